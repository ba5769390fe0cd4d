"""A preview holds up nobody, and says what recording the change then does."""

import sqlite3
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from datetime import date

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from configuration.changes import Change
from configuration.services import changes
from configuration.services.changes import change_check, statements_foreseen
from configuration.services.index_effects import index_effect
from contracts import effects
from contracts.basis import Basis
from contracts.engine import budget
from contracts.models import Fact, IndexValue
from demo.stories.others import parameters
from measurements.calculator import StoredReports
from payments.readiness import instalment_trial
from portal.models import User
from portal.rehearsal import rehearsal
from tests.world import APR, FEB, JAN, MAR, C, G, V, World, import_index, text_of


@pytest.fixture
def committed(transactional_db, clock):
    return World.recife(clock)


def another_writer():
    """Holds the database's write lock. Whoever asks for it meanwhile fails at once."""
    connection.cursor().execute("PRAGMA busy_timeout = 0")
    other = sqlite3.connect(connection.settings_dict["NAME"], timeout=0, isolation_level=None)
    other.execute("BEGIN IMMEDIATE")
    return closing(other)


@pytest.fixture(autouse=True)
def usual_patience(request):
    yield
    if "transactional_db" in request.fixturenames:
        connection.close()


def price_from(month, price="36000000.00"):
    (fact,) = parameters(CPMAX_TI=price)
    fact.effective_from = month
    return fact


def test_a_rehearsal_sees_what_is_stored_and_leaves_nothing(committed):
    count = User.objects.count()
    with rehearsal():
        User.objects.create(email="ensaio@teste.test")
        assert User.objects.count() == count + 1
    with pytest.raises(LookupError), rehearsal():
        User.objects.create(email="desfeito@teste.test")
        raise LookupError
    User.objects.create(email="real@teste.test")
    connection.close()
    assert User.objects.count() == count + 1


if connection.vendor == "sqlite":

    def test_another_connection_writes_during_a_rehearsal(committed):
        with rehearsal():
            User.objects.update(name="Ensaio")
            with another_writer() as other:
                other.execute("UPDATE portal_user SET name = 'Outro'")
                other.execute("COMMIT")
        assert set(User.objects.values_list("name", flat=True)) == {"Outro"}

    def test_previews_need_no_write_lock(committed):
        world = committed
        world.paid(JAN)
        world.submitted(FEB)
        due, grantor = max(world.duties(V).values()), world.browser(G)
        price = grantor.get(world.contract.page("parameters_edit"))
        holiday = grantor.get(world.contract.page("calendar_close"))
        with another_writer():
            shown = grantor.send(price, CPMAX_TI="36.000.000,00", effective_from="2026-01")
            assert "+R$ 81.432,00" in text_of(shown)
            effect = grantor.send(holiday, date=due, name="Feriado novo", effect="")
            assert "Confira o efeito" in text_of(effect)
            index_effect(None, lambda: import_index(m2026_01="100"))
            ending = parameters(FIM="2026-01")
            statements_foreseen(actor=world.grantor, contract=world.contract, facts=ending)
        assert not IndexValue.objects.exists()
        assert (max(world.duties(V).values()), world.contract.statements.count()) == (due, 1)
        grantor.confirm(effect)
        assert max(world.duties(V).values()) > due


def meanwhile(monkeypatch, module, name, act):
    """Another connection does `act` as soon as the function first returns. Gives what it gave."""
    original, results = getattr(module, name), []

    def impatiently():
        is_sqlite = connection.vendor == "sqlite"
        with closing(connection):
            connection.cursor().execute(
                "PRAGMA busy_timeout = 0" if is_sqlite else "SET lock_timeout = 1"
            )
            return act()

    def interrupted(*args, **kwargs):
        found = original(*args, **kwargs)
        monkeypatch.setattr(module, name, original)
        with ThreadPoolExecutor(1) as pool:
            results.append(pool.submit(impatiently).result())
        return found

    monkeypatch.setattr(module, name, interrupted)
    return results


def test_the_same_contract_is_written_to_while_an_amendment_is_previewed(committed, monkeypatch):
    world = committed
    world.homologated(JAN)
    world.go_past(FEB)
    grantor = world.browser(G)

    def submit():
        world.submit(world.report(FEB), lambda cell: "0" if cell.required else "")
        return world.report(FEB).submission.number

    receipts = meanwhile(monkeypatch, changes, "differences", submit)
    page = world.contract.page("parameters_edit")
    shown = grantor.send(page, CPMAX_TI="36.000.000,00", effective_from="2026-01")
    assert "+R$ 81.432,00" in text_of(shown)
    assert receipts == [world.report(FEB).submission.number]


