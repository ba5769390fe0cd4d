"""A case: everything that one statement is calculated from."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from datetime import date
from fractions import Fraction
from functools import lru_cache

from contracts.calendars import preset_days
from contracts.engine.errors import CaseError, FormulaError
from contracts.engine.indices import Readjustment
from contracts.engine.mechanism import Mechanism, Unit, span_of
from contracts.engine.schema import Formula
from contracts.engine.values import Ref, Value
from portal import dates
from portal.numbers import Rounding

EVERY_UNIT = "*"


@dataclass(frozen=True)
class Adjustment:
    label: str
    amount: Fraction


@dataclass(frozen=True)
class Override:
    value: Value
    reason: str


@dataclass(frozen=True)
class LineRuling:
    """What a decision adds to a statement line. No formula sees it, so none can undo it."""

    amount: Fraction
    reason: str


@lru_cache(maxsize=32)
def read_days(texts: tuple[str, ...]) -> frozenset[date]:
    return frozenset(map(dates.parse_date, texts))


def no_files(sha256: str) -> bytes:
    raise CaseError(f"Falta o arquivo de registros cujo SHA-256 é {sha256}.")


@dataclass(frozen=True)
class Case:
    mechanism: Mechanism
    component: str
    month: date
    # By name: (first month in force, value), oldest first.
    parameters: dict[str, list[tuple[date, Value | None]]]
    units: dict[str, Unit]
    # Still in their stored form: a value that the month does not need is never read.
    measurements: Mapping[Ref, object]
    readings: dict[str, str] = field(default_factory=dict)
    rounding: Rounding = Rounding.HALF_UP
    overrides: dict[Ref, Override] = field(default_factory=dict)
    adjustments: list[Adjustment] = field(default_factory=list)
    # Who supplied an input, by `Ref.key`, `Ref.item` or symbol name.
    sources: dict[str, str] = field(default_factory=dict)
    readjustment: Readjustment | None = None
    # A trial calculation: the mechanism's examples fill what is missing.
    is_sample: bool = False
    # Whoever writes a case file needs its symbols and ids in a message; the portal's users do not.
    is_from_file: bool = True
    rulings: dict[Ref, LineRuling] = field(default_factory=dict)
    # Gives a stored list of records by its hash.
    files: Callable[[str], bytes] = no_files
    # A calendar's name or its closed days, for business days and a list with none of its own.
    calendar: str | list[str] | None = None
    # By each parameter that does not follow `readjustment`.
    own_readjustments: dict[str, Readjustment] = field(default_factory=dict)

    def readjustment_of(self, parameter: str) -> Readjustment | None:
        general = self.mechanism.declaration.readjustment
        follows = general and parameter in general.parameters
        return self.readjustment if follows else self.own_readjustments.get(parameter)

    @property
    def readjustments(self) -> dict[str, Readjustment]:
        """The general one, under a blank name, and the parameters' own."""
        return ({"": self.readjustment} if self.readjustment else {}) | self.own_readjustments

    def closed_days(self, years: range) -> frozenset[date]:
        """A named calendar gives those of these years."""
        if isinstance(self.calendar, str):
            return frozenset(preset_days(self.calendar, years))
        if self.calendar is None and not self.is_sample:
            raise FormulaError(
                "Os dias e as horas úteis pedem um calendário: informe “calendar” no caso."
            )
        return read_days(tuple(self.calendar or ()))

    def period_start(self, month: date, span: int) -> date:
        """The first month of the `span`-month period that holds `month`."""
        if span == 1:
            return month
        anchor: Value | None = date(2000, 1, 1)
        if name := self.mechanism.declaration.period_anchor:
            usual = self.mechanism.declaration.parameters[name].default_value()
            anchor = next((value for _, value in self.parameters.get(name, []) if value), usual)
        if not isinstance(anchor, date):
            raise CaseError(f"Falta o parâmetro {name}, que marca o início dos períodos.")
        return dates.add_months(month, -(dates.months_between(anchor, month) % span))

    def describe(self, ref: Ref) -> str:
        """Names a value, its unit and its period, for an error message."""
        symbol = self.mechanism.symbols[ref.name]
        needs_symbol = self.is_from_file or isinstance(symbol, Formula)
        text = f"{ref.name} ({symbol.label})" if needs_symbol else f"“{symbol.label}”"
        if ref.unit:
            text += f" de {self.name_unit(ref.unit)}"
        if ref.month:
            text += f" em {dates.format_period(ref.month, span_of(symbol))}"
            text += f" [{ref.month:%Y-%m}]" if self.is_from_file else ""
        return text

    def name_unit(self, unit_id: str) -> str:
        return self.units[unit_id].label + (f" [{unit_id}]" if self.is_from_file else "")
