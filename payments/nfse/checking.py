"""Sets notes against their statement, and names each difference."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from enum import Enum, auto
from fractions import Fraction
from math import ceil
from typing import NamedTuple

from payments.nfse.note import Note, Reading, Tax
from portal.dates import format_date, format_period, last_day
from portal.numbers import format_centavos, format_percent, round_to

FIRST_YEAR_ADDED = 2027
CNPJ_ROOT = 8
# The state's IBS, the city's and CBS are each rounded.
ROUNDED_PARTS = 2


class Weight(Enum):
    # The note cannot bill the statement.
    REFUSES = auto()
    # It may, with an explanation, which the poder concedente can reject.
    DIFFERS = auto()
    # The portal lacks what it would check the note against.
    UNCHECKED = auto()


class Finding(NamedTuple):
    weight: Weight
    text: str


@dataclass(frozen=True)
class TaxTerms:
    """A tax with no rate here is withheld as the note says."""

    rates: Mapping[Tax, Fraction] = field(default_factory=dict)
    reading: Reading = Reading.TOTAL
    # A fund or an agency that is billed in the poder concedente's place.
    other_taker: str = ""
    # The most that IBS and CBS together may be of the service's value.
    added_rate: Fraction | None = None

    def on_top_of(self, centavos: int) -> int:
        """At most, and nothing where the statement includes them."""
        is_added = self.reading is Reading.SERVICE and self.added_rate is not None
        return ceil(centavos * (self.added_rate or 0)) if is_added else 0

    def withholding(self, base: int, stated: Mapping[Tax, int] | None = None) -> dict[Tax, int]:
        """The note's own rounding stands: CSLL, PIS and Cofins are rounded one by one."""
        due = dict(stated or {})
        for tax, rate in self.rates.items():
            exact, slack = base * rate, 2 if tax is Tax.CONTRIBUTIONS else 1
            if stated is None or abs(due.get(tax, 0) - exact) >= slack:
                due[tax] = int(round_to(exact, 0))
        return {tax: due[tax] for tax in Tax if due.get(tax)}


@dataclass(frozen=True)
class Bill:
    """What the notes must bill. CNPJs are as in `Note`."""

    name: str
    centavos: int
    month: date
    span: int
    today: date
    issuer: str
    taker: str
    is_fictitious: bool = False
    # What the statement pays each unit, by its name.
    units: Mapping[str, int] = field(default_factory=dict)


def masked(cnpj: str) -> str:
    if len(cnpj) != 14:
        return cnpj or "nenhum"
    return f"{cnpj[:2]}.{cnpj[2:5]}.{cnpj[5:8]}/{cnpj[8:12]}-{cnpj[12:]}"


def note_findings(note: Note, bill: Bill, terms: TaxTerms) -> list[Finding]:
    found = [
        *((Weight.REFUSES, text) for text in _defects(note, bill)),
        *_party("O prestador", note.issuer, "da concessionária", [bill.issuer]),
        *_party("O tomador", note.taker, "do poder concedente", [bill.taker, terms.other_taker]),
        *((Weight.DIFFERS, text) for text in _differences(note, bill, terms)),
    ]
    if not terms.rates:
        found.append(
            (Weight.UNCHECKED, "As retenções não foram conferidas: o contrato não tem alíquotas.")
        )
    if note.added > 0 and terms.reading is Reading.SERVICE:
        found += _paid_on_top(note, terms)
    return [Finding(*each) for each in found]


def _paid_on_top(note: Note, terms: TaxTerms) -> Iterator[tuple[Weight, str]]:
    subject = f"O IBS e a CBS, de {format_centavos(note.added)}, são pagos por fora"
    if note.added > note.charged:
        yield Weight.REFUSES, f"{subject}, e passam do valor do próprio serviço."
    elif terms.added_rate is None:
        yield (
            Weight.UNCHECKED,
            f"{subject}, e não foram conferidos: o contrato não tem a alíquota deles.",
        )
    elif note.added > (most := terms.on_top_of(note.tax_base)) + ROUNDED_PARTS:
        rate = format_percent(terms.added_rate)
        yield (
            Weight.DIFFERS,
            f"{subject}, e a alíquota do contrato, {rate}, dá até {format_centavos(most)}.",
        )


