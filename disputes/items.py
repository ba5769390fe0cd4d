"""The things in a calculation that can be changed, in a simulation or by a dispute."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from datetime import date, datetime
from fractions import Fraction
from functools import cached_property
from typing import Any, TypeVar

from contracts.basis import Basis, Trial
from contracts.engine import values
from contracts.engine.budget import many_periods
from contracts.engine.case import Case
from contracts.engine.clocks import NEVER
from contracts.engine.errors import EngineError
from contracts.engine.evaluator import Evaluator
from contracts.engine.mechanism import span_of
from contracts.engine.records.source import RecordField
from contracts.engine.records.table import Table
from contracts.engine.schema import Attribute, Column, Input, Measurement, Parameter, Symbol
from contracts.engine.statement import Statement
from contracts.engine.timing import as_hours
from contracts.engine.values import Kind, Ref
from contracts.forms import read_symbol, show_stored
from contracts.grid import holds
from contracts.models import Fact
from disputes.models import Disputed
from measurements.calculator import Calculator
from measurements.models import Report
from payments.models import Instalment, LedgerEntry, LumpSum, Payment
from payments.readiness import instalment_trial
from payments.reviews import review_worth, ruled_centavos
from payments.worth import Forecast
from portal.dates import format_period
from portal.errors import RuleError
from portal.numbers import decimal_text, format_centavos, has_places, to_centavos
from portal.text import slug

T = TypeVar("T")
NO_DATE, BLANK = "sem aceite", "em branco"
MAX_KEY_LENGTH = 200
# {"fact": a claim, "text": the value for people}. Where the fact is a difference in reais,
# "amount" is the value that it led to.
Choice = dict[str, Any]
_MONEY = Symbol.model_validate({"rotulo": "Valor", "tipo": Kind.MONEY})


@dataclass(frozen=True)
class Item:
    kind: str
    fact_key: str
    group: str
    name: str
    # For a reading, each alternative is an item of its own, with no symbol.
    symbol: Symbol | None
    stored: object
    shown: str
    effective_from: date | None = None
    alternative: tuple[str, str] = ("", "")
    is_disputable: bool = True
    # For an amount in reais: what it is before any ruling. A ruling is a difference from that.
    base: Fraction | None = None

    @property
    def key(self) -> str:
        """The same for the same thing, whichever report or statement it is disputed through."""
        return f"{self.kind}:{self.fact_key}" + (
            f"@{self.effective_from:%Y-%m}" if self.kind == Fact.Kind.READING else ""
        )

    @property
    def option(self) -> str:
        return f"{self.key}={self.alternative[0]}" if self.symbol is None else self.key

    @property
    def label(self) -> str:
        return f"{self.group}: {self.name}"

    @property
    def offer(self) -> str:
        """As a list of items shows it."""
        ending = f"(hoje: {self.shown})" if self.symbol else f"→ {self.alternative[1]}"
        return f"{self.label} {ending}"

    def _choice(self, stored: object, text: str) -> Choice:
        fact = Fact(
            kind=self.kind, key=self.fact_key, value=stored, effective_from=self.effective_from
        )
        if self.base is None:
            return {"fact": fact.as_claim(), "text": text}
        fact.kind = Fact.Kind.LINE if self.kind == Fact.Kind.OVERRIDE else self.kind
        fact.value = decimal_text(Fraction(str(stored)) - self.base, 2)
        return {"fact": fact.as_claim(), "text": text, "amount": stored}

    @property
    def original(self) -> Choice:
        return self._choice(self.stored, self.shown)

    def read(self, text: str) -> Choice:
        """Raises ValueError."""
        if self.symbol is None:
            return self._choice(*self.alternative)
        if (
            self.symbol.kind is Kind.DATE
            and self.kind == Fact.Kind.ATTRIBUTE
            and slug(text) == slug(NO_DATE)
        ):
            return self._choice(None, NO_DATE)
        if isinstance(self.symbol, Column) and self.symbol.optional and slug(text) == slug(BLANK):
            return self._choice(None, BLANK)
        if not text.strip():
            raise ValueError(
                "Informe o valor."
                + (
                    f" Para negar o aceite, escreva “{NO_DATE}”."
                    if self.symbol.kind is Kind.DATE
                    else ""
                )
            )
        stored = read_symbol(self.symbol, text)
        if self.base is not None and not has_places(Fraction(str(stored)), 2):
            raise ValueError(f"“{text}” tem frações de centavo.")
        return self._choice(stored, show_stored(self.symbol, stored))

    def read_between(self, text: str, one: Choice, other: Choice) -> Choice:
        """A value from `one`, exclusive, to `other`. Raises ValueError."""
        kind = self.symbol.kind if self.symbol else None
        if kind is None or not (kind.is_numeric or kind in (Kind.DATE, Kind.MOMENT)):
            raise ValueError("Este item não admite meio-termo. Deixe o campo em branco.")
        # An amount is typed against what the dispute showed, whatever the line has become since.
        base = Fraction(one["amount"]) - Fraction(one["fact"]["value"]) if "amount" in one else None
        choice = replace(self, base=base).read(text)
        start, chosen, end = (_position(kind, each) for each in (one, choice, other))
        if chosen == start:
            raise ValueError("Este é o valor atual: para mantê-lo, marque a outra opção.")
        if not min(start, end) <= chosen <= max(start, end):
            raise ValueError(f"O valor deve ficar entre {one['text']} e {other['text']}.")
        return other if chosen == end else choice


def _position(kind: Kind, choice: Choice) -> Fraction:
    """No date at all comes after every date."""
    stored = choice["fact"]["value"]
    if kind is Kind.DATE:
        return Fraction((date.fromisoformat(stored) if stored else date.max).toordinal())
    if kind is Kind.MOMENT:
        moment = datetime.fromisoformat(stored) if stored else NEVER
        return as_hours(moment - NEVER)
    if stored is None:
        raise ValueError("Este item não admite meio-termo. Deixe o campo em branco.")
    return Fraction(str(stored))


def as_facts(choices: Iterable[Choice], source: str = "Valor pretendido") -> list[Fact]:
    return [Fact.from_claim(choice["fact"], source) for choice in choices]


class SumTarget:
    """A ledger entry, a lump sum or a credit's record: a ruling adds a difference in reais to it."""

    def __init__(
        self, subject: LedgerEntry | LumpSum | Payment, basis: Basis | None = None
    ) -> None:
        self.subject, self.basis = subject, basis or Basis(subject.contract)
        self._ruled = ruled_centavos(self.basis, subject.subject)[0]
        if isinstance(subject, Payment):
            base, group, name = 0, "Crédito", "quanto ainda é devido por ele, com os encargos"
        else:
            base = subject.centavos
            group = str(subject.get_kind_display()) if base else "Efeito nos pagamentos"
            name = subject.reference if isinstance(subject, LumpSum) else "valor lançado"
        item = Item(
            kind=Fact.Kind.SUM,
            fact_key=subject.subject,
            group=group,
            name=name,
            symbol=_MONEY,
            stored=decimal_text(Fraction(base + self._ruled, 100), 2),
            shown=format_centavos(base + self._ruled),
            base=Fraction(base, 100),
        )
        self.items = {item.option: item}

    def item(self, option: str) -> Item | None:
        return self.items.get(option)

    def _worth(self, ruled: int) -> int:
        if isinstance(self.subject, LedgerEntry):
            return review_worth(self.subject, ruled, self.basis)
        is_cancelled = (
            isinstance(self.subject, LumpSum) and self.subject.state == LumpSum.State.CANCELLED
        )
        return 0 if is_cancelled else ruled

    def stake(self, choices: list[Choice]) -> int:
        wanted = (to_centavos(Fraction(choice["fact"]["value"])) for choice in choices)
        return sum(self._worth(ruled) - self._worth(self._ruled) for ruled in wanted)