def test_another_contracts_user_signs_in_and_writes_while_an_act_is_rehearsed(
    committed, clock, monkeypatch
):
    world, other = committed, World.recife(clock, domain="outro.test")
    world.submitted(JAN)
    other.sweep()
    due, grantor = max(world.duties(V).values()), world.browser(G)

    def sign_in_and_submit():
        other.submit(other.report(JAN), lambda cell: "0" if cell.required else "")
        return other.browser(C).get(other.contract.page("dashboard")).status_code

    statuses = meanwhile(monkeypatch, effects, "measured", sign_in_and_submit)
    page = world.contract.page("calendar_close")
    shown = grantor.send(page, date=due, name="Feriado novo", effect="")
    assert "Confira o efeito" in text_of(shown)
    assert statuses == [200] and other.report(JAN).submission
    assert max(world.duties(V).values()) == due


def test_an_act_with_no_effect_is_done_once_after_its_rehearsal(committed):
    grantor = committed.browser(G)
    page = grantor.get(committed.contract.page("calendar_close"))
    sent = {"date": "2030-03-12", "name": "Feriado novo", "effect": ""}
    assert "Dia incluído" in text_of(grantor.send(page, sent))
    assert "segundo envio foi ignorado" in text_of(grantor.send(page, sent))


def edit_mechanism(world, formula, month):
    grantor = world.browser(G)
    source = Basis(world.contract).mechanism().source
    source = source.replace("30% * MAXIMO(RL_EA; 0)", formula)
    page = world.contract.page("mechanism_edit")
    return text_of(grantor.send(page, source=source, effective_from=month))


def test_the_editor_refuses_a_formula_past_the_budget_and_keeps_its_text(world, monkeypatch):
    monkeypatch.setattr(budget, "SPARE_STEPS", 100_000)
    formula = "RL_EA * SOMA_MESES(SOMA_MESES(ARRED(1,0000001 ^ 600; 2); 500); 500)"
    page = edit_mechanism(world, formula, "2027-01")
    assert "EA (" in page and "o cálculo é longo demais" in page
    assert formula in page and "Confirmar a alteração" not in page


def test_a_heavy_formula_is_refused_over_many_months_but_not_over_one(world, monkeypatch):
    for month in (JAN, FEB, MAR):
        world.homologated(month)
    monkeypatch.setattr(budget, "SHARED_SPARE_STEPS", 250_000)
    formula = "RL_EA * 0 + CENTAVOS(SOMA_MESES(SOMA_MESES(1; 100); 100))"
    assert "todos estes períodos é longo demais" in edit_mechanism(world, formula, "2026-01")
    assert "Confirmar a alteração" in edit_mechanism(world, formula, "2026-03")


def test_a_backdated_change_is_priced_as_the_evaluator_prices_each_month(world):
    months = (JAN, FEB, MAR, APR)
    for number, month in enumerate(months, start=1):
        world.homologated(month, {"DESCONTO[ti-barro]": f"{number}%"})
    world.decided(G, world.instalment(FEB), {"override:CP[ti-barro]@2026-02": "1.000.000,00"})
    world.amend(Fact(kind="override", key="FDISP[brt-derby]@2026-03", value="0.5"))
    world.amend(Fact(kind="reading", key="partida-brt", value="item-5-1-1"), effective_from=MAR)
    basis, facts = Basis(world.contract), [price_from(JAN)]
    rows = change_check(basis, Change(basis.last_fact_id, JAN, facts))

    def evaluated(month, more):
        fresh, reports = Basis(world.contract).supposing(more), StoredReports(world.contract)
        return instalment_trial(world.instalment(month), fresh, reports).calculate().total * 100

    assert [(row["before"], row["after"]) for row in rows] == [
        (evaluated(month, []), evaluated(month, facts)) for month in months
    ]
    before = len(world.entries())
    world.amend(*facts, effective_from=JAN)
    assert [centavos for _, centavos in world.entries()[before:]] == [r["centavos"] for r in rows]


def test_a_preview_asks_the_database_no_more_for_more_months(world):
    def queries(month: date) -> int:
        basis = Basis(world.contract)
        with CaptureQueriesContext(connection) as asked:
            change_check(basis, Change(basis.last_fact_id, month, [price_from(month)]))
        return len(asked)

    for month in (JAN, FEB):
        world.homologated(month)
    of_two_months = queries(JAN)
    for month in (MAR, APR):
        world.homologated(month)
    assert queries(JAN) == queries(MAR) == of_two_months
