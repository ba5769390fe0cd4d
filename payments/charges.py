"""What a late payment costs, and how a refund is updated. No Django."""

from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from datetime import date
from decimal import Context, Decimal
from fractions import Fraction
from math import prod

from pydantic import BaseModel

from contracts.engine.indices import Readjustment, Series
from portal import dates
from portal.numbers import format_centavos, format_number, format_percent, round_to

# A fractional power is irrational; this many digits cannot move a centavo.
_PRECISE = Context(prec=60)
COMMERCIAL_MONTH = 30
# A month's interest setting: {"rate": "0.01"}, {"series": "SELIC"} or None.
InterestOf = Callable[[date], Mapping[str, str] | None]


class Lateness(BaseModel):
    """A default: its days, and the rules that it began under."""

    # Days charged, by month as YYYY-MM.
    days: dict[str, int]
    # Days past the due date that were not the payer's fault.
    held: int = 0
    index: str
    fine: str
    # The interest rates then on record are the facts up to this one.
    last_interest_id: int | None = None

    @property
    def by_month(self) -> dict[date, int]:
        return {dates.parse_month(month): count for month, count in sorted(self.days.items())}


@dataclass
class LateCharge:
    correction: int = 0
    fine: int = 0
    interest: int = 0
    # By the name of each field above.
    workings: dict[str, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)

    @property
    def total(self) -> int:
        return self.correction + self.fine + self.interest

    @property
    def parts(self) -> list[tuple[str, str, int]]:
        """Each that is charged: its name, its working and its centavos."""
        labels = {"correction": "Correção monetária", "fine": "Multa", "interest": "Juros de mora"}
        return [
            (label, self.workings[name], getattr(self, name))
            for name, label in labels.items()
            if getattr(self, name)
        ]


def _centavos(amount: Fraction) -> int:
    return int(round_to(amount, 0))


def _power(base: Fraction, exponent: Fraction) -> Fraction:
    if exponent == 1:
        return base
    as_decimals = (
        _PRECISE.divide(Decimal(n.numerator), Decimal(n.denominator)) for n in (base, exponent)
    )
    return Fraction(_PRECISE.power(*as_decimals))


def days_by_month(days: Iterable[date]) -> dict[date, int]:
    return dict(Counter(day.replace(day=1) for day in days))


def late_charge(
    centavos: int,
    late_days: Mapping[date, int],
    *,
    index: str,
    fine: Fraction,
    indices: Mapping[str, Series],
    interest_of: InterestOf,
) -> LateCharge:
    charge = LateCharge()
    factors, shown = [], []
    for month, days in late_days.items():
        ratio = indices[index].ratio(dates.add_months(month, -1), month)
        length = dates.last_day(month).day
        if ratio:
            factors.append(_power(ratio.value, Fraction(days, length)))
            shown.append(f"[{ratio.working}]^({days}/{length})")
        else:
            charge.notes.append(
                f"O {index} de {month:%m/%Y} ainda não foi informado; a diferença será lançada depois."
            )
    factor = max(Fraction(1), prod(factors, start=Fraction(1)))
    corrected = _centavos(centavos * factor)
    rate, rates_shown = _interest_rate(late_days, indices, interest_of, charge.notes)
    charge.correction, charge.fine, charge.interest = (
        corrected - centavos,
        _centavos(corrected * fine),
        _centavos(corrected * rate),
    )
    charge.workings = {
        "correction": (
            f"{format_centavos(centavos)} × {format_number(factor)} = {format_centavos(corrected)}. "
            f"O fator, nunca menor que 1, é {' × '.join(shown) or '1'}."
        ),
        "fine": f"{format_centavos(corrected)} × {format_percent(fine)}.",
        "interest": f"{format_centavos(corrected)} × ({' + '.join(rates_shown) or '0'}), juros simples.",
    }
    return charge


def _interest_rate(
    late_days: Mapping[date, int],
    indices: Mapping[str, Series],
    interest_of: InterestOf,
    notes: list[str],
) -> tuple[Fraction, list[str]]:
    total, shown = Fraction(0), []
    for month, days in late_days.items():
        setting = interest_of(month)
        if not setting:
            notes.append(
                f"O contrato não tem taxa de juros de mora para {month:%m/%Y}; nenhuma foi presumida."
            )
            continue
        rate, length, name = Fraction(setting.get("rate", 0)), COMMERCIAL_MONTH, ""
        if name := setting.get("series", ""):
            ratio = indices[name].ratio(dates.add_months(month, -1), month)
            if ratio is None:
                notes.append(
                    f"A taxa {name} de {month:%m/%Y} ainda não foi informada; a diferença será lançada depois."
                )
                continue
            rate, length = max(ratio.value - 1, Fraction(0)), dates.last_day(month).day
        total += rate * days / length
        shown.append(f"{f'{name} ' if name else ''}{format_percent(rate)} × {days}/{length}")
    return total, shown


def refund_update(
    centavos: int, readjustment: Readjustment | None, start: date, end: date, *, monthly: bool
) -> tuple[int, str] | None:
    """What to add to a refund between two service months, and how. None while an index is missing."""
    if readjustment is None or end <= start:
        return 0, ""
    if monthly:
        readjustment = readjustment.as_of(end)
        ratios = readjustment.ratios(
            dates.add_months(start, -readjustment.lag), dates.add_months(end, -readjustment.lag)
        )
        if len(ratios) < len(readjustment.basket):
            return None
        factors, shown = (
            [readjustment.weighted(ratios)],
            [readjustment.working(ratios)],
        )
    else:
        steps = [
            s
            for s in readjustment.anniversaries(start, end)
            if s.effective_from not in readjustment.rejected
        ]
        factors, shown = (
            [step.factor for step in steps if step.factor],
            [step.remark for step in steps],
        )
        if len(factors) < len(steps):
            return None
    updated = _centavos(centavos * prod(factors, start=Fraction(1)))
    return (
        updated - centavos,
        f"{format_centavos(centavos)} × {' × '.join(shown)} = {format_centavos(updated)}.",
    )
