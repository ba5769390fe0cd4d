"""Reads a sheet of past periods: their measurements, and the amounts paid."""

from dataclasses import dataclass, field, replace
from datetime import date
from fractions import Fraction

from builder.past.basis import PastBasis
from contracts.engine.functions import MAX_MONTHS
from contracts.engine.schema import Measurement
from contracts.engine.values import Kind, Ref, Stored
from contracts.imports.values import study_values
from portal import dates
from portal.sheets.account import Answers, Outcome
from portal.text import slug

YEARS = range(1990, 2100)
# The first that no measurement is called by heads the column.
PAID_HEADINGS = (
    "Valor pago", "Total pago", "Valor efetivamente pago", "Valor total pago", "Valores pagos",
    "Montante pago", "Contraprestação paga", "Valor do pagamento", "Vlr pago", "Pago",
)  # fmt: skip


@dataclass
class PastValues:
    measured: dict[Ref, Stored] = field(default_factory=dict)
    # By component and first month, as written: a formula's result may have fractions of a centavo.
    paid: dict[tuple[str, date], Fraction] = field(default_factory=dict)

    @property
    def months(self) -> list[date]:
        measured = {ref.month for ref in self.measured if ref.month}
        return sorted(measured | {month for _, month in self.paid})


class PastColumns:
    """Every version's measurements, and a pretended one for each component's amount paid."""

    def __init__(self, basis: PastBasis) -> None:
        self.basis = basis
        cases, components = basis.versions, basis.paid_components
        self.units = {unit.id: unit for case in cases for unit in case.units.values()}
        self.measurements = {
            name: symbol
            for case in cases
            for name, symbol in case.mechanism.declaration.measurements.items()
        }
        taken = {slug(t) for n, m in self.measurements.items() for t in (n, m.label, m.heading)}
        self._headings = [text for text in PAID_HEADINGS if slug(text) not in taken]
        labels = [component.label for component in components.values()]
        # By heading, which is also the pretended measurement's name: its component.
        self.paid: dict[str, str] = {}
        for name, component in components.items():
            own = component.label if labels.count(component.label) == 1 else name
            self.paid[self._headings[0] + (f": {own}" if labels[1:] else "")] = name
        self.symbols = self.measurements | {
            heading: Measurement.model_validate(
                {"rotulo": heading, "tipo": Kind.MONEY, "periodo": components[name].period}
            )
            for heading, name in self.paid.items()
        }

    def _aliases(self, component: str) -> list[str]:
        """A bare one suits every component, so the reader asks which it is."""
        endings = "", component, self.basis.paid_components[component].label
        return [f"{heading} {ending}" for heading in self._headings for ending in endings]

    def study(self, content: bytes, answers: Answers) -> Outcome[PastValues]:
        wanted = ["Período", *(["Unidade"] if self.units else []), *self.symbols]
        outcome = study_values(
            content,
            replace(self.basis.versions[-1], units=self.units),
            self.symbols,
            None,
            answers,
            aliases={heading: self._aliases(name) for heading, name in self.paid.items()},
            expected=f"Ela deve ter as colunas da planilha-modelo: {', '.join(wanted)}.",
            takes_any_month=True,
        )
        found = PastValues()
        for ref, stored in outcome.value.values.items():
            assert ref.month
            if stored is not None and ref.name in self.paid:
                found.paid[self.paid[ref.name], ref.month] = Fraction(str(stored))
            elif stored is not None:
                found.measured[ref] = stored
        months = found.months
        if strays := [month for month in months if month.year not in YEARS]:
            outcome.account.problems.append(f"Confira o ano do período {strays[0]:%m/%Y}.")
        elif months and dates.months_between(months[0], months[-1]) >= MAX_MONTHS:
            outcome.account.problems.append(
                f"A planilha vai de {months[0]:%m/%Y} a {months[-1]:%m/%Y}, e a comparação "
                f"abrange até {MAX_MONTHS // 12} anos. Confira o ano desses dois períodos."
            )
        return Outcome(found, outcome.account)
