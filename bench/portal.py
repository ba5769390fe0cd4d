"""Pages, load and the signed PDF, on gunicorn, PostgreSQL, Redis and a real worker."""

import os
import re
import signal
import socket
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from html import unescape
from pathlib import Path
from statistics import median

import requests
from django.core.management import call_command
from django.db import transaction
from django.test import Client
from django.utils import timezone

from bench import history
from contracts.services.contracts import membership_grant
from demo.stage import Stage
from demo.stories import recife
from measurements.models import Report
from portal import dates
from portal.documents import unrendered
from portal.models import User

SAMPLES, USERS, LOAD_SECONDS = 41, 50, 30


@contextmanager
def _started(command: str, port: int = 0) -> Iterator["subprocess.Popen[bytes]"]:
    environment = os.environ | {"PORT": str(port), "PYTHONWARNINGS": "ignore"}
    process = subprocess.Popen(
        [sys.executable, "-m", "portal", command], env=environment, start_new_session=True
    )
    try:
        yield process
    finally:
        os.killpg(process.pid, signal.SIGKILL)


def _wait(condition: Callable[[], object]) -> None:
    give_up = time.monotonic() + 300
    while not condition():
        if time.monotonic() > give_up:
            raise SystemExit("A process did not answer.")
        time.sleep(0.02)


def _is_listening(port: int) -> bool:
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


def _session(user: User | None) -> requests.Session:
    session = requests.Session()
    session.trust_env = False
    if user:
        client = Client()
        client.force_login(user)
        session.cookies["sessionid"] = client.cookies["sessionid"].value
    return session


def measure() -> dict[str, float]:
    call_command("migrate", verbosity=0)
    today = timezone.localdate()
    stages = history.build(today)
    print(f"{len(stages)} contracts, {Report.objects.count()} reports")
    with socket.create_server(("127.0.0.1", 0)) as reserved:
        port = reserved.getsockname()[1]
    with _started("serve", port):
        _wait(lambda: _is_listening(port))
        url = f"http://127.0.0.1:{port}"
        figures = {
            "page_vs_login": _pages(url, stages[0], stages[-1]),
            "load_errors": _load(url, stages[1:]),
        }
    _signed_statement(stages[0])
    return figures


def _pages(url: str, stage: Stage, other: Stage) -> float:
    contract, last = stage.contract, dates.add_months(stage.contract.today(), -1)
    instalment = stage.instalment(dates.add_months(last, -1))
    assert instalment.final
    pages = {"login": "/entrar/", "home": "/", "portfolio": "/contratos/"}
    pages |= {
        name: contract.page(name)
        for name in (
            "dashboard",
            "report_list",
            "instalment_list",
            "dispute_list",
            "ledger",
            "document_list",
        )
    }
    pages |= {
        "report": stage.report(instalment.month).get_absolute_url(),
        "grid": stage.report(last).page("report_edit"),
        "instalment": instalment.get_absolute_url(),
        "statement": instalment.final.get_absolute_url(),
    }
    sessions = dict.fromkeys(pages, _session(stage.concessionaire)) | {"login": _session(None)}
    submitted = other.report(last)
    other.submit(submitted, recife.measure(last))
    pages["verifier_grid"] = submitted.page("report_edit")
    sessions["verifier_grid"] = _session(other.verifier)
    times: dict[str, list[float]] = {name: [] for name in pages}
    for _ in range(SAMPLES):  # In turns, so that a slow moment falls on every page alike.
        for name, path in pages.items():
            start = time.perf_counter()
            status = sessions[name].get(url + path, allow_redirects=False).status_code
            times[name].append(time.perf_counter() - start)
            if status != 200:
                raise SystemExit(f"{path} answered {status}.")
    medians = {name: median(samples) for name, samples in times.items()}
    print(
        "Pages, in ms: "
        + ", ".join(f"{name} {seconds * 1000:.1f}" for name, seconds in medians.items())
    )
    return max(medians.values()) / medians["login"]


def _load(url: str, stages: list[Stage]) -> int:
    """Two users share each draft, and each keeps changing a cell of their own."""
    seats = []
    for number in range(USERS):
        stage = stages[number // 2]
        user = User.objects.create(email=f"carga{number}@bench.test", name="Carga")
        with transaction.atomic():
            membership_grant(stage.contract, user, "concessionaria")
        report = stage.report(dates.add_months(stage.contract.today(), -1))
        seats.append(
            (_session(user), report, ("DESCONTO[ti-barro]", "DESCONTO[brt-derby]")[number % 2])
        )
    end = time.monotonic() + LOAD_SECONDS

    def work(session: requests.Session, report: Report, item: str) -> tuple[list[int], str]:
        statuses: list[int] = []
        saved, address = "", url + report.page("report_edit")
        while time.monotonic() < end:
            try:
                reads = [
                    "/",
                    *map(report.contract.page, ("dashboard", "report_list", "ledger")),
                    report.page("report_edit"),
                ]
                replies = [
                    session.get(url + path, timeout=60, allow_redirects=False) for path in reads
                ]
                inputs = re.findall(r"<input [^>]*>", replies[-1].text)
                found = [
                    dict(re.findall(r'(\w+)="([^"]*)"', tag))
                    for tag in inputs
                    if "checkbox" not in tag or " checked" in tag
                ]
                fields = {
                    unescape(f["name"]): unescape(f["value"])
                    for f in found
                    if "name" in f and "value" in f
                }
                value = f"0,{len(statuses) + 1:04}"
                replies.append(
                    session.post(
                        address, fields | {f"v:{item}": value}, timeout=60, allow_redirects=False
                    )
                )
                statuses += [reply.status_code for reply in replies]
                saved = value if replies[-1].status_code == 302 else saved
            except requests.RequestException:
                statuses.append(0)
        return statuses, saved

    with ThreadPoolExecutor(USERS) as pool:
        results = list(pool.map(lambda seat: work(*seat), seats))
    statuses = [status for found, _ in results for status in found]
    # A 409 is the guard at work: the other user saved first, and this one was told so.
    errors = sum(status not in (200, 302, 409) for status in statuses)
    lost = sum(
        bool(saved) and report.drafts.get().typed[item] != saved
        for (_, report, item), (_, saved) in zip(seats, results, strict=True)
    )
    lost += abs(
        statuses.count(302)
        - sum(d.revision for _, report, _ in seats[::2] for d in report.drafts.all())
    )
    print(
        f"Load: {len(statuses)} requests, {statuses.count(302)} saves, {statuses.count(409)} "
        f"conflicts, {errors} errors, {lost} lost writes"
    )
    return errors + lost + (not statuses.count(302))


def _signed_statement(stage: Stage) -> None:
    report = stage.report(dates.add_months(stage.contract.today(), -1))
    with _started("worker") as worker:
        stage.submit(report, recife.measure(report.month))
        stage.issue(report)
        _wait(lambda: not unrendered().exists())
        peak, start = 0, time.perf_counter()
        stage.homologate(report)
        answered = time.perf_counter() - start

        def is_done() -> bool:
            nonlocal peak
            for child in Path(f"/proc/{worker.pid}/task/{worker.pid}/children").read_text().split():
                found = re.search(r"VmHWM:\s+([0-9]+)", Path(f"/proc/{child}/status").read_text())
                peak = max(peak, int(found[1]) if found else 0)
            return not unrendered().exists()

        _wait(is_done)
    print(
        f"Acceptance and homologation {answered:.1f} s; signed PDF after "
        f"{time.perf_counter() - start:.1f} s; worker peak {peak / 1024:.0f} MB"
    )
