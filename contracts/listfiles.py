"""The files of a calculation's lists of records, which its case names by their hash."""

from collections.abc import Iterator, Mapping
from typing import Any

from django.core.files.base import ContentFile

from contracts.engine.errors import CaseError
from contracts.engine.records.rows import Rows, rows_file
from contracts.engine.records.source import Source
from contracts.engine.schema import RecordList
from portal.files import DamagedFileError, content_by_hash, file_store


def stored_list(sha256: str) -> bytes:
    try:
        return content_by_hash(sha256)
    except DamagedFileError as error:
        raise CaseError(f"{error} Avise a administração do portal.") from None


def list_store(declared: RecordList, rows: Rows) -> Source:
    stored = file_store(ContentFile(rows_file(declared, rows), name=f"{declared.label}.jsonl"))
    return {"sha256": stored.sha256, "count": len(rows)}


def sources_in(case: Mapping[str, Any]) -> Iterator[Source]:
    """Of a case that the portal wrote."""
    for periods in case.get("records", {}).values():
        yield from periods.values()


def list_files(case: Mapping[str, Any]) -> dict[str, str]:
    """Each one's hash, by its name."""
    return {source["file"]: source["sha256"] for source in sources_in(case)}
