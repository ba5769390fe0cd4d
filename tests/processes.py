"""Real Apura processes, started and stopped by tests."""

import fcntl
import os
import shutil
import signal
import socket
import sqlite3
import subprocess
import sys
import tempfile
import time
from contextlib import closing, contextmanager, suppress

import requests
from django.db import connection

from tests.shared import ROOT

MANAGE = (sys.executable, ROOT / "manage.py")
PATIENCE = 180


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as server:
        return server.getsockname()[1]


def wait_for(condition, what=""):
    give_up = time.monotonic() + PATIENCE
    while not (result := condition()):
        assert time.monotonic() < give_up, f"never happened: {what or condition}"
        time.sleep(0.05)
    return result


def is_listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


def bare_environment(**more):
    kept = {
        name: value
        for name, value in os.environ.items()
        if not name.startswith(("APURA_", "DJANGO_", "DATABASE_", "REDIS_", "PYTHONPATH"))
    }
    return kept | {name: str(value) for name, value in more.items()}


def on_the_test_database(**more):
    name = connection.settings_dict["NAME"]
    url = (
        f"sqlite:///{name}"
        if connection.vendor == "sqlite"
        else f"{os.environ['DATABASE_URL'].rpartition('/')[0]}/{name}"
    )
    settings = {
        "DJANGO_SETTINGS_MODULE": "portal.settings",
        "DATABASE_URL": url,
        "APURA_SWEEP_SECONDS": 1,
        "EMAIL_URL": "dummymail://",
    }
    return os.environ | {name: str(value) for name, value in (settings | more).items()}


def run(*arguments, environment, program=MANAGE, cwd=None):
    return subprocess.run(
        [*program, *arguments], env=environment, capture_output=True, text=True, cwd=cwd
    )


@contextmanager
def started(*arguments, environment=None, program=MANAGE, cwd=None):
    with tempfile.NamedTemporaryFile("w+") as log:
        process = subprocess.Popen(
            [*program, *arguments],
            env=environment,
            stdout=log,
            stderr=log,
            start_new_session=True,
            cwd=cwd,
        )
        process.output = lambda: open(log.name).read()  # noqa: SIM115
        try:
            yield process
        finally:
            if arguments[:1] == ("demo",):  # It stops its own children.
                process.send_signal(signal.SIGINT)
                process.wait(60)
            kill(process)
            print(process.output())


def kill(process):
    with suppress(ProcessLookupError):
        os.killpg(process.pid, signal.SIGKILL)
    process.wait()


def demo_sql(data, statement, *parameters):
    with closing(sqlite3.connect(data / "apura.sqlite3", timeout=60)) as database, database:
        return database.execute(statement, parameters).fetchall()


def demo_data_create(data):
    """The history's PDFs are put off, or every copy's worker would render them all."""
    with data.with_suffix(".lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not data.exists():
            partial = data.with_suffix(".partial")
            result = run(
                "demo", "--load-only", environment=bare_environment(APURA_DATA_DIR=partial)
            )
            assert result.returncode == 0, result.stderr
            put_off = "SET next_attempt_at = '2999-01-01 00:00:00' WHERE file_id IS NULL"
            demo_sql(partial, f"UPDATE portal_document {put_off}")
            partial.rename(data)
    return data


def demo_data_copy(data, folder):
    """To where `demo(folder)` looks for it."""
    return shutil.copytree(data, folder / "var" / "demo")


@contextmanager
def demo(folder, program=MANAGE, **more):
    port = free_port()
    with started(
        "demo", environment=bare_environment(PORT=port, **more), program=program, cwd=folder
    ) as process:
        wait_for(lambda: "Ctrl-C" in process.output() or process.poll() is not None)
        assert process.poll() is None, process.output()
        process.port, process.url = port, f"http://127.0.0.1:{port}"
        process.password = process.output().partition("Senha: ")[2].split()[0]
        yield process


def session(url, email, password):
    client = requests.Session()
    client.trust_env = False
    client.get(f"{url}/entrar/")
    fields = {
        "login": email,
        "password": password,
        "csrfmiddlewaretoken": client.cookies["csrftoken"],
    }
    assert "Minhas pendências" in client.post(f"{url}/entrar/", fields).text
    return client
