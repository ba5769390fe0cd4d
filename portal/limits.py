"""The limits of one request, and what the user is told on passing each."""

from typing import Any

from django.conf import settings
from django.core import exceptions
from django.core.files.uploadhandler import FileUploadHandler, SkipFile
from django.http import HttpRequest
from django.http.multipartparser import MultiPartParserError

from portal.text import counted

# Several files at the limit for one.
MAX_REQUEST_BYTES = 300 * 2**20
MAX_FILES = 100
TOO_LARGE = f"O envio passa de {MAX_REQUEST_BYTES // 2**20} MB. Anexe menos arquivos de cada vez."


class FileCounter(FileUploadHandler):
    """Skips the files past the limit, so that the others and the form's text still arrive."""

    def __init__(self, request: HttpRequest) -> None:
        super().__init__(request)
        self.names: list[str] = []

    def new_file(self, field_name: str, file_name: str, *args: Any, **kwargs: Any) -> None:
        self.names.append(file_name)

    def receive_data_chunk(self, raw_data: bytes, start: int) -> bytes:
        # Not in `new_file`: Django would close the previous file, which the next handlers still hold.
        if len(self.names) > MAX_FILES:
            raise SkipFile
        return raw_data

    def file_complete(self, file_size: int) -> None:
        return None


def skipped_files(request: HttpRequest) -> list[str]:
    """A sentence about them, if there were any."""
    counters = [h for h in request.upload_handlers if isinstance(h, FileCounter)]
    skipped = counters[0].names[MAX_FILES:] if counters else []
    if not skipped:
        return []
    return [
        f"Cabem {MAX_FILES} arquivos em cada envio, e só os {MAX_FILES} primeiros foram recebidos. "
        f"Anexe o restante: {counted(len(skipped), 'arquivo')}, a partir de “{skipped[0]}”."
    ]


def refusal_cause(error: BaseException | None) -> str:
    """Why Django would not read a request; empty if there is nothing useful to say."""
    match error:
        case exceptions.TooManyFilesSent():
            return f"O envio tem arquivos demais. Anexe até {MAX_FILES} de cada vez."
        case exceptions.TooManyFieldsSent():
            limit = f"{settings.DATA_UPLOAD_MAX_NUMBER_FIELDS:,}".replace(",", ".")
            return f"O envio passa de {limit} campos. Envie menos de cada vez."
        case exceptions.RequestDataTooBig():
            limit = f"{settings.DATA_UPLOAD_MAX_MEMORY_SIZE // 2**20} MB"
            return f"O texto enviado passa de {limit}. Encurte-o, ou anexe-o como arquivo."
        case MultiPartParserError():
            return "O envio chegou incompleto, ou um arquivo tem um nome longo demais."
        case exceptions.DisallowedHost():
            return f"O portal não atende por este endereço. Use {settings.BASE_URL}."
    return ""
