"""One file with every row and stored file, which opens on either database and in any later release."""

import base64
import json
import os
import shutil
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from hashlib import sha256
from itertools import islice
from pathlib import Path
from tempfile import TemporaryFile
from typing import IO, Any

from boto3.exceptions import Boto3Error  # type: ignore[import-untyped]
from botocore.exceptions import BotoCoreError, ClientError  # type: ignore[import-untyped]
from django.apps import apps
from django.conf import settings
from django.core.files.base import ContentFile
from django.core.files.storage import default_storage
from django.core.management import call_command
from django.core.management.color import no_style
from django.db import connection, transaction
from django.db.migrations.executor import MigrationExecutor

from portal import encryption
from portal.files import file_digest
from portal.immutability import triggers_remove
from portal.models import User

FORMAT = "1"
MANIFEST = "backup.json"
BATCH = 200


class BackupError(Exception):
    pass


@contextmanager
def _explained() -> Iterator[None]:
    try:
        yield
    except encryption.EncryptionError as error:
        raise BackupError(str(error)) from None
    except (Boto3Error, BotoCoreError, ClientError) as error:
        raise BackupError(
            "O armazenamento S3 falhou. Confira APURA_S3_BUCKET, APURA_S3_ENDPOINT e as "
            f"credenciais AWS_*. ({error})"
        ) from None


def _scratch() -> IO[bytes]:
    """Holds the clear copy: it has no name, and is never on the disk that the backup goes to."""
    return TemporaryFile(dir=settings.DATA_DIR)


def _models(registry: Any) -> Iterator[Any]:
    return (
        m for m in registry.get_models(include_auto_created=True) if m._meta.app_label != "sessions"
    )


def _plain(value: Any) -> str:
    return (
        base64.b64encode(value).decode()
        if isinstance(value, bytes | memoryview)
        else str(value.isoformat())
    )


@_explained()
def backup_write(
    path: Path, *, overwrite: bool = False, recipients: Sequence[str] = ()
) -> tuple[int, int]:
    """Returns the number of rows and of files. A failure leaves what was at the path untouched."""
    if path.exists() and not overwrite:
        raise BackupError(f"{path} já existe. Escolha outro nome ou use --overwrite.")
    keys = encryption.recipients_parse(recipients)
    if path.suffix == ".age" and not keys:
        raise BackupError(
            "Falta a chave pública para cifrá-la, em --encrypt-to ou APURA_BACKUP_RECIPIENTS."
        )
    partial = path.with_name(f"{path.name}.partial")
    partial.touch(mode=0o600)
    try:
        with partial.open("wb") as target:
            if keys:
                with _scratch() as clear:
                    counts = _archive(clear)
                    clear.seek(0)
                    encryption.encrypt(clear, target, keys)
            else:
                counts = _archive(target)
            target.flush()
            os.fsync(target.fileno())
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)
    return counts


