"""What a signed statement costs: CPU against the first release's, and a worker's memory."""

import io
import os
import subprocess
import sys
import tarfile
import time
from collections.abc import Iterator
from pathlib import Path
from statistics import median

from django.utils import timezone

from bench import history
from bench.processes import children_of, cpu_seconds, resident_megabytes, started, wait
from contracts.engine.loader import find_mechanism
from demo.stage import Stage
from demo.stories import recife
from demo.stories.others import parameters, unit
from portal import dates
from portal.documents import unrendered

FIRST_RELEASE = "ea4be4c"
ROOT = Path(__file__).resolve().parent.parent
RUNS, MANY_UNITS = 5, 5000


def _install_first_release(tree: Path) -> None:
    """Its own packages go beside its source, where only it finds them."""
    archive = subprocess.check_output(["git", "archive", FIRST_RELEASE], cwd=ROOT)
    with tarfile.open(fileobj=io.BytesIO(archive)) as tar:
        tar.extractall(tree)
    pip = [sys.executable, "-m", "pip", "install", "--quiet", "--disable-pip-version-check"]
    pinned = ["--no-deps", "-r", str(ROOT / "bench" / "first-release.txt")]
    subprocess.check_call([*pip, "--root-user-action=ignore", "--target", str(tree), *pinned])


def against_first_release(folder: Path) -> float:
    _install_first_release(folder / "first-release")
    sides = [
        _signings(tree, folder / name)
        for tree, name in ((folder / "first-release", "then"), (ROOT, "now"))
    ]
    _warm_up, *pairs = zip(*sides, strict=True)
    then, now = (median(side) for side in zip(*pairs, strict=True))
    print(f"CPU of a signed 70-unit statement: first release {then:.2f} s, today {now:.2f} s")
    return float(then / now)


def _signings(tree: Path, data: Path) -> Iterator[float]:
    """The CPU of each. Both releases run on an SQLite of their own."""
    data.mkdir()
    environment = {k: v for k, v in os.environ.items() if k not in ("DATABASE_URL", "REDIS_URL")}
    environment |= {"PYTHONPATH": str(tree), "APURA_DATA_DIR": str(data)}
    with subprocess.Popen(
        # -P, or bench/portal.py would be taken for the package.
        [sys.executable, "-P", str(ROOT / "bench" / "statements.py"), str(1 + RUNS)],
        cwd=tree,
        env=environment | {"PYTHONWARNINGS": "ignore", "PYTHONDONTWRITEBYTECODE": ""},
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        text=True,
    ) as side:
        assert side.stdin and side.stdout
        while side.stdout.readline():
            before = cpu_seconds(side.pid)
            print(file=side.stdin, flush=True)
            side.stdout.readline()
            yield cpu_seconds(side.pid) - before
            print(file=side.stdin, flush=True)
    if side.returncode:
        raise SystemExit(f"The release in {tree} did not sign its statements.")


def worker_peak() -> float:
    """In MB, while it signs the report and the statement of one month of 5.000 units."""
    month = dates.add_months(timezone.localdate(), -1)
    facts = parameters(CPMAX_TI="35000000.00", CPMAX_BRT="15000000.00")
    for n in range(MANY_UNITS - len(find_mechanism(recife.MECHANISM).units)):
        facts += unit(f"u{n}", "ti", f"Fictício {n}", PARTICIPACAO="0.0002", PESO_SISTEMAS="1")
    stage = Stage.create(
        history.accounts("many.bench.test"),
        recife.MECHANISM,
        name="Muitas unidades",
        calendar="recife",
        first_month=month,
        facts=facts,
    )
    stage.submit(stage.report(month), recife.measure(month))
    stage.issue(stage.report(month))
    stage.homologate(stage.report(month))
    seconds, peak = _signed_by_a_worker(stage)
    print(f"{MANY_UNITS} units: signed after {seconds:.0f} s; a worker's peak {peak:.0f} MB")
    return peak


def _signed_by_a_worker(stage: Stage) -> tuple[float, float]:
    waiting, peak, start = unrendered().filter(scope=stage.contract.pk), 0.0, time.perf_counter()
    with started("worker") as worker:

        def is_done() -> bool:
            nonlocal peak
            peak = max([peak, *map(resident_megabytes, children_of(worker.pid))])
            errors = list(waiting.values_list("last_error", flat=True))
            if any(errors):
                raise SystemExit(f"A document failed, at {peak:.0f} MB: {max(errors)}")
            return not errors

        wait(is_done)
    return time.perf_counter() - start, peak
