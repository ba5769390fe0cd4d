"""Reads the notes among an invoice's files, and reviews them against the books."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from django.db.models import Q

from contracts.models import Attachment, Contract, Party
from contracts.roles import Role
from payments.models import Instalment, Invoice, Statement, TaxNote
from payments.models.taxes import bare_cnpj
from payments.nfse.checking import Bill, Finding, Weight, amount_difference, masked, note_findings
from payments.nfse.note import Note, Reading
from payments.nfse.reading import MAX_NOTES, MAX_XML_BYTES, NoteError, looks_like_xml, read_notes
from payments.taxes import TaxBook
from portal.dates import add_months
from portal.errors import RuleError
from portal.files import file_open
from portal.models import StoredFile


@dataclass
class NoteFiles:
    notes: list[tuple[Note, StoredFile]] = field(default_factory=list)
    # Of the XML files that gave no note.
    faults: list[str] = field(default_factory=list)


def notes_among(attachments: Sequence[Attachment]) -> NoteFiles:
    found = NoteFiles()
    for stored in (attachment.file for attachment in attachments):
        is_named = stored.name.lower().endswith(".xml")
        if not is_named and stored.size > MAX_XML_BYTES:
            continue
        with file_open(stored) as file:
            content = file.read(MAX_XML_BYTES + 1)
        try:
            if is_named or looks_like_xml(content):
                found.notes += [(note, stored) for note in read_notes(content)]
        except NoteError as error:
            found.faults.append(f"O arquivo “{stored.name}” {error}.")
    return found


@dataclass(frozen=True)
class Reviewed:
    note: Note
    file: StoredFile
    reading: Reading
    findings: list[Finding]

    @property
    def added_tax(self) -> int:
        return self.note.added if self.reading is Reading.SERVICE else 0

    def said(self, weight: Weight) -> list[str]:
        return [finding.text for finding in self.findings if finding.weight is weight]


def notes_review(
    instalment: Instalment, files: NoteFiles, kept: Sequence[TaxNote] = ()
) -> list[Reviewed]:
    """Raises RuleError with all that refuses them. `kept` are the invoice's notes that stay."""
    assert instalment.billed
    if len(files.notes) > MAX_NOTES:
        raise RuleError(f"Uma fatura pode ter até {MAX_NOTES} notas.")
    bill, terms = _bill(instalment, instalment.billed), TaxBook(instalment.contract).of(instalment)
    notes = [note for note, _ in files.notes]
    known = TaxNote.objects.filter(issuer__in={note.issuer for note in notes})
    earlier = list(known.select_related("invoice__instalment"))
    reviewed = []
    for index, (note, file) in enumerate(files.notes):
        uses = [*_among(note, notes[:index], notes), *_on_record(note, instalment, earlier)]
        findings = [
            *(Finding(Weight.REFUSES, text) for text in uses),
            *note_findings(note, bill, terms),
        ]
        reviewed.append(Reviewed(note, file, terms.reading, findings))
    figures = [(each.note, each.reading) for each in reviewed]
    figures += [(r.note, Reading.SERVICE if r.added_tax_centavos else Reading.TOTAL) for r in kept]
    refusals = [*files.faults, *told(reviewed, Weight.REFUSES), amount_difference(figures, bill)]
    if any(refusals):
        lesser = (
            f"{text} (Isto pode seguir, com explicação.)" for text in told(reviewed, Weight.DIFFERS)
        )
        raise RuleError("\n".join(filter(None, (*refusals, *lesser))))
    return reviewed


def told(reviewed: Sequence[Reviewed], weight: Weight) -> list[str]:
    return [f"{each.note}: {text}" for each in reviewed for text in each.said(weight)]


def _bill(instalment: Instalment, statement: Statement) -> Bill:
    contract = instalment.contract
    cnpjs = dict(contract.parties.values_list("role", "organisation__cnpj"))
    units = Counter[str]()
    for section in statement.calculation.sheet["sections"] if statement.calculation else ():
        for row in section["rows"] if section["title"] else ():
            units[row["label"]] += row["centavos"]
    return Bill(
        str(statement),
        statement.payable_centavos,
        instalment.month,
        instalment.span,
        contract.today(),
        issuer=bare_cnpj(cnpjs.get(Role.CONCESSIONAIRE, "")),
        taker=bare_cnpj(cnpjs.get(Role.GRANTOR, "")),
        is_fictitious=contract.is_fictitious,
        units={name: centavos for name, centavos in units.items() if centavos},
    )


def _among(note: Note, before: list[Note], every: list[Note]) -> Iterator[str]:
    if any(note.is_same(other) for other in before):
        yield "Ela veio duas vezes entre os arquivos."
    for other in (other for other in every if other.supersedes(note)):
        yield f"Ela foi substituída pela nota nº {other.number}, que também está entre os arquivos."


def _place(invoice: Invoice, instalment: Instalment) -> str:
    """Nothing of another contract is told."""
    if invoice.contract_id != instalment.contract_id:
        return "um pagamento de outro contrato"
    return f"o pagamento de “{invoice.instalment}”"


def _on_record(note: Note, instalment: Instalment, earlier: list[TaxNote]) -> Iterator[str]:
    for row in earlier:
        is_standing, place = not row.invoice.cancelled_date, _place(row.invoice, instalment)
        if row.note.supersedes(note):
            yield f"Ela foi substituída pela nota nº {row.note.number}."
        elif is_standing and row.note.is_same(note):
            yield f"Ela já foi usada: cobra {place}."
        elif (
            is_standing and note.supersedes(row.note) and row.invoice.instalment_id != instalment.pk
        ):
            yield f"Ela substitui a nota nº {row.note.number}, que cobra {place}."
    since = Q(cancelled_date=None, notes=None, received_date__gte=note.issued_date)
    typed = Invoice.objects.filter(
        since, contract__in=_contracts_of(instalment.contract, note.issuer)
    )
    for invoice in typed.select_related("instalment"):
        if note.is_called(invoice.number):
            yield f"Ela já foi usada, digitada: cobra {_place(invoice, instalment)}."


def _contracts_of(contract: Contract, issuer: str) -> list[int]:
    """This one, and every other of the same concessionária."""
    others = Party.objects.filter(role=Role.CONCESSIONAIRE, organisation__cnpj=masked(issuer))
    return [contract.pk, *others.values_list("contract", flat=True)]


def typed_number_refusal(instalment: Instalment, number: str) -> str:
    """Numbers may start again each year, so only the last twelve months count."""
    contract = instalment.contract
    own = contract.parties.filter(role=Role.CONCESSIONAIRE).values_list(
        "organisation__cnpj", flat=True
    )
    recent = TaxNote.objects.filter(
        Q(invoice__contract=contract) | Q(issuer=bare_cnpj(own.first() or "") or None),
        invoice__cancelled_date=None,
        invoice__received_date__gt=add_months(contract.today(), -12),
    )
    for row in recent.select_related("invoice__instalment"):
        if row.note.is_called(number):
            return (
                f"O número {number} já é de uma nota que cobra {_place(row.invoice, instalment)}."
            )
    return ""
