"""The public account of each billed period, from frozen statements and bank credits.

Only amounts, dates and the mechanism's own labels are read. An entry's label and memo never are,
since they quote disputes and what users typed.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import date
from typing import Any

from django.db.models import F, Sum
from django.db.models.functions import Coalesce

from contracts.engine.figures import REMAINDER
from contracts.engine.presentation import RULINGS
from contracts.models import Contract
from payments.models import SETTLEMENT, LedgerEntry
from portal import dates
from transparency.personal import redacted

Kind = LedgerEntry.Kind
# Rulings share this label with true-ups, so that no amount can be told to come from a dispute.
CORRECTIONS = "Acertos de outros períodos"
OTHER = "Outros ajustes e arredondamento"
TO_PROVISIONAL = "Diferença para o valor provisório, acertada em outro período"
_ENTRY_LABELS: dict[str, str] = {
    **dict.fromkeys(LedgerEntry.CHARGES, "Encargos por atraso de pagamento"),
    **dict.fromkeys((Kind.CARRY, *LedgerEntry.TRANSFERS), "Saldo passado de um período a outro"),
    Kind.PENALTY: "Multa aplicada à concessionária",
    Kind.AGREED: "Valor acordado entre as partes",
    Kind.OPENING: "Saldo anterior a este portal",
}
# The steps of a waterfall that the engine adds to the mechanism's own.
_UNDECLARED = (RULINGS, REMAINDER)


@dataclass(frozen=True)
class Line:
    label: str
    centavos: int


@dataclass(frozen=True)
class Credit:
    id: int
    day: date
    # With the taxes withheld. Negative when the concessionária paid back.
    centavos: int
    withheld: int


@dataclass(frozen=True)
class Amounts:
    full: int
    # Otherwise `full` is already net of any deduction. Of a total: whether some period has one.
    has_maximum: bool
    deductions: tuple[Line, ...]
    adjustments: tuple[Line, ...]
    credits: tuple[Credit, ...]
    # Settled against another period, with no money moving for it here.
    offset: int

    @property
    def deducted(self) -> int:
        return sum(line.centavos for line in self.deductions)

    @property
    def adjusted(self) -> int:
        return sum(line.centavos for line in self.adjustments)

    @property
    def payable(self) -> int:
        return self.full + self.deducted + self.adjusted

    @property
    def paid(self) -> int:
        return sum(credit.centavos for credit in self.credits)

    @property
    def withheld(self) -> int:
        return sum(credit.withheld for credit in self.credits)

    @property
    def balance(self) -> int:
        return self.payable - self.paid - self.offset


@dataclass(frozen=True)
class Period:
    # Of the statement that billed it, which makes it unique in the contract.
    number: int
    month: date
    span: int
    label: str
    is_provisional: bool
    is_opening: bool
    issued_date: date
    amounts: Amounts

    @property
    def text(self) -> str:
        return dates.format_period(self.month, self.span)

    @property
    def end_date(self) -> date:
        return dates.last_day(self.month, self.span)

    @property
    def standing(self) -> str:
        if self.is_opening:
            return "anterior ao portal"
        return "provisório" if self.is_provisional else "final"


def _merged(lines: Iterable[Line]) -> tuple[Line, ...]:
    sums = Counter[str]()
    for line in lines:
        sums[line.label] += line.centavos
    return tuple(Line(label, centavos) for label, centavos in sums.items() if centavos)


def total_of(periods: Iterable[Period]) -> Amounts:
    amounts = [period.amounts for period in periods]
    return Amounts(
        full=sum(each.full for each in amounts),
        has_maximum=any(each.has_maximum for each in amounts),
        deductions=_merged(line for each in amounts for line in each.deductions),
        adjustments=_merged(line for each in amounts for line in each.adjustments),
        credits=tuple(credit for each in amounts for credit in each.credits),
        offset=sum(each.offset for each in amounts),
    )


def latest_paid(periods: Iterable[Period]) -> tuple[Period, Credit] | None:
    paid = ((p, credit) for p in periods for credit in p.amounts.credits if credit.centavos > 0)
    return max(paid, key=lambda pair: (pair[1].day, pair[1].id), default=None)


def _billed(field: str) -> Coalesce:
    return Coalesce(f"provisional__{field}", f"final__{field}")


def periods_of(contract: Contract) -> list[Period]:
    """Oldest first, in four queries."""
    # Read first: whatever lands on a statement was stored together with it.
    rows = list(
        contract.instalments.exclude(provisional=None, final=None)
        .order_by("month", "pk")
        .values(
            "pk",
            "month",
            "span",
            "label",
            "component",
            "is_opening",
            number=_billed("number"),
            # Not a provisional statement's total, which would show a part withheld for a dispute.
            base=_billed("base_centavos"),
            payable=_billed("payable_centavos"),
            issued_date=Coalesce("final__issued_date", "provisional__issued_date"),
            final_total=F("final__total_centavos"),
            figures=F("final__calculation__figures"),
        )
    )
    landed, (paid, offsets) = _landed(contract), _settled(contract)
    return [
        _period(dict(row), landed[row["pk"]], paid[row["pk"]], offsets[row["pk"]]) for row in rows
    ]


def _landed(contract: Contract) -> dict[int, list[Line]]:
    found = defaultdict(list)
    rows = contract.entries.exclude(landing=None).values_list(
        "landing__statement__instalment", "kind", "centavos"
    )
    for instalment, kind, centavos in rows:
        found[instalment].append(Line(_ENTRY_LABELS.get(kind, CORRECTIONS), centavos))
    return found


def _settled(contract: Contract) -> tuple[dict[int, list[Credit]], Counter[int]]:
    """A mistaken record and its reversal cancel out, and neither is shown."""
    paid, offsets = defaultdict(list), Counter[int]()
    standing = contract.payments.filter(reverses=None, reversal=None).order_by("paid_date", "pk")
    for instalment, is_netting, pk, day, centavos, withheld in standing.values_list(
        "instalment", "is_netting", "pk", "paid_date", "centavos", "withheld_centavos"
    ):
        if is_netting:
            offsets[instalment] += centavos
        elif centavos:
            paid[instalment].append(Credit(pk, day, centavos, withheld))
    transfers = contract.entries.filter(kind__in=LedgerEntry.TRANSFERS).values_list("instalment")
    for instalment, total in transfers.order_by().annotate(Sum("centavos")):
        offsets[instalment] += int(total)
    return paid, offsets


def _steps(figures: dict[str, Any]) -> Iterator[Line]:
    for label, centavos in figures.get("steps", ()):
        if label not in _UNDECLARED:
            yield Line(redacted(label), centavos)


def _period(row: dict[str, Any], landed: list[Line], paid: list[Credit], offset: int) -> Period:
    figures = row["figures"] or {}
    worth = row["base"] if row["final_total"] is None else row["final_total"]
    full, steps = figures.get("maximum", worth), list(_steps(figures))
    others = [Line(TO_PROVISIONAL, row["base"] - worth), *landed]
    rest = row["payable"] - full - sum(line.centavos for line in (*steps, *others))
    return Period(
        number=row["number"],
        month=row["month"],
        span=row["span"],
        label="Acerto de contas" if row["component"] == SETTLEMENT else redacted(row["label"]),
        is_provisional=row["final_total"] is None,
        is_opening=row["is_opening"],
        issued_date=row["issued_date"],
        amounts=Amounts(
            full=full,
            has_maximum="maximum" in figures,
            deductions=_merged(step for step in steps if step.centavos < 0),
            adjustments=_merged(
                [*(step for step in steps if step.centavos > 0), *others, Line(OTHER, rest)]
            ),
            credits=tuple(paid),
            offset=offset,
        ),
    )
