"""Starts the portal's processes, and reads from /proc what they use."""

import os
import re
import signal
import socket
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import requests
from django.test import Client

from portal.models import User


@contextmanager
def started(command: str, port: int = 0) -> Iterator["subprocess.Popen[bytes]"]:
    environment = os.environ | {"PORT": str(port), "PYTHONWARNINGS": "ignore"}
    process = subprocess.Popen(
        [sys.executable, "-m", "portal", command], env=environment, start_new_session=True
    )
    try:
        yield process
    finally:
        os.killpg(process.pid, signal.SIGKILL)


@contextmanager
def served() -> Iterator[str]:
    """Gunicorn's address."""
    with socket.create_server(("127.0.0.1", 0)) as reserved:
        port = reserved.getsockname()[1]
    with started("serve", port):
        wait(lambda: _is_listening(port))
        yield f"http://127.0.0.1:{port}"


def wait(condition: Callable[[], object]) -> None:
    give_up = time.monotonic() + 600
    while not condition():
        if time.monotonic() > give_up:
            raise SystemExit("A process did not answer.")
        time.sleep(0.02)


def _is_listening(port: int) -> bool:
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


def session_of(user: User | None) -> requests.Session:
    session = requests.Session()
    session.trust_env = False
    if user:
        client = Client()
        client.force_login(user)
        session.cookies["sessionid"] = client.cookies["sessionid"].value
    return session


def _read(path: Path) -> str:
    """Empty if the process has just ended."""
    with suppress(FileNotFoundError, ProcessLookupError):
        return path.read_text()
    return ""


def children_of(pid: int) -> list[int]:
    with suppress(FileNotFoundError, ProcessLookupError):
        lists = Path(f"/proc/{pid}/task").glob("*/children")
        return [int(child) for path in lists for child in _read(path).split()]
    return []


def family_of(pid: int) -> list[int]:
    return [pid, *(member for child in children_of(pid) for member in family_of(child))]


def cpu_seconds(pid: int) -> float:
    """Its own and its descendants', whether they have ended or not."""
    stats = (_read(Path(f"/proc/{member}/stat")) for member in family_of(pid))
    ticks = sum(int(field) for stat in stats for field in stat.rpartition(")")[2].split()[11:15])
    return ticks / os.sysconf("SC_CLK_TCK")


def resident_megabytes(pid: int) -> float:
    """Its own and its descendants', now. A page that two of them share counts twice."""
    statuses = "".join(_read(Path(f"/proc/{member}/status")) for member in family_of(pid))
    return sum(map(int, re.findall(r"VmRSS:\s+([0-9]+)", statuses))) / 1024
