"""Random sequences of every action and of the clock, over years."""

import contextlib
import random
from collections import Counter
from datetime import date

import pytest

from contracts.basis import Basis
from contracts.engine.casefile import read_case_text
from contracts.engine.statement import calculate
from contracts.models import Fact
from disputes.services.answers import dispute_withdraw
from disputes.services.conflict import conflict_ask, conflict_close
from measurements.calculator import StoredReports
from payments.models import SETTLEMENT, Landing, LedgerEntry
from payments.readiness import instalment_trial
from payments.selectors import account_of, balance_of
from payments.services.homologation import report_homologate
from payments.services.payments import payment_record, payment_reverse
from portal import dates
from portal.errors import RuleError
from portal.models import Document
from tests.world import JAN, UNITS, C, G, World, import_index

Kind = LedgerEntry.Kind
LAST_MONTH = date(2028, 6, 1)


class Machine:
    def __init__(self, world, seed):
        self.world, self.contract, self.chance = world, world.contract, random.Random(seed)
        self.seen = {}

    def pick(self, rows):
        rows = list(rows)
        if not rows:
            raise RuleError("nothing to act on")
        return self.chance.choice(rows)

    def discount(self):
        return self.chance.choice(["0", "0", "1,37%", "12,5%", "100%"])

    def move_report(self):
        report = self.pick(
            [r for r in self.contract.reports.exclude(state="homologado") if r.has_ended][-2:]
        )
        if report.state == "rascunho":
            self.world.issued(
                report.month, {f"DESCONTO[{unit}]": self.discount() for unit in UNITS}
            )
        elif report.state == "contestado":
            self.world.issue(report)
        else:
            with contextlib.suppress(RuleError):
                self.world.accept(report)
            report_homologate(actor=self.world.grantor, report=report)

    def invoice(self):
        self.world.invoice(
            self.pick(
                self.contract.instalments.filter(
                    is_closed=False, invoices=None, available_date__isnull=False
                )
            )
        )

    def pay(self):
        instalment = self.pick(
            i
            for i in self.contract.instalments.filter(is_closed=False)
            if balance_of(i) and (balance_of(i) < 0 or i.invoices.exists())
        )
        amount = max(1, abs(balance_of(instalment)) // self.chance.choice([1, 1, 1, 3]))
        payment_record(
            actor=self.world.grantor,
            instalment=instalment,
            paid_date=self.contract.today(),
            credited=amount,
            reference="1",
        )

    def reverse(self):
        payment_reverse(
            actor=self.world.grantor, payment=self.pick(self.contract.payments.all()), reason="x"
        )

    def contest(self):
        subject = self.pick(
            [
                *self.contract.reports.filter(state="emitido"),
                *self.contract.instalments.exclude(final=None)[:2],
            ]
        )
        item = f"value:DESCONTO[{self.pick(UNITS)}]@{subject.month:%Y-%m}"
        self.world.contest(self.pick([C, G, G]), subject, {item: self.discount()})

    def move_dispute(self):
        dispute = self.pick(
            self.contract.disputes.filter(state__in=["aberta", "decidida", "averiguacao"])
        )
        if dispute.state == "decidida":
            conflict_ask(actor=self.world.concessionaire, dispute=dispute, text="x")
        elif dispute.state == "averiguacao":
            won = [item.pk for item in dispute.items.all() if self.chance.random() < 0.7]
            conflict_close(actor=self.world.grantor, dispute=dispute, won=won, text="x")
        elif self.chance.random() < 0.1:
            dispute_withdraw(actor=self.world.users[dispute.role], dispute=dispute, text="x")
        else:
            self.world.answer(dispute)
            self.world.decide(dispute, self.chance.random() < 0.8)

    def amend(self):
        since = max(JAN, dates.add_months(self.contract.today(), -self.chance.randrange(5)))
        self.world.amend(
            Fact(
                kind="parameter",
                key="CPMAX_BRT",
                value=f"{self.chance.randrange(10**7, 2 * 10**7)}.37",
            ),
            effective_from=since,
        )

    def publish_index(self):
        months = [dates.add_months(self.contract.today(), -n) for n in range(1, 16)]
        import_index(
            **{
                f"m{m:%Y_%m}": f"{1000 + 5 * dates.months_between(JAN, m)},{self.chance.choice([0] * 9 + [7])}"
                for m in months
            }
        )

    def wait(self):
        self.world.clock.skip(self.chance.randrange(1, 32))
        self.world.sweep()

    def step(self):
        weights = {
            "move_report": 10,
            "invoice": 5,
            "pay": 5,
            "reverse": 0.3,
            "contest": 3,
            "move_dispute": 4,
            "amend": 0.5,
            "publish_index": 1,
            "wait": 7,
        }
        with contextlib.suppress(RuleError):
            getattr(self, self.chance.choices(list(weights), list(weights.values()))[0])()

    def check_books(self):
        statements, entries = (
            list(self.contract.statements.all()),
            list(self.contract.entries.all()),
        )
        account = account_of(self.contract)
        assert account.payable + account.pending == sum(s.base_centavos for s in statements) + sum(
            e.centavos for e in entries
        )
        assert sum(e.centavos for e in entries if e.kind == Kind.CARRY) == 0
        landed = Counter()
        for statement_id, centavos in Landing.objects.values_list("statement", "entry__centavos"):
            landed[statement_id] += centavos
        assert all(s.payable_centavos == s.base_centavos + landed[s.pk] for s in statements)
        assert [s.number for s in statements] == list(range(1, len(statements) + 1))

    def check_worth(self):
        """The books hold exactly what each month is worth when calculated afresh."""
        self.world.sweep()
        basis, reports = Basis(self.contract), StoredReports(self.contract)
        issued = self.contract.instalments.exclude(final=None).exclude(component=SETTLEMENT)
        worth = sum(instalment_trial(i, basis, reports).calculate().total * 100 for i in issued)
        worth += sum(
            i.provisional.base_centavos
            for i in self.contract.instalments.filter(final=None).exclude(provisional=None)
        )
        on_top = sum(
            e.centavos
            for e in self.contract.entries.filter(
                kind__in=[Kind.UPDATE, Kind.CORRECTION, Kind.FINE, Kind.INTEREST]
            )
        )
        account = account_of(self.contract)
        assert account.payable + account.pending == worth + on_top

    def check_documents(self):
        for pk, *content in Document.objects.values_list("pk", "context", "embedded"):
            assert self.seen.setdefault(pk, content) == content


@pytest.mark.parametrize(
    ("seed", "options"), [(1, {"refund_update": "mensal"}), (2, {"provisional": "incontroversa"})]
)
def test_no_centavo_appears_or_vanishes(db, clock, seed, options):
    world = World.recife(clock, ASSINATURA="2025-04-10", FIM=f"{LAST_MONTH:%Y-%m}")
    world.set(options=options)
    world.amend(Fact(kind="interest", value={"rate": "0.01"}))
    machine, steps = Machine(world, seed), 0
    while clock.today < dates.add_months(LAST_MONTH, 6):
        machine.step()
        machine.check_books()
        if (steps := steps + 1) % 30 == 0:
            machine.check_worth()
            machine.check_documents()
    for _ in range(60):
        for act in (machine.move_dispute, machine.move_report):
            with contextlib.suppress(RuleError):
                act()
    machine.check_worth()
    machine.check_books()
    machine.check_documents()
    assert account_of(world.contract).pending == 0
    assert Landing.objects.count() == world.contract.entries.count()
    assert {Kind.DEDUCTION, Kind.REFUND, Kind.TRUE_UP, Kind.FINE, Kind.INTEREST} <= {
        kind for kind, _ in world.entries()
    }
    for statement in world.contract.statements.exclude(calculation=None):
        assert (
            calculate(read_case_text(statement.document.embedded["caso.json"])).payable * 100
            == statement.payable_centavos
        )
