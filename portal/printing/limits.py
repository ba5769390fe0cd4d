"""Runs one rendering in a process of its own, which is stopped if it takes too much."""

import gc
import logging
import os
import select
import signal
import tempfile
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import NoReturn

logger = logging.getLogger(__name__)

WATCH_SECONDS = 0.05
_is_child = False


class RenderError(Exception):
    """The fault is the document's own, so trying again is unlikely to help."""


def within_limits(render: Callable[[], bytes], *, seconds: float, megabytes: int) -> bytes:
    """`render` must not use the database. `megabytes` is on top of what this process holds."""
    if _is_child:
        return render()
    ceiling = _resident_megabytes(os.getpid()) + megabytes
    with tempfile.TemporaryDirectory(prefix="apura-pdf-") as folder:
        result, (alive, held) = Path(folder, "result"), os.pipe()
        if not (pid := os.fork()):
            _run(render, result, seconds)
        os.close(held)
        try:
            give_up = time.monotonic() + seconds
            # The pipe becomes readable when the child's end closes with it.
            while not select.select([alive], [], [], WATCH_SECONDS)[0]:
                if time.monotonic() > give_up:
                    raise RenderError(f"A geração passou do limite de {seconds:g} segundos.")
                if _resident_megabytes(pid) > ceiling:
                    raise RenderError(f"A geração passou do limite de {megabytes} MB de memória.")
        except BaseException:
            os.kill(pid, signal.SIGKILL)
            raise
        finally:
            os.close(alive)
            status = os.waitpid(pid, 0)[1]
        content = result.read_bytes() if result.exists() else b""
    if status:
        cause = content.decode(errors="replace") if os.WIFEXITED(status) else ""
        raise RenderError(cause or "A geração foi interrompida.")
    return content


def _run(render: Callable[[], bytes], result: Path, seconds: float) -> NoReturn:
    global _is_child
    status, _is_child = 1, True
    try:
        gc.freeze()  # Collecting would copy every page shared with the parent.
        tempfile.tempdir = str(result.parent)
        for number in (signal.SIGALRM, signal.SIGTERM):
            signal.signal(number, signal.SIG_DFL)
        signal.alarm(int(seconds) + 5)  # In case the parent is killed.
        result.write_bytes(render())
        status = 0
    except BaseException as error:
        logger.exception("A document could not be rendered")
        result.write_text(f"{type(error).__name__}: {error}", "utf-8", "replace")
    finally:
        os._exit(status)  # Exit handlers would close the parent's connections.


def _resident_megabytes(pid: int) -> float:
    """Zero where there is no /proc, and so no memory limit."""
    with suppress(OSError, IndexError):
        pages = int(Path(f"/proc/{pid}/statm").read_text().split()[1])
        return pages * os.sysconf("SC_PAGE_SIZE") / 2**20
    return 0