def _archive(target: IO[bytes]) -> tuple[int, int]:
    """Files never change, so only the rows need a snapshot."""
    executor = MigrationExecutor(connection)
    applied = set(executor.loader.applied_migrations) & set(executor.loader.graph.nodes)
    leaves = sorted(
        node
        for node in applied
        if not any(
            child.key in applied and child.key[0] == node[0]
            for child in executor.loader.graph.node_map[node].children
        )
    )
    if not leaves:
        raise BackupError("O banco de dados está vazio: não há o que copiar.")
    # The models as they are in the database, which may not have been migrated yet.
    registry = executor.loader.project_state(leaves).apps
    counts = {}
    with zipfile.ZipFile(target, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        with transaction.atomic():
            if connection.vendor == "postgresql":
                connection.cursor().execute(
                    "SET TRANSACTION ISOLATION LEVEL REPEATABLE READ READ ONLY"
                )
            for model in _models(registry):
                label, counts[model._meta.label] = model._meta.label, 0
                with archive.open(f"tables/{label}.jsonl", "w", force_zip64=True) as table:
                    for row in (
                        model._base_manager.order_by("pk").values().iterator(chunk_size=BATCH)
                    ):
                        table.write(json.dumps(row, default=_plain).encode() + b"\n")
                        counts[label] += 1
            files = dict(
                registry.get_model("portal", "StoredFile").objects.values_list("content", "sha256")
            )
        for name, digest in files.items():
            _copy(name, digest, archive)
        archive.writestr(
            MANIFEST,
            json.dumps({"format": FORMAT, "migrations": leaves, "rows": counts, "files": files}),
        )
    return sum(counts.values()), len(files)


def _copy(name: str, digest: str, archive: zipfile.ZipFile) -> None:
    """A restore refuses a damaged file, so say it now, while an older copy may still hold it."""
    advice = "Recupere-o da pasta files/ de uma cópia anterior."
    if not default_storage.exists(name):
        raise BackupError(f"O arquivo guardado {name} não foi encontrado. {advice}")
    with default_storage.open(name) as source:
        if file_digest(source) != digest:
            raise BackupError(f"O arquivo guardado {name} está danificado. {advice}")
        source.seek(0)
        with archive.open(f"files/{name}", "w", force_zip64=True) as target:
            shutil.copyfileobj(source, target)


@_explained()
def backup_restore(path: Path, *, identity: Path | None = None) -> tuple[int, int]:
    """An encrypted copy is opened and authenticated whole before anything is written."""
    with path.open("rb") as source:
        if source.read(len(encryption.MAGIC)) != encryption.MAGIC:
            return _restore(source)
        if identity is None:
            raise BackupError("Ela está cifrada. Indique a chave privada em --identity.")
        source.seek(0)
        with _scratch() as clear:
            encryption.decrypt(source, clear, identity)
            return _restore(clear)


def _restore(source: IO[bytes]) -> tuple[int, int]:
    """Loads the rows into the tables as they then were, and migrates from there."""
    with zipfile.ZipFile(source) as archive:
        manifest = json.loads(archive.read(MANIFEST))
        executor, targets = (
            MigrationExecutor(connection),
            [tuple(node) for node in manifest["migrations"]],
        )
        if manifest["format"] != FORMAT or not set(targets) <= set(executor.loader.graph.nodes):
            raise BackupError(
                "Esta cópia é de uma versão mais nova do Apura, ou de uma demonstração."
            )
        if User._meta.db_table in connection.introspection.table_names() and User.objects.exists():
            raise BackupError("Esta instalação já tem dados. Restaure em uma instalação vazia.")
        for name, digest in manifest["files"].items():
            content = archive.read(f"files/{name}")
            if sha256(content).hexdigest() != digest:
                raise BackupError(f"O arquivo {name} está danificado dentro da cópia.")
            if not _is_stored(name, digest):
                default_storage.delete(name)
                default_storage.save(name, ContentFile(content))
        triggers_remove()
        for target in targets:
            MigrationExecutor(connection).migrate([target])
        models = list(_models(executor.loader.project_state(targets).apps))
        with transaction.atomic(), connection.cursor() as cursor:
            for model in models:
                cursor.execute(f"DELETE FROM {connection.ops.quote_name(model._meta.db_table)}")  # noqa: S608
            for model in models:
                _load(model, archive)
            for statement in connection.ops.sequence_reset_sql(no_style(), models):
                cursor.execute(statement)
    apps.get_model("contenttypes", "ContentType").objects.clear_cache()
    call_command("migrate", verbosity=0)
    return sum(manifest["rows"].values()), len(manifest["files"])


def _is_stored(name: str, digest: str) -> bool:
    """A bucket often outlives its database, and a good file in it is left alone."""
    if not default_storage.exists(name):
        return False
    with default_storage.open(name) as file:
        return file_digest(file) == digest


def _load(model: Any, archive: zipfile.ZipFile) -> None:
    fields = {field.attname: field for field in model._meta.concrete_fields}
    with archive.open(f"tables/{model._meta.label}.jsonl") as table:
        while lines := list(islice(table, BATCH)):
            rows = (
                {name: fields[name].to_python(value) for name, value in json.loads(line).items()}
                for line in lines
            )
            model._base_manager.bulk_create(model(**row) for row in rows)
