"""What `doctor` tries. Each check uses the real part, and yields what to mend in it."""

import os
import shutil
import ssl
import stat
from collections.abc import Callable, Iterator
from contextlib import closing
from dataclasses import dataclass
from email.utils import parseaddr
from http.client import HTTPConnection, HTTPException, HTTPSConnection
from pathlib import Path
from smtplib import SMTPAuthenticationError
from urllib.parse import urlsplit
from uuid import uuid4

from django.conf import settings
from django.core.files.base import ContentFile
from django.core.files.storage import default_storage
from django.core.mail import get_connection
from django.db import connection
from django.db.migrations.executor import MigrationExecutor
from django.urls import reverse

from portal import health
from portal.alerts import current_alerts
from portal.documents import unrendered
from portal.encryption import EncryptionError, recipients_parse
from portal.models import User
from portal.proof.bundles import authorities, is_root
from portal.signing import current_certificate
from portal.startup import BASE_URL_FORM, is_base_url, missing_settings

LOW_DISK_BYTES = 2**30
TIMEOUT_SECONDS = 10
LOOPBACK = ("127.0.0.1", "localhost")


@dataclass(frozen=True)
class Finding:
    text: str
    # A warning is something that the portal works in spite of.
    is_warning: bool = False


@dataclass(frozen=True)
class Check:
    name: str
    probe: Callable[[], Iterator[Finding]]
    # What to do when the probe itself fails.
    advice: str
    needs: tuple["Check", ...] = ()

    def run(self) -> list[Finding]:
        findings: list[Finding] = []
        try:
            findings.extend(self.probe())
        except Exception as error:  # Each client library has its own.
            cause = " ".join(str(error).split())[:300] or type(error).__name__
            findings.append(Finding(f"{self.advice} ({cause})"))
        return findings


def _configuration() -> Iterator[Finding]:
    yield from map(Finding, missing_settings())
    if not is_base_url(settings.BASE_URL):
        yield Finding(f"APURA_BASE_URL: {BASE_URL_FORM}")
    try:
        recipients_parse(settings.BACKUP_RECIPIENTS)
    except EncryptionError as error:
        yield Finding(f"APURA_BACKUP_RECIPIENTS: {error}")


def _signatures() -> Iterator[Finding]:
    if is_root(current_certificate()):
        yield Finding(
            "O certificado é de teste, sem validade ICP-Brasil. Indique o definitivo em "
            "APURA_SIGNING_CERTIFICATE.",
            is_warning=True,
        )
    if not authorities().roots:
        yield Finding(
            "Nenhuma autoridade é confiável, e por isso as partes não podem assinar os documentos. "
            "Rode apura import_certificates.",
            is_warning=True,
        )


def _data_folder() -> Iterator[Finding]:
    folder = Path(settings.DATA_DIR)
    for name in (folder, settings.ENV_FILE, settings.SIGNING_CERTIFICATE):
        path = Path(name)
        is_ours = path == folder or path.is_file()
        if is_ours and path.stat().st_mode & stat.S_IROTH:
            yield Finding(f"Outros usuários podem ler {path}. Rode: chmod o-rwx {path}", True)
    places = [folder, *folder.glob("[!.]*"), *folder.glob("files/*")]
    if closed := next((path for path in places if not _is_usable(path)), None):
        yield Finding(f"Este usuário não pode usar {closed}. Mude o dono, com chown -R.")
    if (free := shutil.disk_usage(folder).free) < LOW_DISK_BYTES:
        yield Finding(f"Restam {free // 2**20} MB no disco de {folder}. Libere espaço.", True)


def _is_usable(path: Path) -> bool:
    is_written = path.is_dir() or ".sqlite3" in path.name
    return path.name == "lost+found" or os.access(path, os.R_OK | (os.W_OK if is_written else 0))


def _database() -> Iterator[Finding]:
    executor = MigrationExecutor(connection)
    if executor.migration_plan(executor.loader.graph.leaf_nodes()):
        yield Finding("Faltam tabelas desta versão. Rode apura migrate.")


def _administrator() -> Iterator[Finding]:
    if not User.objects.filter(is_administrator=True, is_active=True).exists():
        yield Finding("Ninguém administra o portal. Rode apura create_administrator EMAIL.")


def _storage() -> Iterator[Finding]:
    content = uuid4().hex
    name = default_storage.save(f"doctor-{content}", ContentFile(content.encode()))
    try:
        with default_storage.open(name) as file:
            if file.read() != content.encode():
                yield Finding("Um arquivo gravado voltou diferente. Confira o armazenamento.")
    finally:
        default_storage.delete(name)


def _broker() -> Iterator[Finding]:
    health.reach_broker()
    yield from ()


def _sweep() -> Iterator[Finding]:
    if health.backlog()["sweep"] != "ok":
        yield Finding(
            "A varredura de prazos não está rodando. Inicie apura worker e apura beat, com esta "
            "mesma configuração."
        )


