"""A proposed change to a contract's facts: built from a form or a sheet, checked, then recorded."""

from dataclasses import dataclass, field
from datetime import date
from typing import Any

from contracts.basis import Basis
from contracts.engine.casefile import UNIT_NAME
from contracts.engine.evaluator import Evaluator
from contracts.engine.schema import GROUP, Formula, Symbol
from contracts.engine.values import Kind, Ref, Stored, show, store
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
    # Left as the page showed them, though the month chosen has another value.
    _untouched: list[tuple[Fact, str]] = field(default_factory=list, init=False)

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
        basis: Basis,
        kind: str,
        key: str,
        label: str,
        symbol: Symbol,
        new: object,
        *,
        dated: bool = True,
    ) -> None:
        """A page shows today's values, but what changes is the value of the month chosen."""
        month = self.effective_from if dated and symbol.kind not in _TIMELESS else None
        old = value_in(basis, kind, key, month)
        if _same(old, new):
            return
        before = "" if old is None else f"de {show_stored(symbol, old)} para "
        line = f"{label}: {before}{show_stored(symbol, new)}"
        if month:
            line += _remarks(basis, kind, key, symbol, new, month)
        elif dated and self.effective_from:
            line += " (a data vale por si, qualquer que seja o mês de vigência)"
        fact = Fact(kind=kind, key=key, value=new, effective_from=month)
        if _same(value_in(basis, kind, key), new):
            self._untouched.append((fact, line))
        else:
            self.facts.append(fact)
            self.lines.append(line)

    def settled(self) -> "Change":
        """With nothing edited, the month is the change: the values shown are to hold in it."""
        if not self.facts:
            self.facts = [fact for fact, _ in self._untouched]
            self.lines = [line for _, line in self._untouched]
        if not any(fact.effective_from for fact in self.facts):
            self.effective_from = None
        return self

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


def stored_value(basis: Basis, kind: str, key: str, month: date | None = None) -> Any:
    fact = basis.fact(kind, key, month or shown_month(basis))
    return fact.value if fact else None


def attribute_value(
    basis: Basis, unit_id: str, name: str, month: date | None = None
) -> Stored | None:
    """The contract's own value, else the annex's."""
    mechanism = basis.mechanism(shown_month(basis))
    own: Stored | None = stored_value(basis, Fact.Kind.ATTRIBUTE, Ref(name, unit_id).item, month)
    listed = mechanism.units[unit_id].attributes.get(name) if unit_id in mechanism.units else None
    return (
        store(mechanism.symbols[name].kind, listed) if own is None and listed is not None else own
    )


def value_in(basis: Basis, kind: str, key: str, month: date | None = None) -> Any:
    if kind != Fact.Kind.ATTRIBUTE:
        return stored_value(basis, kind, key, month)
    ref = Ref.from_key(key)
    return attribute_value(basis, ref.unit or "", ref.name, month)


def _same(old: object, new: object) -> bool:
    return new == old or (new is False and old is None)


def _remarks(basis: Basis, kind: str, key: str, symbol: Symbol, new: object, month: date) -> str:
    text = ""
    if kind == Fact.Kind.PARAMETER and key in basis.mechanism(month).declaration.index_rules:
        evaluator, ref = Evaluator(basis.case(month)), Ref(key, None, month)
        current = evaluator.find(ref)
        if ref in evaluator.readjusted and evaluator.readjusted[ref].stated != current:
            text = f" (com os reajustes, valia {show(symbol.kind, current)} nesse mês)"
    later = (item for item in basis.timeline(kind, key) if item[0] > month and item[1] != new)
    if following := next(later, None):
        text += (
            f", só até {dates.format_period(dates.add_months(following[0], -1))}: depois "
            f"segue valendo o que já está registrado, {show_stored(symbol, following[1])}"
        )
    return text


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
            symbol = declared.attributes[name]
            change.set(
                basis,
                Fact.Kind.ATTRIBUTE,
                Ref(name, row.id).item,
                f"{label}, {symbol.label}",
                symbol,
                value,
                dated=not row.is_new,
            )


def value_kind(symbol: Symbol) -> str:
    return Fact.Kind.OVERRIDE if isinstance(symbol, Formula) else Fact.Kind.VALUE


def change_values(change: Change, basis: Basis, values: dict[Ref, Stored | None]) -> None:
    case = basis.case(shown_month(basis))
    for ref, value in values.items():
        symbol = case.mechanism.symbols[ref.name]
        label = case.describe(ref)
        change.set(basis, value_kind(symbol), ref.key, label, symbol, value, dated=False)
