import json
import os
import shutil
import subprocess
import sys
import sysconfig
import zipfile
from contextlib import contextmanager

import pytest
from django.apps import apps
from django.conf import settings
from django.core.files.base import ContentFile
from django.core.files.storage import default_storage
from django.core.management import CommandError, call_command
from django.db import connection

from portal.documents import document_render_next
from portal.models import StoredFile
from tests.engine.test_reference_cases import annex_example
from tests.processes import (
    bare_environment,
    demo,
    demo_data_copy,
    on_the_test_database,
    run,
    session,
)
from tests.shared import ROOT
from tests.world import FEB, G, World

READY = {
    "APURA_SECRET_KEY": os.environ["APURA_SECRET_KEY"],
    "APURA_SIGNING_CERTIFICATE": settings.SIGNING_CERTIFICATE,
}


@pytest.mark.parametrize("command", ["serve", "worker", "beat"])
def test_it_refuses_to_start_without_a_key_and_a_certificate(command, tmp_path):
    result = run(command, environment=bare_environment(), cwd=tmp_path)
    assert result.returncode != 0
    assert all(name in result.stderr for name in READY)


def test_the_deployment_check_is_clean_once_they_are_set(tmp_path):
    arguments = ("check", "--deploy", "--fail-level", "WARNING")
    assert (
        run(
            *arguments,
            environment=bare_environment(APURA_SECRET_KEY=READY["APURA_SECRET_KEY"]),
            cwd=tmp_path,
        ).returncode
        == 1
    )
    assert (
        "no issues (0 silenced)"
        in run(*arguments, environment=bare_environment(**READY), cwd=tmp_path).stdout
    )


@contextmanager
def empty_installation(folder):
    environment = bare_environment(APURA_DATA_DIR=folder, **READY)
    if connection.vendor == "sqlite":
        yield environment
        return
    name = f"restored_{os.getpid()}"
    connection.cursor().execute(f"CREATE DATABASE {name}")
    try:
        yield environment | {
            "DATABASE_URL": f"{os.environ['DATABASE_URL'].rpartition('/')[0]}/{name}"
        }
    finally:
        connection.cursor().execute(f"DROP DATABASE {name} WITH (FORCE)")


COUNTS = "from django.apps import apps; print({m._meta.label: m._base_manager.count() for m in apps.get_models()})"
GO_ON = """
from datetime import date
from tests.world import *
from contracts.models import Contract
world = World(users(), Contract.objects.get())
world.clock = Clock(date(2026, 4, 1))
print(world.homologated(MAR).final.number)
"""


def test_a_backup_restores_into_an_empty_installation(transactional_db, clock, tmp_path):
    world = World.recife(clock)
    world.decided(G, world.paid(), {"value:RL_EA@2026-01": "10,00"})
    world.homologated(FEB)
    while document_render_next():
        pass
    assert run("backup", tmp_path / "copia.zip", environment=on_the_test_database()).returncode == 0
    with empty_installation(tmp_path / "new") as environment:

        def there(*arguments):
            result = run(*arguments, environment=environment)
            return result.stdout.strip() + result.stderr

        assert there("restore", tmp_path / "copia.zip").startswith("Restaurados")
        assert there("shell", "-v0", "-c", COUNTS) == str(
            {m._meta.label: m._base_manager.count() for m in apps.get_models()}
        )
        assert "5 documentos assinados" in there("verify_documents")
        assert "A auditoria confere" in there("verify_audit")
        assert there("shell", "-v0", "-c", GO_ON) == "3"
        assert "append-only" in there("shell", "-c", "AuditEntry.objects.update(summary='')")
        assert "já tem dados" in there("restore", tmp_path / "copia.zip")
        next(
            path for path in (tmp_path / "new" / "files").rglob("*") if path.is_file()
        ).write_bytes(b"x")
        assert "o conteúdo foi alterado" in there("verify_documents")


def test_a_good_backup_is_never_lost_to_a_later_one(transactional_db, clock, tmp_path):
    World.recife(clock).paid()
    folder = tmp_path / "copias"
    folder.mkdir()
    copy = folder / "copia.zip"
    copy.write_bytes(b"anterior")
    with pytest.raises(CommandError, match="já existe"):
        call_command("backup", copy)
    assert copy.read_bytes() == b"anterior"
    call_command("backup", copy, "--overwrite")
    good, name = copy.read_bytes(), StoredFile.objects.first().content.name

    default_storage.delete(name)
    with pytest.raises(CommandError, match=f"{name} não foi encontrado"):
        call_command("backup", copy, "--overwrite")
    default_storage.save(name, ContentFile(b"x"))
    with pytest.raises(CommandError, match=f"{name} está danificado"):
        call_command("backup", copy, "--overwrite")
    assert list(folder.iterdir()) == [copy]
    assert copy.read_bytes() == good

    default_storage.delete(name)
    with zipfile.ZipFile(copy) as archive:
        default_storage.save(name, ContentFile(archive.read(f"files/{name}")))
    call_command("backup", folder / "nova.zip")


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_an_installed_package_works_from_an_empty_folder(source, tmp_path, request):
    clone, prefix, empty = tmp_path / "clone", tmp_path / "prefix", tmp_path / "empty"
    shutil.copytree(ROOT, clone, ignore=shutil.ignore_patterns(".*", "var", "__pycache__"))
    empty.mkdir()

    def call(*command):
        subprocess.run(command, check=True, cwd=clone, env=bare_environment())

    # pip and the dependencies are borrowed from this environment; pip still checks them against the metadata.
    call(sys.executable, "-m", "venv", "--without-pip", prefix)
    packages = next(prefix.glob("lib/*/site-packages"))
    (packages / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    if source == "git":
        call(
            "sh",
            "-c",
            "git init -q && git add . && git -c user.name=t -c user.email=t@t.test commit -qm t",
        )
    call(sys.executable, "-m", "build", "--wheel", "--no-isolation")
    wheel = next(clone.glob("dist/*.whl"))
    install = ("-m", "pip", "install", "--quiet", "--no-index", "--no-build-isolation")
    call(prefix / "bin" / "python", *install, wheel if source == "wheel" else f"git+file://{clone}")
    with zipfile.ZipFile(wheel) as archive:
        for name in archive.namelist():
            assert ".dist-info/" in name or (packages / name).read_bytes() == archive.read(name)
    if source == "git":  # The files are the wheel's, which is seen to load the history itself.
        demo_data_copy(request.getfixturevalue("demo_data"), empty)
    shutil.rmtree(clone)
    apura = [prefix / "bin" / "apura"]
    (empty / "caso.json").write_text(json.dumps(annex_example()))
    assert (
        "R$ 1.599.860,09"
        in run(
            "calculate", "caso.json", program=apura, environment=bare_environment(), cwd=empty
        ).stdout
    )
    with demo(empty, program=apura) as running:
        assert ("Criando o histórico" in running.output()) == (source == "wheel")
        client = session(running.url, "verificador@demo.test", running.password)
        assert [
            client.get(running.url + path).status_code
            for path in ("/static/portal/apura.css", "/ajuda/verificador/", "/contratos/1/")
        ] == [200] * 3