def _documents() -> Iterator[Finding]:
    from portal.pdf import render_pdf  # Slow to load.
    from portal.printing.glyphs import missing_families

    if missing := missing_families():
        names = " e ".join(missing)
        yield Finding(f"Faltam fontes: {names}. Instale fonts-liberation e fonts-dejavu-core.")
        return
    render_pdf("<h1>Apura</h1>", {})
    if count := health.backlog()["stuck_documents"]:
        failed = unrendered().exclude(last_error="").first()
        cause = f"Último erro: {failed.last_error}" if failed else "Confira apura worker."
        yield Finding(f"Documentos à espera há mais de 15 minutos: {count}. {cause}")


def _mail() -> Iterator[Finding]:
    if parseaddr(settings.DEFAULT_FROM_EMAIL)[1].rpartition("@")[2] in ("", "localhost"):
        yield Finding("Indique em APURA_FROM_EMAIL um remetente do seu domínio.", is_warning=True)
    if ".smtp." not in settings.EMAIL_BACKEND:
        yield Finding("Nenhum e-mail é enviado. Indique um servidor SMTP em EMAIL_URL.", True)
        return
    try:
        with get_connection() as backend:
            server = backend.connection  # type: ignore[attr-defined]
            server.ehlo_or_helo_if_needed()
            code, reply = server.mail(parseaddr(settings.DEFAULT_FROM_EMAIL)[1])
    except SMTPAuthenticationError:
        yield Finding("O servidor de e-mail recusou a conta ou a senha de EMAIL_URL.")
        return
    if code != 250:
        yield Finding(
            "O servidor de e-mail recusou o remetente. Confira APURA_FROM_EMAIL, e a conta em "
            f"EMAIL_URL. ({code} {reply.decode(errors='replace')})"
        )


def _status(origin: str, path: str) -> int:
    """With no redirection followed and no proxy of the shell's."""
    address = urlsplit(origin)
    kind = HTTPSConnection if address.scheme == "https" else HTTPConnection
    with closing(kind(address.netloc, timeout=TIMEOUT_SECONDS)) as client:
        client.request("GET", path)
        return client.getresponse().status


def _web() -> Iterator[Finding]:
    if (status := _status(f"http://127.0.0.1:{settings.PORT}", reverse("health"))) not in (
        200,
        503,
    ):
        yield Finding(f"A porta {settings.PORT} responde {status}. Confira PORT e o registro.")


def _public_address() -> Iterator[Finding]:
    address = urlsplit(settings.BASE_URL)
    if address.scheme != "https" and address.hostname not in LOOPBACK:
        yield Finding("As senhas trafegam às claras. Use https em APURA_BASE_URL.", True)
    if address.scheme == "https" and not settings.ALLAUTH_TRUSTED_PROXY_COUNT:
        yield Finding("Com https há um proxy à frente. Defina APURA_PROXIES=1.", is_warning=True)
    try:
        status = _status(settings.BASE_URL, reverse("account_login"))
    except ssl.SSLError as error:
        yield Finding(f"O certificado TLS do proxy não foi aceito. ({error})")
    except (OSError, HTTPException) as error:
        # Many networks do not let a server reach its own public address.
        text = (
            f"{settings.BASE_URL} não responde a esta máquina. Confira o proxy e o DNS. ({error})"
        )
        yield Finding(text, is_warning=True)
    else:
        if status != 200:
            advice = {
                301: "O proxy deve enviar X-Forwarded-Proto, e APURA_PROXIES deve contá-lo.",
                400: "O proxy deve repassar o cabeçalho Host.",
            }.get(status, f"O proxy deve encaminhar para a porta {settings.PORT}.")
            yield Finding(f"{settings.BASE_URL} responde {status}. {advice}")


def _alerts() -> Iterator[Finding]:
    for alert in current_alerts():
        yield Finding(f"{alert.title}. {alert.text}", alert.code != "certificate_expired")


def checks() -> list[Check]:
    """Each comes after those that it needs."""
    configured = Check("Configuração", _configuration, "Confira a configuração.")
    database = Check("Banco de dados", _database, "Não abriu. Confira DATABASE_URL.")
    web = Check(
        "Servidor web", _web, f"Nada responde na porta {settings.PORT}. Inicie apura serve."
    )
    storage = "APURA_S3_BUCKET, APURA_S3_ENDPOINT e as credenciais AWS_*"
    if "S3" not in settings.STORAGES["default"]["BACKEND"]:
        storage = f"a pasta {settings.MEDIA_ROOT}"
    smtp = f"{settings.EMAIL_HOST}:{settings.EMAIL_PORT}"
    return [
        configured,
        Check("Assinaturas", _signatures, "Confira o certificado.", (configured,)),
        Check("Pasta de dados", _data_folder, "Confira APURA_DATA_DIR."),
        database,
        Check("Administração", _administrator, "Confira o banco de dados.", (database,)),
        Check("Arquivos", _storage, f"Não foi possível gravar e ler. Confira {storage}."),
        Check("Fila", _broker, "Não responde. Confira REDIS_URL, e se o Redis está no ar."),
        Check("Varredura", _sweep, "Confira o banco de dados.", (database,)),
        Check("Documentos", _documents, "Um PDF de teste não foi gerado.", (database,)),
        Check("E-mail", _mail, f"A conexão com {smtp} falhou. Confira EMAIL_URL."),
        web,
        Check("Endereço público", _public_address, "Confira APURA_BASE_URL.", (configured, web)),
        Check("Avisos", _alerts, "Não foi possível consultá-los.", (configured, database)),
    ]
