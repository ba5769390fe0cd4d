"""The table of expenses of the RREO's Anexo 13, for one study."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

from django.urls import reverse

from contracts.basis import Basis
from fiscal.limit import Verdict, YearTest, year_tests
from fiscal.lines import Amount, Item, Line, Origin, totals
from fiscal.models import OutsidePartnership, Section, by_year
from fiscal.scope import Holding, Scope
from fiscal.spending import Spending

LOCKED = "Contrato que exige verificação em duas etapas"
LOST = "Contrato de que você já não participa"


@dataclass(frozen=True)
class Block:
    section: Section
    lines: list[Line]
    amounts: list[Amount]


@dataclass(frozen=True)
class Part:
    """(I) or (II): its sections, and their total."""

    label: str
    blocks: list[Block]
    amounts: list[Amount]


def spending_of(scope: Scope, holding: Holding) -> Spending:
    basis, treatment = Basis(holding.contract), scope.treatment(holding)
    return Spending(basis, treatment, scope.years, scope.study.assumptions)


class Annex:
    def __init__(self, scope: Scope) -> None:
        self._scope, self.study = scope, scope.study
        self.years, self.today = scope.years, scope.today
        self.lines = list(self._lines())

    @cached_property
    def parts(self) -> list[Part]:
        return [
            self._part("Total do ente federado (I) = (I.1 + I.2)", for_limit=True),
            self._part("Total das estatais não dependentes (II) = (II.1 + II.2)", for_limit=False),
        ]

    @cached_property
    def total(self) -> list[Amount]:
        return totals(self.lines, self.years)

    @cached_property
    def tests(self) -> list[YearTest]:
        return list(year_tests(self.study, self.years, self.parts[0].amounts))

    @property
    def over(self) -> list[YearTest]:
        return [test for test in self.tests if test.verdict is Verdict.OVER]

    @property
    def lacks_revenue(self) -> bool:
        return any(test.revenue is None for test in self.tests)

    @property
    def is_within(self) -> bool:
        return all(test.verdict is Verdict.WITHIN for test in self.tests)

    @property
    def incomplete(self) -> list[Line]:
        return [line for line in self.lines if line.gaps]

    @property
    def is_fictitious(self) -> bool:
        return any(holding.contract.is_fictitious for holding in self._scope.counted())

    def _part(self, label: str, *, for_limit: bool) -> Part:
        sections = [section for section in Section if section.counts_for_limit == for_limit]
        lines = {s: [line for line in self.lines if line.section == s] for s in sections}
        blocks = [Block(s, lines[s], totals(lines[s], self.years)) for s in sections]
        return Part(label, blocks, totals((e for b in blocks for e in b.lines), self.years))

    def _lines(self) -> Iterator[Line]:
        scope, government = self._scope, self.study.government_id
        choosing = reverse("fiscal_contracts", args=[government])
        for holding in scope.counted():
            section = Section(scope.treatment(holding).section)
            if holding.is_readable:
                spending, contract = spending_of(scope, holding), holding.contract
                url = reverse("fiscal_contract", args=[government, contract.pk])
                notes = list(spending.notes())
                yield Line(contract.name, section, self.years, spending.items(), url, notes)
            else:
                reason = "Ative a verificação em duas etapas, em Minha conta, para somá-lo."
                yield self._unread(LOCKED, section, reason, reverse("profile"))
        for treatment in scope.lost():
            reason = "Salve de novo a escolha dos contratos, e inclua-o como PPP de fora do portal."
            yield self._unread(LOST, Section(treatment.section), reason, choosing)
        yield from map(self._outside, self.study.outside.all() if self.study.pk else [])

    def _unread(self, name: str, section: Section, reason: str, url: str) -> Line:
        items = [Item.missing(year, "Ano inteiro", reason) for year in self.years]
        return Line(name, section, self.years, items, url)

    def _outside(self, partnership: OutsidePartnership) -> Line:
        typed = by_year(partnership.whole_years)
        items = [
            Item(year, "Ano inteiro", Origin.TYPED, typed[year])
            if year in typed
            else Item.missing(year, "Ano inteiro", "Falta o valor. Se não há despesa, informe 0.")
            for year in self.years
        ]
        url = reverse("fiscal_outside", args=[self.study.government_id, partnership.pk])
        notes = ["Fora do portal: valores informados por você, sem reajuste."]
        return Line(partnership.name, Section(partnership.section), self.years, items, url, notes)
