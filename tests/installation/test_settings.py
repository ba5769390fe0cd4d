import os
import runpy
import subprocess
from pathlib import Path
from unittest.mock import patch

import pytest
from cryptography.hazmat.primitives import serialization
from cryptography.hazmat.primitives.serialization import pkcs12

from portal.environment import data_folder
from portal.signing import SigningError, load_signer
from tests.shared import ROOT


@pytest.fixture
def read(tmp_path):
    def read(file="", **variables):
        (tmp_path / "env").write_text(file)
        with patch.dict(os.environ, {"APURA_DATA_DIR": str(tmp_path), **variables}, clear=True):
            return runpy.run_path(str(ROOT / "portal" / "settings.py"))

    return read


def test_a_value_that_starts_with_a_dollar_is_taken_as_typed(read):
    names = "SECRET_KEY SIGNING_PASSWORD SIGNING_CERTIFICATE GOVBR_SECRET TRUST_ROOTS".split()
    found = read(
        **{f"APURA_{name}": "$PORT" for name in names},
        PORT="81",
        APURA_OLD_SECRET_KEYS="$a,$b",
        EMAIL_URL="smtp://conta:$x%2F@127.0.0.1:1",
    )
    assert {found[name] for name in names} == {"$PORT"}
    assert (found["SECRET_KEY_FALLBACKS"], found["EMAIL_HOST_PASSWORD"]) == (["$a", "$b"], "$x/")


def test_the_file_fills_in_what_the_environment_leaves_empty(read):
    file = (
        "\ufeff# Nota\r\nPORT=1\r\nAPURA_SECRET_KEY=\nAPURA_SECRET_KEY=$k#1\n"
        "export APURA_SIGNING_PASSWORD=' $a\\b'\nAPURA_FROM_EMAIL=\"Apura <a@b.test>\"\n"
    )
    found = read(file, PORT="2", APURA_SECRET_KEY="")
    names = ("PORT", "SECRET_KEY", "SIGNING_PASSWORD", "DEFAULT_FROM_EMAIL")
    assert [found[name] for name in names] == [2, "$k#1", " $a\\b", "Apura <a@b.test>"]
    assert read(file, APURA_DEMO="1")["SIGNING_PASSWORD"] == ""


def test_the_file_may_be_elsewhere_and_name_the_data_folder(read, tmp_path):
    found = read(
        f"APURA_DATA_DIR={tmp_path}/dados", APURA_DATA_DIR="", APURA_ENV_FILE=f"{tmp_path}/env"
    )
    assert found["DATA_DIR"] == tmp_path / "dados"


@pytest.mark.parametrize(
    ("file", "words"),
    [
        ("\nsegredo solto", "linha 2: escreva NOME=valor"),
        ("PORT=oitenta", "PORT: “oitenta” não é um número inteiro"),
        ("DATABASE_URL=postgres://a:segredo/1@127.0.0.1/n", "DATABASE_URL: o endereço deve"),
        ("EMAIL_URL=smtp://a:segredo#1@127.0.0.1:1", "como %2F %3F %23"),
        ("EMAIL_URL=127.0.0.1", "EMAIL_URL: o endereço deve"),
    ],
)
def test_a_bad_setting_is_named_and_its_password_is_not(read, file, words):
    with pytest.raises(SystemExit, match=words) as raised:
        read(file)
    assert "segredo" not in str(raised.value)


def test_a_prepared_clone_is_found_from_a_folder_without_data(tmp_path, monkeypatch):
    monkeypatch.delenv("APURA_DATA_DIR")
    monkeypatch.chdir(tmp_path)
    clone, here = tmp_path / "clone", tmp_path / "var/data"
    (clone / "var/data").mkdir(parents=True)
    assert data_folder(clone, is_demo=False) == here
    (clone / "var/data/env").touch()
    assert data_folder(clone, is_demo=False) == clone / "var/data"
    (here / "files").mkdir(parents=True)
    assert data_folder(clone, is_demo=False) == here


def test_each_fault_of_the_certificate_has_its_own_message(settings, tmp_path):
    key, certificate, _ = pkcs12.load_key_and_certificates(
        Path(settings.SIGNING_CERTIFICATE).read_bytes(), None
    )
    lock = serialization.BestAvailableEncryption("$señha".encode())
    locked = pkcs12.serialize_key_and_certificates(b"a", key, certificate, None, lock)
    files = {
        "locked": locked,
        "keyless": pkcs12.serialize_key_and_certificates(b"a", None, certificate, None, lock),
        "cut": locked[:900],
        "empty": b"",
        "pem": certificate.public_bytes(serialization.Encoding.PEM),
        "der": certificate.public_bytes(serialization.Encoding.DER),
    }
    for name, content in files.items():
        (tmp_path / name).write_bytes(content)
    for name, password, words in [
        ("absent", "$señha", "absent não existe"),
        (".", "", "é uma pasta"),
        ("locked", "", "pede uma senha"),
        ("locked", "outra", "não abre com a senha de APURA_SIGNING_PASSWORD"),
        ("keyless", "$señha", "sem a chave privada"),
        *((name, "$señha", "não é um arquivo PKCS#12") for name in ("cut", "empty", "pem", "der")),
    ]:
        settings.SIGNING_CERTIFICATE, settings.SIGNING_PASSWORD = str(tmp_path / name), password
        with pytest.raises(SigningError, match=words):
            load_signer()
    settings.SIGNING_CERTIFICATE = str(tmp_path / "locked")
    assert load_signer().signing_cert.dump() == files["der"]


def test_git_ignores_secrets_but_not_their_example(tmp_path):
    (tmp_path / ".gitignore").write_bytes((ROOT / ".gitignore").read_bytes())
    subprocess.run(["git", "init", "-q"], cwd=tmp_path, check=True)
    secrets = [
        "deploy/env",
        "deploy/.env",
        "deploy/certificate.p12",
        "a.pfx",
        "a.key",
        "var/data/env",
    ]
    command = ["git", "check-ignore", *secrets, "deploy/env.example"]
    assert subprocess.check_output(command, cwd=tmp_path, text=True).split() == secrets
