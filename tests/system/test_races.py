"""Simultaneous acts from separate processes, on PostgreSQL."""

import multiprocessing
from contextlib import suppress
from threading import BrokenBarrierError

import pytest
from django.db import connections

from contracts import access
from measurements.services.submissions import report_submit
from payments.selectors import balance_of
from payments.services import payments
from payments.services.homologation import report_homologate
from portal.audit import audit_problems
from portal.errors import ConflictError
from tests.world import FULL, JAN, C, World, month

pytestmark = pytest.mark.services
FORK = multiprocessing.get_context("fork")


@pytest.fixture
def world(transactional_db, clock):
    return World.recife(clock)


def together(acts):
    """What each act ended with: None, or its refusal."""
    start, outcomes = FORK.Barrier(len(acts)), FORK.Queue()

    def attempt(act):
        connections["default"].ensure_connection()
        start.wait()
        try:
            act()
            outcomes.put(None)
        except Exception as error:
            outcomes.put(str(error) if isinstance(error, ConflictError) else f"CRASH {error!r}")

    connections.close_all()
    processes = [FORK.Process(target=attempt, args=[act]) for act in acts]
    for process in processes:
        process.start()
    found = [outcomes.get(timeout=120) for _ in acts]
    for process in processes:
        process.join()
    return sorted(found, key=bool)


def test_one_homologation_wins(world):
    world.accept(report := world.issued())
    assert together([lambda: report_homologate(actor=world.grantor, report=report)] * 4) == [
        None,
        *["O relatório já foi homologado."] * 3,
    ]
    assert world.contract.statements.count() == 1


def test_one_submission_wins(world):
    world.go("2026-02-01")
    world.fill(report := world.report(JAN), C, lambda cell: "0" if cell.required else "")
    outcomes = together([lambda: report_submit(actor=world.concessionaire, report=report)] * 4)
    assert outcomes == [None, *["As medições deste relatório já foram enviadas."] * 3]
    assert [submission.number for submission in report.submissions.all()] == [1]


def test_numbers_have_no_gaps_when_some_acts_fail(world):
    world.go("2026-05-01")
    reports = [world.report(month(f"2026-0{n}")) for n in range(1, 5)]
    for report in reports:
        world.fill(report, C, lambda cell: "0" if cell.required else "")
    assert (
        together(
            [lambda r=r: report_submit(actor=world.concessionaire, report=r) for r in reports * 2]
        ).count(None)
        == 4
    )
    assert sorted(world.report(r.month).submission.number for r in reports) == [1, 2, 3, 4]
    assert list(audit_problems(world.contract.pk)) == []


@pytest.mark.parametrize(
    ("has_lock", "balance"), [(True, 0), (False, -FULL)], ids=["guarded", "control"]
)
def test_one_payment_wins_and_without_the_lock_both_would(world, monkeypatch, has_lock, balance):
    world.invoice(instalment := world.homologated())
    both_have_read, unbilled = FORK.Barrier(2), payments.unbilled_charges

    def after_the_balance_was_read(*arguments):
        with suppress(BrokenBarrierError):
            both_have_read.wait(2 if has_lock else 60)
        return unbilled(*arguments)

    def pay():
        payments.payment_record(
            actor=world.grantor,
            instalment=instalment,
            paid_date=world.clock.today,
            credited=FULL,
            reference="1",
        )

    monkeypatch.setattr(payments, "unbilled_charges", after_the_balance_was_read)
    if not has_lock:
        monkeypatch.setattr(access, "lock", lambda contract_id: None)
    refusal = f"O crédito e as retenções somam R$ 3.313.440,00, e o saldo é R$ 0,00. {payments.AS_IT_HAPPENED}"
    assert together([pay, pay]) == [None, refusal if has_lock else None]
    assert balance_of(instalment) == balance
