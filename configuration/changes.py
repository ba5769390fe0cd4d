"""A proposed change to a contract's facts: built from a form or a sheet, checked, then recorded."""

from dataclasses import dataclass, field
from datetime import date
from typing import Any

from contracts.basis import Basis
from contracts.engine.casefile import UNIT_NAME
from contracts.engine.schema import GROUP, Formula, Symbol
from contracts.engine.values import Kind, Ref, Stored, store
from contracts.forms import show_stored
from contracts.imports.units import UnitRow
from contracts.models import Fact
from portal import dates

# A date says by itself from when it counts.
_TIMELESS = (Kind.DATE, Kind.MONTH, Kind.MONTHS)


@dataclass
class Change:
    # The latest fact that its author had seen.
    known: int
    effective_from: date | None = None
    facts: list[Fact] = field(default_factory=list)
    lines: list[str] = field(default_factory=list)

    def add(self, kind: str, key: str, value: object, line: str, *, dated: bool = True) -> None:
        self.facts.append(
            Fact(
                kind=kind,
                key=key,
                value=value,
                effective_from=self.effective_from if dated else None,
            )
        )
        self.lines.append(line)

    def set(
        self,
        kind: str,
        key: str,
        label: str,
        symbol: Symbol,
        old: object,
        new: object,
        *,
        dated: bool = True,
    ) -> None:
        if new != old and not (new is False and old is None):
            before = "" if old is None else f"de {show_stored(symbol, old)} para "
            self.add(
                kind,
                key,
                new,
                f"{label}: {before}{show_stored(symbol, new)}",
                dated=dated and symbol.kind not in _TIMELESS,
            )

    def as_data(self) -> dict[str, Any]:
        month = self.effective_from and self.effective_from.isoformat()
        return {
            "known": self.known,
            "from": month,
            "facts": [f.as_claim() for f in self.facts],
            "lines": self.lines,
        }

    @classmethod
    def from_data(cls, data: dict[str, Any]) -> "Change":
        month = data["from"] and date.fromisoformat(data["from"])
        return cls(
            data["known"],
            month,
            [Fact.from_claim(claim, "") for claim in data["facts"]],
            data["lines"],
        )


def shown_month(basis: Basis) -> date:
    """The month whose values the set-up pages show."""
    return max(dates.add_months(basis.contract.today(), 0), basis.contract.first_month)


def stored_value(basis: Basis, kind: str, key: str) -> Any:
    fact = basis.fact(kind, key, shown_month(basis))
    return fact.value if fact else None


def attribute_value(basis: Basis, unit_id: str, name: str) -> Stored | None:
    """The contract's own value, else the annex's."""
    mechanism = basis.mechanism(shown_month(basis))
    own: Stored | None = stored_value(basis, Fact.Kind.ATTRIBUTE, Ref(name, unit_id).item)
    listed = mechanism.units[unit_id].attributes.get(name) if unit_id in mechanism.units else None
    return (
        store(mechanism.symbols[name].kind, listed) if own is None and listed is not None else own
    )


def change_units(change: Change, basis: Basis, rows: list[UnitRow]) -> None:
    declared = basis.mechanism(shown_month(basis)).declaration
    for row in rows:
        label = declared.groups[row.group].label_for(row.name)
        if row.is_new:
            change.add(
                Fact.Kind.UNIT,
                row.id,
                {GROUP: row.group, UNIT_NAME: row.name},
                f"Nova unidade: {label}",
            )
        for name, value in row.attributes.items():
            symbol, old = declared.attributes[name], attribute_value(basis, row.id, name)
            change.set(
                Fact.Kind.ATTRIBUTE,
                Ref(name, row.id).item,
                f"{label}, {symbol.label}",
                symbol,
                old,
                value,
                dated=not row.is_new,
            )


def value_kind(symbol: Symbol) -> str:
    return Fact.Kind.OVERRIDE if isinstance(symbol, Formula) else Fact.Kind.VALUE


def change_values(change: Change, basis: Basis, values: dict[Ref, Stored | None]) -> None:
    case = basis.case(shown_month(basis))
    for ref, value in values.items():
        symbol = case.mechanism.symbols[ref.name]
        old = stored_value(basis, value_kind(symbol), ref.key)
        change.set(value_kind(symbol), ref.key, case.describe(ref), symbol, old, value, dated=False)
