"""Terms that end on a day of the month, and formulas that count business days."""

from datetime import date
from typing import get_args

import pytest

from contracts.basis import mechanism_by_hash
from contracts.calendars import Calendar, preset_days
from contracts.engine.schema import TermName
from contracts.engine.statement import calculate
from contracts.services.calendars import calendar_close_days
from contracts.terms import Term, listed_terms
from demo.stories.others import parameters
from tests.engine.cases import mechanism_text
from tests.world import FEB, JAN, C, G, V, World, text_of

NATIONAL = Calendar(preset_days("nacional", range(2026, 2028)))


@pytest.mark.parametrize(
    ("day", "business", "ahead", "start", "end", "length"),
    [
        (20, False, 1, "2026-01-31", "2026-02-20", "dia 20 do mês seguinte"),
        (20, False, 1, "2026-05-02", "2026-06-22", "dia 20 do mês seguinte"),
        (20, False, 0, "2026-03-20", "2026-04-20", "dia 20 do mês"),
        (31, True, 0, "2026-05-04", "2026-05-29", "último dia útil do mês"),
        (31, True, 0, "2026-05-30", "2026-06-30", "último dia útil do mês"),
        (31, True, 0, "2026-01-31", "2026-02-27", "último dia útil do mês"),
        (31, False, 0, "2026-01-31", "2026-03-02", "último dia do mês"),
        (31, False, 1, "2026-01-10", "2026-03-02", "último dia do mês seguinte"),
        (5, True, 2, "2026-02-28", "2026-04-08", "5º dia útil do 2º mês seguinte"),
    ],
)
def test_a_day_of_the_month(day, business, ahead, start, end, length):
    term = Term(day, business, "", months_ahead=ahead)
    assert (term.end(NATIONAL, date.fromisoformat(start)).isoformat(), term.length) == (end, length)


def contract_with(clock, tmp_path, more="", formula="P * M"):
    (path := tmp_path / "m.yaml").write_text(mechanism_text(formula) + more)
    return World.build(clock, str(path), parameters(P="100.00"), calendar="nacional")


def test_a_month_runs_on_the_days_that_the_mechanism_sets(db, clock, tmp_path):
    world = contract_with(
        clock,
        tmp_path,
        "prazos:\n  submissao: {dia: 10, meses_depois: 1}\n  fatura: {dia: 20, meses_depois: 1}\n"
        "  vencimento: {dia: último, uteis: sim}\n",
    )
    world.go_past(JAN)
    assert world.duties(C, world.report(JAN)) == {"Enviar as medições": "2026-02-10"}
    instalment = world.homologated(JAN, {"M": "1"})
    assert world.duties(C, instalment) == {"Faturar": "2026-02-20"}
    world.invoice(instalment)
    calendar_close_days(actor=world.grantor, contract=world.contract, days={date(2026, 2, 5): "x"})
    assert world.duties(G, instalment) == {"Pagar": "2026-02-27"}


def test_every_term_of_the_mechanism_is_the_one_in_force(db, clock, tmp_path):
    days = {name: 40 + n for n, name in enumerate(get_args(TermName))}
    declared = "".join(f"  {name}: {{dias: {count}}}\n" for name, count in days.items())
    world = contract_with(clock, tmp_path, f"prazos:\n{declared}")
    mechanism = world.contract.facts.first().value
    terms = listed_terms(world.contract, mechanism_by_hash(mechanism))
    assert {name: term.days for name, (_, term) in terms.items()} == days
    world.paid(JAN, {"M": "1"})
    world.decided(G, world.instalment(JAN), {"value:M@2026-01": "0"})
    counted = {row.key.partition(":")[0]: row.term_text for row in world.contract.deadlines.all()}
    for name in "submissao verificacao homologacao fatura resposta parecer decisao".split():
        assert counted[name].startswith(f"{days[name]} dias (mecanismo")
    assert counted["pagamento"].startswith(f"{days['vencimento']} dias (mecanismo")


def test_a_contract_sets_and_drops_a_fixed_day_in_its_own_terms(db, clock, tmp_path):
    world = contract_with(clock, tmp_path)
    grantor, page = world.browser(G), world.contract.page("terms_edit")
    refused = grantor.send(page, {"vencimento": "último", "fatura": "40", "fatura:mes": "1"})
    assert "só vale quando a contagem é por dia do mês" in text_of(refused)
    assert "Um dia do mês vai de 1 a 31" in text_of(refused)
    grantor.send(page, {"vencimento": "20", "vencimento:mes": "1"})
    assert "dia 20 do mês seguinte" in world.browser(V).read(world.contract.page("contract_terms"))
    world.contract.refresh_from_db()
    world.invoice(world.homologated(JAN, {"M": "1"}))
    assert world.duties(G, world.instalment(JAN)) == {"Pagar": "2026-02-20"}
    assert "Nada mudou" in text_of(grantor.send(page))
    grantor.send(page, {"vencimento": ""})
    world.contract.refresh_from_db()
    assert (world.contract.terms, world.duties(G, world.instalment(JAN))["Pagar"]) == (
        {},
        "2026-02-20",
    )


def test_business_days_follow_the_calendar_and_a_past_month_never_moves(db, clock, tmp_path):
    world = contract_with(clock, tmp_path, formula="P * M * DIAS_UTEIS()")
    first = world.homologated(JAN, {"M": "1"}).final
    closed = {date(2026, 1, 15): "Já passou", date(2026, 2, 18): "Cinzas"}
    calendar_close_days(actor=world.grantor, contract=world.contract, days=closed)
    second = world.homologated(FEB, {"M": "1"}).final
    world.amend(*parameters(P="200.00"), effective_from=JAN)
    assert [each.total_centavos for each in (first, second)] == [2100_00, 1700_00]
    assert world.entries() == [("acerto", 2100_00), ("acerto", 1700_00)]
    assert calculate(second.calculation.load_case()).total == 1700
