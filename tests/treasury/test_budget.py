from datetime import date
from fractions import Fraction

import pytest

from payments.nfse.note import Reading
from payments.selectors import invoice_of
from payments.services.invoices import invoice_reject
from payments.services.lump_sums import lump_sum_accept
from payments.services.payments import payment_reverse
from portal.errors import RuleError
from tests.dossier.papers import render_all
from tests.payments.notes import MONTH
from tests.payments.test_notes import rule
from tests.treasury.conftest import commit
from tests.world import FEB, A, G, World, month, parameters, text_of
from treasury.budget import Budget
from treasury.services.commitments import commitment_move
from treasury.services.liquidation import liquidation_issue

TASK = "Reforçar o empenho de 2026"


def year_of(world, year=2026):
    return next(each for each in Budget(world.contract).outlook() if each.year == year)


def move(world, commitment, kind, centavos):
    commitment_move(actor=world.grantor, commitment=commitment, kind=kind, centavos=centavos)


def test_a_shortfall_is_a_task_months_ahead_until_it_is_covered(world, invoiced):
    commitment = commit(world, 9 * MONTH + 1)
    assert (year_of(world).shortfall, world.duties(G)[TASK]) == (3 * MONTH - 1, "2026-10-31")
    assert "R$ 9.940.319,99" in world.mail(G, TASK)[0].text
    assert "Faltam R$ 9.940.319,99" in world.browser(A).read(world.contract.page("commitments"))
    move(world, commitment, "reforco", 3 * MONTH - 2)
    assert world.duties(G)[TASK] == "2026-12-31"
    move(world, commitment, "reforco", 1)
    assert TASK not in world.duties(G)


def test_an_amendment_that_raises_the_price_is_noticed_by_the_sweep(world, invoiced):
    commit(world, 12 * MONTH)
    [fact] = parameters(CPMAX_TI="36000000.00")
    fact.effective_from = month("2026-12")
    world.amend(fact)
    world.go("2026-02-02")
    assert world.duties(G)[TASK] == "2026-12-31"


def test_a_payment_lowers_the_balance_once_whether_liquidated_or_not(world, invoiced):
    first, second = commit(world, 1_000_00), commit(world, 12 * MONTH, "2026NE2")
    render_all()
    liquidation = liquidation_issue(actor=world.grantor, instalment=invoiced)
    assert [(c.commitment, c.centavos) for c in liquidation.charges.all()] == [
        (first, 1_000_00),
        (second, MONTH - 1_000_00),
    ]
    world.pay(invoiced)
    february = world.paid(FEB)
    assert [b.left for b in year_of(world).balances] == [0, 10 * MONTH + 1_000_00]
    assert year_of(world).spare == 1_000_00
    payment_reverse(actor=world.grantor, payment=february.payments.get(), reason="Engano")
    assert (year_of(world).left, year_of(world).spare) == (11 * MONTH + 1_000_00, 1_000_00)
    with pytest.raises(RuleError, match="só tem R\\$ 0,00"):
        move(world, first, "anulacao", 1)


def test_no_liquidation_passes_the_balance_and_a_rejected_invoice_frees_it(world, invoiced):
    commitment = commit(world, MONTH)
    render_all()
    move(world, commitment, "uso_externo", 1)
    said = text_of(world.browser(G).post(invoiced.page("liquidation_new"), follow=True))
    assert "Faltam R$ 0,01 nos empenhos para serviços de 2026" in said
    move(world, commitment, "reforco", 1)
    liquidation_issue(actor=world.grantor, instalment=invoiced)
    assert year_of(world).left == 0
    invoice_reject(
        actor=world.grantor, instalment=invoiced, invoice_id=invoice_of(invoiced).pk, reason="x"
    )
    assert year_of(world).left == MONTH


def test_december_is_paid_from_its_own_year_and_the_new_year_asks_for_its_empenho(db, clock):
    world = World.recife(clock, first=month("2026-12"))
    commit(world, MONTH)
    world.paid(month("2026-12"))
    world.go("2027-01-05")
    assert (year_of(world).left, year_of(world).shortfall) == (0, 0)
    assert world.duties(G)["Registrar o empenho de 2027"] == "2027-01-31"
    commit(world, 12 * MONTH, "2027NE1", issued_date=date(2027, 1, 4))
    assert not [task for task in world.duties(G) if "empenho" in task]


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        ({"number": "2026ne1"}, "já está registrado"),
        ({"centavos": "0"}, "maior que zero"),
        ({"issued_date": "2026-05-01"}, "no futuro"),
        ({"year": "2027"}, "desse ano ou de um anterior"),
    ],
)
def test_a_slip_in_the_form_is_named(world, changes, said):
    commit(world, 1)
    typed = {"number": "2", "centavos": "1,00", "issued_date": "2026-01-01"} | changes
    assert said in text_of(world.browser(G).send(world.contract.page("commitment_new"), typed))
    assert world.contract.commitments.count() == 1


def test_every_part_of_an_agreed_sum_is_foreseen(world, invoiced):
    commit(world, 12 * MONTH + 1_000_000_00)
    lump = world.lump_sum(6_000_000_00, kind="acordo", parts=6)
    lump_sum_accept(actor=world.concessionaire, lump=lump)
    assert year_of(world).shortfall == 5_000_000_00
    world.paid(FEB)
    assert year_of(world).shortfall == 5_000_000_00


def test_last_year_s_unpaid_invoice_and_taxes_on_top_need_an_empenho_too(db, clock):
    world = World.recife(clock, first=month("2026-12"))
    world.invoice(world.homologated(month("2026-12")))
    rule(world, since="2027-01-02", reading=Reading.SERVICE, added_rate=Fraction("0.1"))
    commit(world, 12 * MONTH, issued_date=date(2027, 1, 1))
    assert [year_of(world, year).shortfall for year in (2026, 2027)] == [MONTH, 12 * MONTH // 10]


def test_an_empenho_does_not_bear_what_was_paid_before_it_existed(world, invoiced):
    world.pay(invoiced)
    world.homologated(FEB)
    commit(world, 11 * MONTH, issued_date=date(2026, 3, 1))
    assert (year_of(world).left, year_of(world).shortfall) == (11 * MONTH, 0)
