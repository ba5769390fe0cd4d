"""A case file's `records`: spreadsheets beside it, or stored lists named by their hash."""

import re
from collections.abc import Callable, Mapping
from dataclasses import replace
from hashlib import sha256
from pathlib import Path
from typing import Any, NotRequired

from pydantic import ConfigDict, TypeAdapter, ValidationError, with_config
from typing_extensions import TypedDict

from contracts.calendars import PRESETS
from contracts.engine.case import Case
from contracts.engine.document import explain_validation
from contracts.engine.errors import CaseError
from contracts.engine.mechanism import span_of
from contracts.engine.records.rows import FILE_START, read_rows_file
from contracts.engine.records.source import Source
from contracts.engine.records.table import GivenRows
from contracts.engine.values import Ref
from portal import dates
from portal.sheets.account import Answers
from portal.sheets.cells import SheetError
from portal.text import suggestion

Files = Callable[[str], bytes]


@with_config(ConfigDict(extra="forbid", defer_build=True))
class _Spreadsheet(TypedDict):
    file: str
    answers: NotRequired[dict[str, str]]


def with_records(
    case: Case,
    given: Mapping[str, Any],
    calendar: str | list[str] | None,
    folder: Path,
    files: Files | None,
    answers: Mapping[str, str],
) -> Case:
    """Without `files`, a stored list is looked for in `folder`."""
    _check_calendar(calendar, "calendar")
    names: dict[str, str] = {}
    case = replace(case, calendar=calendar, files=files or _beside(folder, names))
    declared, found = case.mechanism.declaration.lists, dict[Ref, object]()
    for name, entry in given.items():
        if name not in declared:
            hint = suggestion(name, declared)
            raise CaseError(f"records › {name}: não é uma lista do mecanismo.{hint}")
        is_one = not isinstance(entry, dict) or {"file", "sha256"} & entry.keys()
        span = span_of(declared[name])
        by_period = {f"{case.period_start(case.month, span):%Y-%m}": entry} if is_one else entry
        for period, each in by_period.items():
            place = f"records › {name}" + ("" if is_one else f" › {period}")
            try:
                ref = Ref(name, None, dates.parse_month(period))
                if ref.month and (start := case.period_start(ref.month, span)) != ref.month:
                    raise ValueError(f"Indique o primeiro mês do período, {start:%Y-%m}.")
                if isinstance(each, dict) and "sha256" in each:
                    found[ref] = source = _SOURCE.validate_python(each)
                    names[source["sha256"]] = source.get("file", "")
                    _check_calendar(source.get("calendar"), place)
                elif files:
                    raise ValueError("Um caso emitido cita cada lista pelo seu SHA-256.")
                else:
                    sheet = {"file": each} if isinstance(each, str) else each
                    found[ref] = _read(case, name, _SHEET.validate_python(sheet), folder, answers)
            except ValidationError as error:
                raise CaseError(f"{place}: {explain_validation(error.errors()[0])}") from None
            except ValueError as error:
                raise CaseError(f"{place}: {error}") from None
    return replace(case, measurements={**case.measurements, **found})


_SOURCE, _SHEET = TypeAdapter(Source), TypeAdapter(_Spreadsheet)


def _check_calendar(calendar: str | list[str] | None, place: str) -> None:
    if isinstance(calendar, str) and calendar not in PRESETS:
        raise CaseError(f"{place}: “{calendar}” não é um calendário. Use: {', '.join(PRESETS)}.")
    try:
        for day in calendar if isinstance(calendar, list) else ():
            dates.parse_date(day)
    except dates.DateError as error:
        raise CaseError(f"{place}: {error}") from None


def _content(path: Path) -> bytes:
    try:
        if path.is_file():
            return path.read_bytes()
    except (OSError, ValueError):
        pass
    raise CaseError(f"Não foi possível abrir o arquivo de registros {path}.")


def _beside(folder: Path, names: Mapping[str, str]) -> Files:
    def content_of(digest: str) -> bytes:
        if not re.fullmatch("[0-9a-f]{64}", digest):
            raise CaseError(f"“{digest}” não é um SHA-256.")
        content = _content(path := folder / (names.get(digest) or f"{digest}.jsonl"))
        if sha256(content).hexdigest() != digest:
            raise CaseError(f"O arquivo {path} não é o que o caso cita: o seu SHA-256 é outro.")
        return content

    return content_of


def _read(
    case: Case, name: str, sheet: _Spreadsheet, folder: Path, answers: Mapping[str, str]
) -> GivenRows:
    from contracts.engine.records.reading import DEFAULT_ZONE, study_records

    content = _content(folder / sheet["file"])
    if content.startswith(FILE_START):
        rows = read_rows_file(case.mechanism.declaration.lists[name], content)
        return GivenRows(rows, sheet["file"])
    zone = PRESETS[case.calendar].time_zone if isinstance(case.calendar, str) else DEFAULT_ZONE
    given = Answers({**sheet.get("answers", {}), **answers})
    try:
        outcome = study_records(content, case, name, given, zone=zone)
        return GivenRows(outcome.settled(), sheet["file"], outcome.account)
    except SheetError as error:
        raise ValueError(f"arquivo {sheet['file']}:\n{error}") from None
