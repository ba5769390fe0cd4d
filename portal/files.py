import hashlib
import re
from pathlib import PurePosixPath
from tempfile import SpooledTemporaryFile
from typing import IO, Any

from django.conf import settings
from django.core.files.base import File
from django.core.files.storage import default_storage
from django.http import FileResponse, HttpResponse
from django.utils.http import content_disposition_header

from portal.errors import RuleError
from portal.models import StoredFile
from portal.text import printable

MAX_IN_MEMORY = 4 * 2**20


class StorageError(Exception):
    pass


class DamagedFileError(StorageError, OSError):
    """A stored file is gone, or is not the one that was received."""

    def __init__(self, stored: StoredFile, *, is_missing: bool = False) -> None:
        fault = "não foi encontrado" if is_missing else "foi alterado ou danificado no servidor"
        super().__init__(f"O arquivo “{stored.name}” {fault}.")
        self.stored, self.is_missing = stored, is_missing


def check_upload(file: "File[Any]") -> None:
    if not file.size:
        raise RuleError(f"O arquivo “{file.name}” está vazio.")
    if file.size > settings.MAX_UPLOAD_BYTES:
        limit = settings.MAX_UPLOAD_BYTES // 2**20
        raise RuleError(f"O arquivo “{file.name}” passa do limite de {limit} MB.")


def file_digest(file: "File[Any]") -> str:
    digest = hashlib.sha256()
    for chunk in file.chunks():
        digest.update(chunk)
    return digest.hexdigest()


def file_label(file: "File[Any]") -> str:
    return (
        PurePosixPath(printable(re.sub(r"[\x00-\x1f\x7f]", "", file.name or ""))).name[-200:]
        or "arquivo"
    )


def file_store(file: "File[Any]") -> StoredFile:
    """The stored name is the content's hash; what the user called the file is only a label."""
    sha256 = file_digest(file)
    twin = StoredFile.objects.filter(sha256=sha256).first()
    try:
        file.seek(0)
        path = _mended(twin, file) if twin else default_storage.save(f"{sha256[:2]}/{sha256}", file)
    except Exception as error:  # Each storage backend has its own.
        raise StorageError(str(error)) from error
    return StoredFile.objects.create(
        content=path, name=file_label(file), size=file.size, sha256=sha256
    )


def _mended(twin: StoredFile, file: "File[Any]") -> str:
    """Sending a file again is how a user replaces a damaged copy of it."""
    name = str(twin.content.name)
    try:
        file_open(twin).close()
    except DamagedFileError:
        default_storage.delete(name)
        return default_storage.save(name, file)
    return name


def file_open(stored: StoredFile) -> IO[bytes]:
    """A private copy, checked against the recorded hash before any of it can be sent."""
    copy, digest = SpooledTemporaryFile(MAX_IN_MEMORY), hashlib.sha256()  # noqa: SIM115
    try:
        with default_storage.open(str(stored.content.name)) as file:
            for chunk in file.chunks():
                digest.update(chunk)
                copy.write(chunk)
    except FileNotFoundError:
        raise DamagedFileError(stored, is_missing=True) from None
    if digest.hexdigest() != stored.sha256:
        copy.close()
        raise DamagedFileError(stored)
    copy.seek(0)
    return copy


def file_bytes(stored: StoredFile) -> bytes:
    with file_open(stored) as file:
        return file.read()


def content_by_hash(sha256: str) -> bytes:
    """For a hash that the portal itself recorded: it says nothing of who may read the file."""
    return file_bytes(StoredFile.objects.filter(sha256=sha256).earliest("pk"))


def attachment_response(content: bytes | str, filename: str, content_type: str) -> HttpResponse:
    disposition = content_disposition_header(True, filename)
    return HttpResponse(
        content, content_type=content_type, headers={"Content-Disposition": disposition}
    )


def download(stored: StoredFile, content_type: str = "application/octet-stream") -> FileResponse:
    """Always an attachment: a user's file must never run as one of our pages."""
    response = FileResponse(file_open(stored), as_attachment=True, filename=stored.name)
    response["Content-Type"] = content_type
    return response