class Target:
    """An issued report or an instalment, as the contract's facts now stand."""

    def __init__(self, subject: Report | Instalment, basis: Basis | None = None) -> None:
        self.subject = subject
        self.basis = basis or Basis(subject.contract)
        self._forecast = Forecast(self.basis)
        self.reports = self._forecast.reports

    def trial(self, choices: Iterable[Choice] = ()) -> Trial:
        facts = as_facts(choices)
        basis = self.basis.supposing(facts) if facts else self.basis
        if isinstance(self.subject, Instalment):
            return instalment_trial(self.subject, basis, self.reports)
        component = Calculator(self.subject, basis).rule.component
        return basis.trial(component, self.subject.month, self.reports, self.subject.span)

    def calculate(self, choices: Iterable[Choice] = ()) -> Statement:
        return self._closed(Trial.calculate, choices)

    def lines_with(self, choices: Iterable[Choice]) -> tuple[Case, dict[Ref, int]]:
        """In centavos, and the case that names their units."""
        return self._closed(lambda trial: (trial.case, trial.lines()), choices)

    def _closed(self, compute: Callable[[Trial], T], choices: Iterable[Choice]) -> T:
        try:
            return compute(self.trial(choices))
        except EngineError as error:
            raise RuleError(f"Com estes valores, o cálculo não fecha. {error}") from None

    @cached_property
    def statement(self) -> Statement:
        return self.calculate()

    @cached_property
    def lines(self) -> dict[Ref, int]:
        """In centavos."""
        return {line.ref: to_centavos(line.worth) for line in self.statement.lines}

    def stake(self, choices: list[Choice]) -> int:
        """Over every period that the measurements so far pay for."""
        self.calculate(choices)
        found = self._forecast.differences(as_facts(choices)) if choices else []
        if blocked := next((d for d in found if d.after is None), None):
            raise RuleError(
                f"Com estes valores, {blocked.instalment} deixa de fechar. {blocked.obstacles[0]['text']}"
            )
        return sum(difference.centavos for difference in found)

    @cached_property
    def items(self) -> dict[str, Item]:
        """By `Item.option`."""
        order = {
            label: n
            for n, label in enumerate(unit.label for unit in self.statement.case.units.values())
        }
        found = sorted(
            [*self._inputs(), *self._lines(), *self._readings()],
            key=lambda item: order.get(item.group, -1),
        )
        return {item.option: item for item in found}

    def item(self, option: str) -> Item | None:
        """One of `items`, or a record's cell: those are too many to list."""
        kind, _, key = option.partition(":")
        if kind != Fact.Kind.RECORD:
            return self.items.get(option)
        try:
            cell = RecordField.from_key(key)
        except ValueError:
            return None
        table = self.statement.evaluator.known.get(Ref(cell.list_name, None, cell.month))
        if not isinstance(table, Table) or cell.key != key or len(option) > MAX_KEY_LENGTH:
            return None
        declared, row = table.declared, table.rows.places.get(cell.record)
        column = declared.stored_columns.get(cell.column)
        if row is None or column is None or cell.column == declared.key_column:
            return None
        value = table.column(cell.column)[row]
        is_foreign = (
            isinstance(self.subject, Report) and (declared.period, cell.month) != self.subject.key
        )
        return Item(
            kind=kind,
            fact_key=key,
            group=table.name_record(row),
            name=column.heading,
            symbol=column,
            stored=None if value is None else values.store(column.kind, value),
            shown=BLANK if value is None else values.show(column.kind, value),
            is_disputable=not is_foreign,
        )

    def _item(self, kind: str, ref: Ref, value: values.Value | None, **more: Any) -> Item:
        case = self.statement.case
        symbol = case.mechanism.symbols[ref.name]
        is_elsewhere = ref.month and ref.month != case.month and kind != Fact.Kind.PARAMETER
        return Item(
            kind=kind,
            fact_key=ref.key if kind in (Fact.Kind.VALUE, Fact.Kind.OVERRIDE) else ref.item,
            group=case.units[ref.unit].label if ref.unit else "Contrato",
            name=symbol.label
            + (
                f", {format_period(ref.month, span_of(symbol))}"
                if ref.month and is_elsewhere
                else ""
            ),
            symbol=symbol,
            stored=None if value is None else values.store(symbol.kind, value),
            shown=NO_DATE
            if value is None and kind == Fact.Kind.ATTRIBUTE
            else values.show(symbol.kind, value),
            **more,
        )

    def _inputs(self) -> Iterator[Item]:
        evaluator: Evaluator = self.statement.evaluator.copy()
        month = self.subject.month
        for ref, value in self.statement.evaluator.known.items():
            symbol = evaluator.mechanism.symbols[ref.name]
            if not isinstance(symbol, Input) or symbol.kind is Kind.TABLE:
                continue
            if isinstance(symbol, Attribute) and symbol.request:
                if holds(evaluator, symbol.request.applies, ref, otherwise=True):
                    yield self._item(Fact.Kind.ATTRIBUTE, ref, value)
            elif value is None:
                continue
            elif isinstance(symbol, Measurement):
                # Another report's values are disputed through that report, or through a statement.
                is_foreign = (
                    isinstance(self.subject, Report)
                    and symbol.is_reported
                    and (symbol.period, ref.month) != self.subject.key
                )
                yield self._item(Fact.Kind.VALUE, ref, value, is_disputable=not is_foreign)
            elif isinstance(symbol, Parameter):
                yield self._item(
                    Fact.Kind.PARAMETER, ref, value, effective_from=month, is_disputable=False
                )
            elif value:
                yield self._item(
                    Fact.Kind.ATTRIBUTE,
                    ref._replace(month=None),
                    value,
                    effective_from=month,
                    is_disputable=False,
                )

    def _lines(self) -> Iterator[Item]:
        mechanism, rulings = self.statement.case.mechanism, self.statement.case.rulings
        paid = {
            line.symbol
            for component in mechanism.paid_components.values()
            for line in component.lines
        }
        for line in self.statement.lines:
            if line.ref.name in paid:
                base, ruling = self.statement.evaluator.value(line.ref), rulings.get(line.ref)
                assert isinstance(base, Fraction)
                amount = base + (ruling.amount if ruling else 0)
                yield self._item(Fact.Kind.OVERRIDE, line.ref, amount, base=base)

    def _readings(self) -> Iterator[Item]:
        case = self.statement.case
        for name, reading in case.mechanism.declaration.readings.items():
            chosen = case.readings.get(name, reading.default)
            for other, option in reading.options.items():
                if other != chosen and (option.formulas or option.defaults):
                    yield Item(
                        Fact.Kind.READING, name, "Leituras do anexo", reading.label, None, chosen,
                        reading.options[chosen].text, self.subject.month, (other, option.text),
                    )  # fmt: skip


AnyTarget = Target | SumTarget


def target_of(subject: Disputed, basis: Basis | None = None) -> AnyTarget:
    if isinstance(subject, LedgerEntry | LumpSum | Payment):
        return SumTarget(subject, basis)
    return Target(subject, basis)


@many_periods()
def effects_in_turn(target: AnyTarget, choices: list[Choice]) -> list[int | None]:
    """What each adds to those before it, so that they add up to the whole.

    None for one that makes sense only together with a later one.
    """
    effects: list[int | None] = []
    so_far = 0
    for count in range(1, len(choices) + 1):
        try:
            stake = target.stake(choices[:count])
        except RuleError:
            effects.append(None)
        else:
            effects.append(stake - so_far)
            so_far = stake
    return effects
