import gc
import os
import secrets
import signal
import socket
import subprocess
import sys
import time
from pathlib import Path
from typing import Any

from django.conf import settings
from django.contrib.auth.hashers import make_password
from django.core.management import call_command
from django.core.management.base import BaseCommand, CommandError, CommandParser
from django.db import connections
from django.utils import timezone

from demo.certificate import certificate_create
from demo.stage import ACCOUNTS
from demo.stories import history_create
from demo.stories.public import publish
from portal import clock
from portal.documents import unrendered
from portal.models import User

STOP_SECONDS = 3
START_SECONDS = 60


class Command(BaseCommand):
    help = "Carrega a demonstração e inicia o servidor, o worker e o beat. Ctrl-C encerra tudo."
    requires_system_checks = ()

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--load-only", action="store_true", help="só prepara os dados")
        parser.add_argument(
            "--use-services", action="store_true", help="usa DATABASE_URL, REDIS_URL e o S3"
        )

    def handle(self, *args: Any, **options: Any) -> None:
        # Set even for SIGINT, which a shell tells its background jobs to ignore.
        for name in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
            signal.signal(name, signal.default_int_handler)
        try:
            if not options["load_only"] and _is_listening():
                raise CommandError(f"A porta {settings.PORT} está ocupada. Escolha outra em PORT.")
            password = self._prepare()
            if not options["load_only"]:
                self._run(password)
        except KeyboardInterrupt:
            self.stdout.write("\nDemonstração encerrada. Os dados ficam guardados.")

    def _prepare(self) -> str:
        settings.SECRET_KEY = os.environ.get("APURA_SECRET_KEY") or _kept(
            "secret-key", secrets.token_urlsafe(50)
        )
        if not Path(settings.SIGNING_CERTIFICATE).exists():
            certificate_create(Path(settings.SIGNING_CERTIFICATE))
        chosen = os.environ.get("APURA_DEMO_PASSWORD")
        password = chosen or _kept("password", secrets.token_urlsafe(9))
        gc.set_threshold(
            200_000
        )  # Loading makes millions of small objects; collecting often only slows it.
        call_command("migrate", verbosity=0)
        accounts = User.objects.filter(email__in=[f"{role}@demo.test" for role in ACCOUNTS])
        if first := accounts.first():
            if not first.check_password(password):
                accounts.update(password=make_password(password))
        elif User.objects.exists():
            raise CommandError(
                "Estes dados são de uma instalação de verdade. Indique outra pasta em APURA_DATA_DIR."
            )
        else:
            self.stdout.write("Criando o histórico fictício…")
            self.stdout.flush()
            publish(history_create(password, timezone.localdate(clock.now())))
        # Ctrl-C may have cut one off.
        unrendered().exclude(attempts=0).update(next_attempt_at=clock.now())
        connections.close_all()
        return password

    def _run(self, password: str) -> None:
        children: list[subprocess.Popen[bytes]] = []
        try:
            children.append(_start("serve"))
            give_up = time.monotonic() + START_SECONDS
            while children[0].poll() is None and time.monotonic() < give_up and not _is_listening():
                time.sleep(0.1)
            if _is_listening():
                children += [_start("worker"), _start("beat")]
                accounts = "\n".join(f"  {role}@demo.test" for role in ACCOUNTS)
                self.stdout.write(f"\nO Apura está em {settings.BASE_URL}/\n\nContas:\n{accounts}")
                self.stdout.write(f"Senha: {password}\n\nCtrl-C encerra.")
                self.stdout.flush()
                while all(child.poll() is None for child in children):
                    time.sleep(0.2)
            raise CommandError("Um dos processos da demonstração parou. Veja a mensagem acima.")
        finally:
            _stop(children)


def _start(command: str) -> "subprocess.Popen[bytes]":
    root = str(Path(__file__).resolve().parents[3])
    path = os.pathsep.join(filter(None, [root, os.environ.get("PYTHONPATH")]))
    environment = os.environ | {"PYTHONPATH": path, "PYTHONWARNINGS": "ignore"}
    # A session of its own, so that Ctrl-C reaches only this process, which stops the rest.
    return subprocess.Popen(
        [sys.executable, "-m", "portal", command], start_new_session=True, env=environment
    )


def _kept(name: str, fresh: str) -> str:
    path = Path(settings.DATA_DIR) / name
    if not path.exists():
        path.touch(mode=0o600)
        path.write_text(fresh)
    return path.read_text()


def _is_listening() -> bool:
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", settings.PORT)) == 0


def _stop(children: list["subprocess.Popen[bytes]"]) -> None:
    for name in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(name, signal.SIG_IGN)
    for child in children:
        child.terminate()
    give_up = time.monotonic() + STOP_SECONDS
    while time.monotonic() < give_up and any(child.poll() is None for child in children):
        time.sleep(0.05)
    for child in children:
        try:
            os.killpg(child.pid, signal.SIGKILL)
        except ProcessLookupError:
            continue
