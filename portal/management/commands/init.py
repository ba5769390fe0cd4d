import secrets
from pathlib import Path
from typing import Any

from django.conf import settings
from django.core.management import call_command
from django.core.management.base import BaseCommand, CommandError, CommandParser
from django.db import connection

from portal.administrators import DEFAULT_NAME, administrator_check, administrator_create
from portal.datafolder import wrong_user
from portal.environment import file_append
from portal.errors import RuleError
from portal.models import User
from portal.startup import BASE_URL_FORM, is_base_url, missing_settings, secret_key
from portal.trial_certificate import certificate_create


class Command(BaseCommand):
    help = (
        "Prepara uma instalação: chave secreta, certificado de teste, banco de dados e a primeira "
        "conta de administração. Só faz o que falta, e pode ser repetido."
    )
    requires_system_checks = ()

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("email", help="o da primeira conta de administração")
        parser.add_argument("--name", default=DEFAULT_NAME)
        parser.add_argument(
            "--base-url", metavar="ENDEREÇO", help="o endereço público; sem ele, só esta máquina"
        )

    def handle(self, *args: Any, **options: Any) -> None:
        if complaint := wrong_user():
            raise CommandError(complaint)
        try:
            administrator_check(options["email"])
            self._configure(options["base_url"])
            if problems := missing_settings():
                raise CommandError("\n".join(["Corrija e rode de novo:", *problems]))
            call_command("migrate", verbosity=0)
            self.stdout.write("Banco de dados pronto.")
            if first := User.objects.filter(is_administrator=True, is_active=True).first():
                self.stdout.write(
                    f"A administração já tem conta: {first.email}. Nenhuma foi criada."
                )
            else:
                self.stdout.write(administrator_create(options["email"], options["name"]))
        except RuleError as error:
            raise CommandError(str(error)) from None
        except OSError as error:
            raise CommandError(
                f"Não foi possível gravar {error.filename}: {error.strerror}."
            ) from None
        self.stdout.write(
            f"\nA configuração fica em {settings.ENV_FILE}. Guarde uma cópia dela em lugar seguro.\n"
            "Indique nela o servidor de e-mail (EMAIL_URL) e o remetente (APURA_FROM_EMAIL).\n"
            "Depois inicie apura serve, apura worker e apura beat, e confira com apura doctor.\n"
            f"O portal estará em {settings.BASE_URL}/"
        )

    def _configure(self, base_url: str | None) -> None:
        """Writes the settings that are missing, and gives them to this process too."""
        is_in_use = _has_accounts()
        added = _address(base_url, is_in_use)
        settings.BASE_URL = added.get("APURA_BASE_URL", settings.BASE_URL)
        if not secret_key():
            if is_in_use:
                raise RuleError(
                    "Este banco de dados já tem contas, e uma chave nova inutilizaria os seus "
                    f"segundos fatores. Ponha a de sempre em APURA_SECRET_KEY, em {settings.ENV_FILE}."
                )
            settings.SECRET_KEY = added["APURA_SECRET_KEY"] = secrets.token_hex(32)
        if not settings.SIGNING_CERTIFICATE:
            if is_in_use or settings.SIGNING_PASSWORD:
                raise RuleError("Indique o arquivo do certificado em APURA_SIGNING_CERTIFICATE.")
            path = Path(settings.DATA_DIR) / "trial-certificate.p12"
            if not path.exists():
                certificate_create(path)
            settings.SIGNING_CERTIFICATE = added["APURA_SIGNING_CERTIFICATE"] = str(path)
            self.stdout.write(f"Certificado de teste, sem validade ICP-Brasil: {path}")
        if added:
            file_append(settings.ENV_FILE, added)
            self.stdout.write(f"Definidos: {', '.join(added)}.")


def _has_accounts() -> bool:
    return User._meta.db_table in connection.introspection.table_names() and User.objects.exists()


def _address(asked: str | None, is_in_use: bool) -> dict[str, str]:
    asked = asked and asked.rstrip("/")
    if asked and not is_base_url(asked):
        raise RuleError(f"--base-url: {BASE_URL_FORM}")
    if settings.HAS_BASE_URL:
        if asked and asked != settings.BASE_URL:
            raise RuleError(
                f"O endereço já é {settings.BASE_URL}. Para trocá-lo, edite APURA_BASE_URL e "
                f"APURA_PROXIES em {settings.ENV_FILE}."
            )
        return {}
    if not asked:
        return {} if is_in_use else {"APURA_BASE_URL": f"http://127.0.0.1:{settings.PORT}"}
    # `serve` speaks no TLS, so https means a proxy.
    proxies = {"APURA_PROXIES": "1"} if asked.startswith("https:") else {}
    return {"APURA_BASE_URL": asked, **proxies}
