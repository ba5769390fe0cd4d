"""Acts for the parties of one contract, through the same services as the pages."""

from collections.abc import Callable, Mapping
from datetime import date
from typing import Any, ClassVar

from django.core.files.base import ContentFile
from django.db import transaction

from configuration.changes import Change
from configuration.services.changes import change_record, contract_activate
from contracts.basis import Basis
from contracts.engine.loader import find_mechanism
from contracts.grid import Cell
from contracts.models import Attachment, Contract, Fact
from contracts.roles import Role
from contracts.services.attachments import attachments_keep, private_attachments
from contracts.services.contracts import contract_create, membership_grant, party_set
from contracts.services.sweep import contract_sweep
from disputes.models import Dispute, Disputed
from disputes.services import answers
from disputes.services.decision import Ruling, dispute_decide
from disputes.services.opening import dispute_open
from measurements.calculator import Calculator
from measurements.models import Report, Request
from measurements.services.drafts import draft_save
from measurements.services.requests import request_answer, request_open
from measurements.services.submissions import report_submit
from measurements.services.versions import report_accept, report_issue
from onboarding.items import Item
from onboarding.models import Opening
from onboarding.services import opening_add, opening_propose
from payments.models import Instalment, LumpSum
from payments.selectors import balance_of
from payments.services.account import statement_take_provisional
from payments.services.homologation import report_homologate
from payments.services.invoices import certificates_add, invoice_send
from payments.services.lump_sums import lump_sum_notify
from payments.services.payments import payment_record
from payments.terms import Terms
from portal.models import User

ADMINISTRATOR = "administracao"
ACCOUNTS = {
    Role.CONCESSIONAIRE.value: "Conta da concessionária",
    Role.VERIFIER.value: "Conta do verificador",
    Role.GRANTOR.value: "Conta do poder concedente",
    Role.AGENCY.value: "Conta da agência",
    ADMINISTRATOR: "Conta da administração",
}
PARTIES = {
    Role.CONCESSIONAIRE: "Concessionária Fictícia S.A.",
    Role.VERIFIER: "Verificadora Fictícia Ltda.",
    Role.GRANTOR: "Secretaria Fictícia",
    Role.AGENCY: "Agência Fictícia",
}
Measure = Callable[[Cell], str]


def accounts_create(password_hash: str, domain: str = "demo.test") -> dict[str, User]:
    return {
        role: User.objects.create(
            email=f"{role}@{domain}",
            name=name,
            password=password_hash,
            is_administrator=role == ADMINISTRATOR,
        )
        for role, name in ACCOUNTS.items()
    }


