"""How a case names a list: its file's hash, the changes made to it since, and its closed days."""

from collections import OrderedDict
from collections.abc import Callable, Iterable, Mapping
from datetime import date
from threading import Lock
from typing import Annotated, Any, NamedTuple, NotRequired
from urllib.parse import quote, unquote

from pydantic import AfterValidator, ConfigDict, with_config
from typing_extensions import TypedDict

from contracts.engine.case import Case, read_days
from contracts.engine.errors import CaseError
from contracts.engine.mechanism import span_of
from contracts.engine.records.rows import Rows, read_rows_file
from contracts.engine.schema import REJECTED, RecordList
from contracts.engine.values import Ref
from portal import dates
from portal.text import slug

# A period's calendar reaches so many years back and ahead.
YEARS_BACK, YEARS_AHEAD = 5, 2
# The lists that a process keeps read have this many records in all, or else are just one.
MAX_KEPT_RECORDS = 300_000

_STRICT = ConfigDict(extra="forbid", defer_build=True)


def _moment(text: str) -> str:
    dates.parse_moment(text)
    return text


@with_config(_STRICT)
class Change(TypedDict):
    keys: list[str]
    # In the case file's form; null makes a cell blank.
    values: dict[str, Any]
    reason: str
    by: NotRequired[str]
    # Without it, a key that the list lacks is passed over.
    adds: NotRequired[bool]


@with_config(_STRICT)
class Source(TypedDict):
    sha256: str
    count: NotRequired[int]
    file: NotRequired[str]
    changes: NotRequired[list[Change]]
    calendar: NotRequired[list[str]]
    # When the portal received it, in the contract's time.
    sent: NotRequired[Annotated[str, AfterValidator(_moment)]]
    # The draw that chose its records, and their photos. No formula reads it.
    sample: NotRequired[dict[str, Any]]


class RecordField(NamedTuple):
    """One cell of one record, which a request or a dispute can name."""

    list_name: str
    column: str
    record: str
    month: date

    @property
    def key(self) -> str:
        record = "".join(quote(c) if c in "%]" else c for c in self.record)
        return Ref(f"{self.list_name}.{self.column}", record, self.month).key

    @classmethod
    def from_key(cls, key: str) -> "RecordField":
        """Raises ValueError."""
        ref = Ref.from_key(key)
        list_name, _, column = ref.name.partition(".")
        if not (column and ref.unit and ref.month):
            raise ValueError(f"“{key}” não identifica um registro.")
        return cls(list_name, column, unquote(ref.unit), ref.month)


def file_name(ref: Ref, sha256: str) -> str:
    return f"{slug(ref.name)}-{ref.month:%Y-%m}-{sha256[:12]}.jsonl"


def calendar_years(month: date) -> range:
    return range(month.year - YEARS_BACK, month.year + YEARS_AHEAD + 1)


def closed_days(case: Case, month: date) -> frozenset[date]:
    """Those that the period's lists were issued with, so that a later holiday changes nothing."""
    for name, declared in case.mechanism.lists.items():
        given = case.measurements.get(Ref(name, None, case.period_start(month, span_of(declared))))
        if isinstance(given, dict) and "calendar" in given:
            return read_days(tuple(given["calendar"]))
    return case.closed_days(calendar_years(month))


_kept: OrderedDict[tuple[str, int], tuple[RecordList, Rows]] = OrderedDict()
_keeping = Lock()


def stored_rows(declared: RecordList, sha256: str, files: Callable[[str], bytes]) -> Rows:
    key = sha256, id(declared)  # The entry holds `declared`, so its id is not given to another.
    with _keeping:
        if key in _kept:
            _kept.move_to_end(key)
            return _kept[key][1]
    rows = read_rows_file(declared, files(sha256))
    with _keeping:
        _kept[key] = declared, rows
        while len(_kept) > 1 and (
            sum(len(kept) + 100 for _, kept in _kept.values()) > MAX_KEPT_RECORDS
        ):
            _kept.popitem(last=False)
    return rows


def changed(declared: RecordList, rows: Rows, changes: Iterable[Change]) -> Rows:
    """With the changes made in turn, and the column of those rejected."""
    changes = list(changes)
    added = dict.fromkeys(key for change in changes if change.get("adds") for key in change["keys"])
    if added:
        rows = rows.plus(Rows.of(declared, [{declared.key_column: key} for key in added]))
    columns = rows.columns | {REJECTED: [None] * len(rows)}
    for name in {name for change in changes for name in change["values"]} & columns.keys():
        columns[name] = list(columns[name])
    for change in changes:
        places = [rows.places[key] for key in change["keys"] if key in rows.places]
        for name, value in _values(declared, change["values"]):
            for row in places:
                columns[name][row] = value
    result = Rows(rows.key_column, columns)
    if "places" in vars(rows):
        vars(result)["places"] = rows.places
    return result


def _values(declared: RecordList, given: Mapping[str, Any]) -> Iterable[tuple[str, Any]]:
    """A column that an amendment has removed is passed over."""
    for name, raw in given.items():
        if (column := declared.stored_columns.get(name)) and name != declared.key_column:
            try:
                yield name, None if raw is None else column.read_stored(raw)
            except ValueError as error:
                raise CaseError(f"Alteração de “{declared.label}”, {name}: {error}") from None
