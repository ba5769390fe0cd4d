"""What one page changed in a draft. Only that is saved, so other pages and tabs keep their work."""

from collections.abc import Container, Iterable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from django.core import signing
from django.http import QueryDict

from contracts.gridview import REASON_PREFIX, VALUE_PREFIX, posted_text
from measurements.drafting import Drafting

PART_PREFIX, NOTES = "p:", "notes"
# The hidden field in which a page says what it showed, and the edits that it has no field for.
SHOWN = "shown"
_SALT = "draft page"


class Clash(NamedTuple):
    label: str
    saved: str
    typed: str


def draft_texts(drafting: Drafting) -> dict[str, str]:
    """All that can be typed in a draft, by the name of its field."""
    draft, grid = drafting.draft, drafting.grid
    return {
        **{VALUE_PREFIX + item: draft.typed[item] for item in grid.cells},
        **{REASON_PREFIX + row: draft.reasons.get(row, "") for row in grid.rows},
        **{
            PART_PREFIX + part: draft.parts.get(part, "") for part in drafting.calculator.rule.parts
        },
        NOTES: draft.notes,
    }


def _label(drafting: Drafting, name: str) -> str:
    key = name.partition(":")[2]
    if name.startswith(VALUE_PREFIX):
        return drafting.grid.cells[key].label
    if name.startswith(REASON_PREFIX):
        return f"{drafting.grid.rows[key][0].row_label}: Justificativa"
    return "Observações" if name == NOTES else drafting.calculator.rule.parts[key].label


@dataclass(frozen=True)
class Edits:
    # By field: the new text, and the one that the page had shown.
    texts: Mapping[str, str] = field(default_factory=dict)
    shown: Mapping[str, str] = field(default_factory=dict)
    # Carried values that the user vouched for, by item.
    confirmed: frozenset[str] = frozenset()

    def __bool__(self) -> bool:
        return bool(self.texts or self.confirmed)

    def under(self, prefix: str) -> dict[str, str]:
        return _under(prefix, self.texts)

    def clashes(self, drafting: Drafting) -> list[Clash]:
        """Fields that somebody else changed too, and to another text."""
        saved = draft_texts(drafting)
        return [
            Clash(_label(drafting, name), saved[name], text)
            for name, text in self.texts.items()
            if saved.get(name, text) not in (text, self.shown.get(name))
        ]

    def packed(self, drafting: Drafting, fields: Iterable[str] = ()) -> str:
        """`SHOWN` for a page that has these fields, and holds the rest of these edits unseen."""
        saved, own = draft_texts(drafting), dict.fromkeys(fields)
        confirmed = (VALUE_PREFIX + item for item in self.confirmed)
        held = {
            name: self.texts.get(name, saved[name])
            for name in (*self.texts, *confirmed)
            if name in saved and name not in own
        }
        shown = {name: saved[name] for name in (*own, *held)}
        return signing.dumps([shown, held], salt=_SALT, compress=True)


def _under(prefix: str, texts: Mapping[str, str]) -> dict[str, str]:
    return {n.removeprefix(prefix): text for n, text in texts.items() if n.startswith(prefix)}


def posted_edits(drafting: Drafting, data: QueryDict) -> Edits:
    saved, cells = draft_texts(drafting), drafting.grid.cells
    try:
        shown, held = signing.loads(data.get(SHOWN, ""), salt=_SALT)
        fields: Container[str] = shown.keys() - held.keys()
    except signing.BadSignature:
        # A page that does not say what it showed has the whole grid.
        shown, held, fields = {}, {}, () if SHOWN in data else saved
    on_page = [item for item in cells if VALUE_PREFIX + item in fields]
    # A box that is not ticked is not posted.
    unticked = {VALUE_PREFIX + item: "" for item in on_page if cells[item].is_checkbox}
    sent = held | unticked | {name: posted_text(data, name) for name in data if name in saved}
    ruled = {VALUE_PREFIX + item for item in drafting.report.rulings}
    confirmed = on_page if data.get("next") == "confirm" else data.getlist("confirmed")
    return Edits(
        {n: text for n, text in sent.items() if text != shown.get(n) and n not in ruled},
        shown,
        frozenset((*confirmed, *_under(VALUE_PREFIX, held))),
    )
