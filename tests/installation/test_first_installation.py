"""`init` and `doctor`, as an operator meets them."""

import stat
from contextlib import ExitStack, suppress
from http.server import BaseHTTPRequestHandler, HTTPServer
from io import StringIO
from threading import Thread

import pytest
import requests
from django.core.management import CommandError, call_command

from portal.checkup import checks
from tests.processes import bare_environment, free_port, is_listening, run, started, wait_for

ADMINISTRATOR = "admin@teste.test"


def mode(path):
    return stat.S_IMODE(path.stat().st_mode)


def test_from_nothing_to_a_portal_that_doctor_finds_well(tmp_path, smtp):
    data, port = tmp_path / "dados", free_port()
    url = f"http://127.0.0.1:{port}"
    environment = bare_environment(
        APURA_DATA_DIR=data, PORT=port, EMAIL_URL=smtp.url, APURA_SWEEP_SECONDS=1
    )

    def apura(*arguments):
        result = run(*arguments, environment=environment, cwd=tmp_path)
        assert "Traceback" not in result.stderr, result.stderr
        return result.returncode, result.stdout + result.stderr

    def kept():
        return [(data / name).read_bytes() for name in ("env", "trial-certificate.p12")]

    status, said = apura("init", ADMINISTRATOR)
    assert status == 0, said
    password, first = said.partition("Senha: ")[2].split()[0], kept()
    assert (mode(data), {mode(path) for path in data.iterdir()}) == (0o700, {0o600})

    (data / "apura.sqlite3").chmod(0o644)  # As an earlier release left it.
    status, said = apura("init", "outra@teste.test")
    assert (status, kept(), "Senha" in said) == (0, first, False)
    assert mode(data / "apura.sqlite3") == 0o600

    status, said = apura("doctor")
    assert (status, said.count("FALHA")) == (1, 2)
    assert "Inicie apura serve" in said and "Inicie apura worker e apura beat" in said

    with ExitStack() as stack, requests.Session() as client:
        for command in ("serve", "worker", "beat"):
            stack.enter_context(started(command, environment=environment, cwd=tmp_path))
        client.trust_env = False
        wait_for(lambda: is_listening(port) and client.get(f"{url}/saude/").ok)
        client.get(f"{url}/entrar/")
        token = {"csrfmiddlewaretoken": client.cookies["csrftoken"]}
        page = client.post(f"{url}/entrar/", {"login": ADMINISTRATOR, "password": password} | token)
        assert "Administração do portal" in page.text
        assert {mode(path) for path in data.glob("apura.sqlite3*")} == {0o600}
        status, said = apura("doctor")
        assert (status, "O certificado é de teste" in said) == (0, True), said
    assert (smtp.received, list((data / "files").iterdir())) == ([], [])

    (data / "env").unlink()
    status, said = apura("init", ADMINISTRATOR)
    assert (status, "já tem contas" in said, (data / "env").exists()) == (1, True, False)


@pytest.fixture
def unprepared(db, settings, tmp_path):
    settings.DATA_DIR, settings.ENV_FILE = tmp_path, tmp_path / "env"
    settings.SECRET_KEY, settings.SIGNING_CERTIFICATE, settings.HAS_BASE_URL = "", "", False
    settings.BASE_URL = "https://localhost"
    return tmp_path


@pytest.mark.parametrize(
    ("arguments", "changes", "words"),
    [
        (["sem-arroba"], {}, "email válido"),
        ([ADMINISTRATOR, "--base-url", "apura.teste.test"], {}, "use a forma https://"),
        ([ADMINISTRATOR, "--base-url", "https://a.test"], {"HAS_BASE_URL": True}, "já é"),
        ([ADMINISTRATOR], {"SIGNING_PASSWORD": "x"}, "Indique o arquivo do certificado"),
    ],
)
def test_init_writes_nothing_on_bad_input(unprepared, settings, arguments, changes, words):
    for name, value in changes.items():
        setattr(settings, name, value)
    with pytest.raises(CommandError, match=words):
        call_command("init", *arguments)
    assert list(unprepared.iterdir()) == []


def test_init_puts_no_trial_certificate_where_a_real_one_is_expected(unprepared, settings):
    settings.SIGNING_CERTIFICATE = str(unprepared / "real.p12")
    with pytest.raises(CommandError, match=r"real\.p12 não existe"):
        call_command("init", ADMINISTRATOR, "--base-url", "https://apura.teste.test/")
    assert [path.name for path in unprepared.iterdir()] == ["env"]
    assert "URL='https://apura.teste.test'\nAPURA_PROXIES='1'" in settings.ENV_FILE.read_text()


def findings(name):
    (check,) = (check for check in checks() if check.name == name)
    return " ".join(finding.text for finding in check.run())


def test_doctor_tries_the_mail_server(smtp, settings):
    settings.DEFAULT_FROM_EMAIL = "Apura <apura@teste.test>"
    assert findings("E-mail") == ""
    smtp.senders["apura@teste.test"] = "550 Not yours"
    assert "recusou o remetente" in findings("E-mail")
    settings.EMAIL_PORT = free_port()
    assert f"127.0.0.1:{settings.EMAIL_PORT} falhou. Confira EMAIL_URL" in findings("E-mail")


def test_doctor_tries_the_folders(settings, tmp_path):
    settings.DATA_DIR, settings.MEDIA_ROOT = tmp_path, tmp_path / "files"
    assert "chmod" not in findings("Pasta de dados")
    tmp_path.chmod(0o755)
    assert f"chmod o-rwx {tmp_path}" in findings("Pasta de dados")
    settings.MEDIA_ROOT.write_text("not a folder")
    assert f"Confira a pasta {settings.MEDIA_ROOT}" in findings("Arquivos")


@pytest.mark.parametrize(
    ("status", "words"), [(301, "X-Forwarded-Proto"), (400, "Host"), (502, "encaminhar para")]
)
def test_doctor_says_what_the_proxy_does_wrong(settings, status, words):
    class Proxy(BaseHTTPRequestHandler):
        def do_GET(self):
            self.send_response(status)
            self.end_headers()

    with HTTPServer(("127.0.0.1", 0), Proxy) as server:
        settings.BASE_URL = f"http://127.0.0.1:{server.server_port}"
        Thread(target=server.handle_request, daemon=True).start()
        assert words in findings("Endereço público")


def test_doctor_goes_on_past_a_fault_and_skips_what_needs_it(db, settings, smtp):
    settings.SECRET_KEY, settings.PORT, output = "curta", free_port(), StringIO()
    with suppress(SystemExit):
        call_command("doctor", stdout=output)
    lines = output.getvalue()
    assert "FALHA    Configuração: APURA_SECRET_KEY" in lines
    assert "pulado   Assinaturas: depende de Configuração" in lines
    assert "ok       Banco de dados" in lines and "apura create_administrator" in lines