def _defects(note: Note, bill: Bill) -> Iterator[str]:
    if note.is_replaced:
        yield "Ela foi substituída por outra, como o próprio XML informa."
    elif note.is_cancelled:
        yield "Ela foi cancelada, como o próprio XML informa."
    if note.is_test and not bill.is_fictitious:
        yield "Ela foi emitida no ambiente de testes, e não tem valor fiscal."
    if note.issued_date > bill.today:
        yield f"A data de emissão, {format_date(note.issued_date)}, está no futuro."
    if note.charged <= 0:
        yield "Ela não cobra nenhum valor."
    if (net := note.charged - sum(note.withheld.values())) != note.net:
        yield (
            f"Os valores não fecham: o serviço, menos descontos e retenções, dá {format_centavos(net)}, "
            f"e o valor líquido é {format_centavos(note.net)}."
        )
    is_reformed = max(note.issued_date, note.competence_date).year >= FIRST_YEAR_ADDED
    if note.added not in (0, note.ibs_and_cbs * is_reformed):
        yield (
            f"O total da nota difere do valor líquido em {format_centavos(note.added)}. Só se somam a "
            f"ele o IBS e a CBS, de {format_centavos(note.ibs_and_cbs)}, e a partir de {FIRST_YEAR_ADDED}."
        )


def _party(who: str, found: str, whose: str, wanted: list[str]) -> Iterator[tuple[Weight, str]]:
    wanted = [cnpj for cnpj in wanted if cnpj]
    if not wanted:
        yield (
            Weight.UNCHECKED,
            f"{who} não foi conferido: falta o CNPJ {whose} no cadastro.",
        )
    elif found not in wanted:
        is_branch = any(found[:CNPJ_ROOT] == cnpj[:CNPJ_ROOT] for cnpj in wanted)
        text = (
            f"{who} tem o CNPJ {masked(found)}, e o {whose} é {' ou '.join(map(masked, wanted))}."
        )
        yield (
            (Weight.DIFFERS, f"{text} É outro estabelecimento.")
            if is_branch
            else (Weight.REFUSES, text)
        )


def _differences(note: Note, bill: Bill, terms: TaxTerms) -> Iterator[str]:
    if note.declared_issuer not in ("", note.issuer):
        yield f"O emitente é {masked(note.issuer)}, mas a declaração cita o prestador {masked(note.declared_issuer)}."
    if not bill.month <= note.competence_date <= last_day(bill.month, bill.span):
        yield (
            f"A competência é {format_period(note.competence_date.replace(day=1))}, e o "
            f"demonstrativo é de {format_period(bill.month, bill.span)}."
        )
    if note.issued_date < bill.month:
        yield f"Ela foi emitida em {format_date(note.issued_date)}, antes de o período começar."
    yield from withholding_differences(note, terms)
    is_due = min(note.issued_date, note.competence_date).year >= FIRST_YEAR_ADDED
    if is_due and note.ibs_and_cbs and not note.added:
        yield f"O total não soma o IBS e a CBS, de {format_centavos(note.ibs_and_cbs)}."


def withholding_differences(note: Note, terms: TaxTerms) -> Iterator[str]:
    due = terms.withholding(note.tax_base, note.withheld)
    for tax, rate in terms.rates.items():
        stated, expected = note.withheld.get(tax, 0), due.get(tax, 0)
        if stated != expected:
            yield (
                f"{tax.label}: a nota retém {format_centavos(stated)}, e a alíquota do contrato, "
                f"{format_percent(rate)}, dá {format_centavos(expected)}."
            )


def amount_difference(notes: Sequence[tuple[Note, Reading]], bill: Bill) -> str:
    figures = [note.figure(reading) for note, reading in notes]
    if sum(figures) == bill.centavos:
        return ""
    subject = "A nota cobra" if len(notes) == 1 else f"As {len(notes)} notas somam"
    said = [
        f"{subject} {format_centavos(sum(figures))}, antes das retenções, e o {bill.name} manda pagar "
        f"{format_centavos(bill.centavos)}: a diferença é de "
        f"{format_centavos(sum(figures) - bill.centavos, signed=True)}."
    ]
    if any(note.added for note, _ in notes):
        said.append(f"Pela leitura do contrato: {notes[0][1].text}")
    unmatched = dict(bill.units)
    for figure in figures:
        unmatched.pop(next((unit for unit, own in unmatched.items() if own == figure), ""), None)
    if 0 < len(unmatched) < len(bill.units):
        named = (f"{unit} ({format_centavos(own)})" for unit, own in list(unmatched.items())[:8])
        said.append(f"Nenhuma nota tem o valor de: {', '.join(named)}.")
    return " ".join(said)