class Stage:
    # Their check digits are right, and their letters say what they are.
    CNPJS: ClassVar[Mapping[str, str]] = {
        Role.CONCESSIONAIRE: "FICTICIA000165",
        Role.GRANTOR: "FICTICIO000107",
    }

    def __init__(self, users: Mapping[str, User], contract: Contract) -> None:
        self.users, self.contract = users, contract
        self.concessionaire, self.verifier, self.grantor = (
            users[r] for r in (Role.CONCESSIONAIRE, Role.VERIFIER, Role.GRANTOR)
        )

    @classmethod
    @transaction.atomic
    def create(
        cls,
        users: Mapping[str, User],
        mechanism: str,
        *,
        name: str,
        calendar: str,
        first_month: date,
        facts: list[Fact],
    ) -> "Stage":
        admin = users[ADMINISTRATOR]
        contract = contract_create(
            actor=admin,
            name=name,
            number="000/fictício",
            mechanism_source=find_mechanism(mechanism).source,
            calendar_name=calendar,
            first_month=first_month,
            is_fictitious=True,
        )
        for role, party in PARTIES.items():
            party_set(
                actor=admin, contract=contract, role=role, name=party, cnpj=cls.CNPJS.get(role, "")
            )
            membership_grant(contract, users[role], role)
        change = Change(
            Basis(contract).last_fact_id, None, facts, ["Parâmetros e unidades fictícios"]
        )
        change_record(actor=admin, contract=contract, change=change)
        contract_activate(actor=admin, contract=contract)
        contract.refresh_from_db()
        return cls(users, contract)

    def sweep(self) -> None:
        contract_sweep(self.contract.pk)

    def report(self, month: date, period: str = "mensal") -> Report:
        return self.contract.reports.get(month=month, period=period)

    def instalment(self, month: date, component: str = "mensal") -> Instalment:
        return self.contract.instalments.get(month=month, component=component)

    def file(self, role: str, name: str, subject: str = "") -> list[Attachment]:
        member = self.contract.memberships.get(user=self.users[role])
        subject = subject or f"form:{name}"[:60]
        attachments_keep(
            member,
            subject,
            add=[ContentFile(f"Arquivo fictício: {name}\n".encode(), name=f"{name}.txt")],
        )
        return list(private_attachments(member, subject))

    def fill(self, report: Report, role: str, measure: Measure, **more: Any) -> None:
        calculator = Calculator(report)
        typed = {item: measure(cell) for item, cell in calculator.grid(role).cells.items()}
        parts = dict.fromkeys(
            calculator.rule.parts, "Texto fictício, no lugar do que o verificador escreveria."
        )
        draft_save(actor=self.users[role], report=report, typed=typed, parts=parts, **more)

    def submit(self, report: Report, measure: Measure) -> None:
        self.fill(report, Role.CONCESSIONAIRE, measure, notes="Medições fictícias.")
        self.file(Role.CONCESSIONAIRE, f"vistorias-{report.month:%Y-%m}", report.subject)
        report_submit(actor=self.concessionaire, report=report)

    def issue(self, report: Report, corrections: Mapping[str, str] | None = None) -> None:
        if corrections:
            rows = (item.partition("[")[2].rstrip("]") or item for item in corrections)
            reasons = dict.fromkeys(rows, "A vistoria fictícia encontrou outra situação.")
            draft_save(actor=self.verifier, report=report, typed=corrections, reasons=reasons)
        report_issue(actor=self.verifier, report=report)

    def accept(self, report: Report) -> None:
        report_accept(actor=self.concessionaire, report=report)

    def homologate(self, report: Report) -> None:
        self.accept(report)
        report_homologate(actor=self.grantor, report=report)

    def certify(self, valid_until: date, kinds: list[str] | None = None) -> None:
        kinds = kinds or Terms(Basis(self.contract)).options.certificates
        files = self.file(Role.CONCESSIONAIRE, f"certidao-{valid_until}")
        certificates_add(
            actor=self.concessionaire,
            contract=self.contract,
            kinds=kinds,
            valid_until=valid_until,
            attachments=files,
        )

    def invoice(self, instalment: Instalment, *, with_proofs: bool = False) -> None:
        statement = instalment.billed or statement_take_provisional(
            actor=self.concessionaire, instalment=instalment
        )
        if statement.payable_centavos > 0:
            number = f"F-{statement.number:04}" + "R" * instalment.invoices.count()
            files = self.file(Role.CONCESSIONAIRE, f"fatura-{number}")
            invoice_send(
                actor=self.concessionaire,
                instalment=instalment,
                number=number,
                centavos=statement.payable_centavos,
                attachments=files,
                proofs=self._monthly_proofs(instalment) if with_proofs else (),
            )

    def _monthly_proofs(self, instalment: Instalment) -> list[str]:
        terms = Terms(Basis(self.contract))
        missing = terms.missing_certificates(self.contract.today(), instalment)
        return [kind for kind in missing if kind in terms.options.monthly_proofs]

    def pay(self, instalment: Instalment, tax_percent: int = 0) -> None:
        if balance := abs(balance_of(instalment)):
            tax = balance * tax_percent // 100
            today = self.contract.today()
            payment_record(
                actor=self.grantor,
                instalment=instalment,
                paid_date=today,
                credited=balance - tax,
                withheld={"ISS": tax},
                reference=f"Aviso fictício {instalment.pk}",
            )

    def lump_sum(self, centavos: int, *, kind: str = LumpSum.Kind.PENALTY, **more: Any) -> LumpSum:
        reference = f"Documento fictício nº {self.contract.lump_sums.count() + 1}"
        return lump_sum_notify(
            actor=self.grantor,
            contract=self.contract,
            kind=kind,
            centavos=centavos,
            reference=reference,
            grounds="Fundamentos fictícios.",
            attachments=self.file(Role.GRANTOR, "documento"),
            **more,
        )

    def propose_opening(self, role: str, items: list[Item]) -> Opening:
        opening_add(actor=self.users[role], contract=self.contract, items=items)
        return opening_propose(actor=self.users[role], contract=self.contract)

    def contest(
        self,
        role: str,
        subject: Disputed,
        typed: Mapping[str, str],
        grounds: str = "Fundamentos fictícios.",
    ) -> Dispute:
        files = self.file(role, f"provas-{self.contract.disputes.count() + 1}")
        return dispute_open(
            actor=self.users[role], subject=subject, typed=typed, grounds=grounds, attachments=files
        )

    def answer(self, dispute: Dispute) -> None:
        answers.dispute_answer(
            actor=self.concessionaire,
            dispute=dispute,
            text="Seguem os registros fictícios de manutenção.",
        )
        answers.dispute_give_opinion(
            actor=self.verifier,
            dispute=dispute,
            text="Parecer fictício: os registros dão razão a quem contesta.",
        )

    def decide(self, dispute: Dispute, upheld: bool = True) -> None:
        rulings = {
            item.pk: Ruling(upheld, "Decisão fictícia, com base no parecer.")
            for item in dispute.items.all()
        }
        dispute_decide(actor=self.grantor, dispute=dispute, rulings=rulings)

    def request(self, key: str, value: Any = True, answers: int = 9) -> Request:
        """Opens a request, and has the first `answers` roles of its route agree."""
        request = request_open(
            actor=self.concessionaire,
            contract_id=self.contract.pk,
            key=key,
            value=value,
            grounds="Pedido fictício.",
            declares=True,
        )
        for role in request.route[request.position :][:answers]:
            request_answer(actor=self.users[role], request=request, agrees=True, text="Conferido.")
        return request
