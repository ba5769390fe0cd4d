"""One contract's expense by year: before the portal, in the books, and projected."""

from collections.abc import Iterator
from contextlib import suppress
from datetime import date
from functools import cached_property

from contracts.basis import Basis
from contracts.engine.errors import EngineError
from contracts.engine.schema import PERIOD_MONTHS
from fiscal.assumptions import Assumptions
from fiscal.lines import BEFORE_PORTAL, Item, Origin
from fiscal.models import Treatment, by_year
from fiscal.projection import projected_periods
from fiscal.works import pending_works
from onboarding.items import Kind
from onboarding.models import Opening
from payments.accounts import last_billed_month
from payments.selectors import corrections_of
from payments.worth import billed_instalments
from portal import dates

# The parameter in which the built-in mechanisms keep the day of signing.
SIGNING = "ASSINATURA"


def _year_of(month: date, span: int) -> int:
    """A period belongs to the year in which it ends."""
    return dates.last_day(month, span).year


def _label(component: str, month: date, span: int) -> str:
    return f"{component}, {dates.format_period(month, span)}"


class Spending:
    def __init__(
        self, basis: Basis, treatment: Treatment, years: range, assumptions: Assumptions
    ) -> None:
        self.basis, self._contract, self._treatment = basis, basis.contract, treatment
        self._years, self._assumptions = years, assumptions
        self._omitted = set(treatment.omitted_components)
        self._end = date(years[-1], 12, 31)

    @cached_property
    def components(self) -> dict[str, str]:
        """The label of each one that any of its mechanisms pays."""
        paid = (mechanism.paid_components for mechanism in self.basis.mechanisms())
        return {name: component.label for each in paid for name, component in each.items()}

    def items(self) -> list[Item]:
        """What the user typed takes the place of what it covers, so nothing counts twice."""
        whole = by_year(self._treatment.whole_years)
        found = [*self._before_portal(), *self._billed(), *self._projected()]
        found = [item for item in found if item.year not in whole]
        found += [Item(year, "Ano inteiro", Origin.TYPED, amount) for year, amount in whole.items()]
        return sorted((i for i in found if i.year in self._years), key=lambda item: item.year)

    def notes(self) -> Iterator[str]:
        """What a reader could not guess from the amounts."""
        if not self._contract.is_active:
            yield "Ainda está em cadastro: os dados podem mudar."
        if end := self.basis.last_day():
            yield f"O serviço termina em {dates.format_date(end)}."
        else:
            yield f"Sem data de fim cadastrada: projetado até {self._end.year}."
        with suppress(EngineError):
            if not self.basis.case(self._end.replace(day=1)).readjustments:
                yield "Sem reajuste cadastrado: a inflação não altera os seus valores."
        if undated := sum(not w.expected for w in pending_works(self.basis, self._end)):
            yield (
                f"Obras ou entregas sem aceite e sem prazo conhecido: {undated}. "
                "A projeção só as conta quando usa o máximo do contrato."
            )
        if omitted := [label for name, label in self.components.items() if name in self._omitted]:
            yield f"Fora da soma, por escolha sua: {'; '.join(omitted)}."

    @cached_property
    def years_before_portal(self) -> list[int]:
        return sorted({_year_of(month, span) for _, month, span in self._earlier_periods})

    def opening_total(self, year: int) -> int:
        """Of the periods that the opening position has."""
        return sum(
            self._opening_totals.get((name, month), 0)
            for name, month, span in self._earlier_periods
            if _year_of(month, span) == year
        )

    @cached_property
    def _earlier_periods(self) -> list[tuple[str, date, int]]:
        """Those of the report's years that ended before the portal, and not before the signing."""
        first, found = self._contract.first_month, []
        start = max(date(self._years[0], 1, 1), self._first_known_month())
        for name, component in self.basis.mechanism(first).paid_components.items():
            span = PERIOD_MONTHS[component.period]
            last = min(first, last_billed_month(self.basis, name) or date.max)
            with suppress(EngineError):  # The projection reports it.
                found += [
                    (name, month, span)
                    for month in self.basis.periods(span, start, last)
                    if self.basis.is_before_portal(month, span) and name not in self._omitted
                ]
        return found

    def _first_known_month(self) -> date:
        """The month of signing, unless the opening position has an earlier one."""
        with suppress(dates.DateError):
            if day := self.basis.parameter(SIGNING):
                signed = dates.parse_date(str(day)).replace(day=1)
                return min([signed, *(month for _, month in self._opening_totals)])
        return dates.BEGINNING

    @cached_property
    def _opening_totals(self) -> dict[tuple[str, date], int]:
        return {
            (item.component, item.month): item.centavos
            for opening in self._contract.openings.filter(state=Opening.State.CONFIRMED)
            for item in opening.items
            if item.kind is Kind.MONTH and item.month
        }

    def _before_portal(self) -> Iterator[Item]:
        typed, unknown = by_year(self._treatment.before_portal), set[int]()
        for name, month, span in self._earlier_periods:
            year, total = _year_of(month, span), self._opening_totals.get((name, month))
            if total is None:
                unknown.add(year)
            elif year not in typed:
                yield Item(year, _label(self.components[name], month, span), Origin.OPENING, total)
        since = dates.format_period(self._contract.first_month)
        for year in self.years_before_portal:
            if year in typed:
                yield Item(year, BEFORE_PORTAL, Origin.TYPED, typed[year])
            elif year in unknown:
                reason = f"Falta a despesa anterior a {since}, o primeiro mês no portal."
                yield Item.missing(year, BEFORE_PORTAL, reason)

    def _billed(self) -> Iterator[Item]:
        corrections = corrections_of(self._contract)
        rows = billed_instalments(self.basis).exclude(component__in=self._omitted)
        for row in rows.filter(month__year__gte=self._years[0] - 1):
            assert row.billed
            held = row.billed.base_centavos + corrections[row.pk]
            yield Item(row.end_date.year, str(row), Origin.BILLED, held)

    def _projected(self) -> Iterator[Item]:
        for period in projected_periods(self.basis, self._end, self._assumptions):
            if period.component not in self._omitted:
                yield Item(
                    _year_of(period.month, period.span),
                    _label(period.label, period.month, period.span),
                    Origin.MISSING if period.centavos is None else Origin.PROJECTED,
                    period.centavos,
                    period.reason,
                )
