"""Takes one fix out at a time, and shows that the seeded lives then fail.

    python -m tests.lives.faults [name ...]

It patches the running process only, and exits with 1 if a fault goes unnoticed.
"""

import sys
from dataclasses import replace

import pytest

# Each function below takes a fix out. They import late, because pytest sets Django up.


def provisional_not_reconciled(patch):
    from payments.services import ledger

    billed = ledger.billed_instalments
    patch.setattr(ledger, "billed_instalments", lambda basis: billed(basis).exclude(final=None))


def line_ruling_is_an_override(patch):
    from contracts.models import Fact
    from disputes.services import decision

    as_facts = decision.as_facts

    def frozen(choices, source):
        facts = as_facts(choices, source)
        for fact, choice in zip(facts, choices, strict=True):
            if fact.kind == Fact.Kind.LINE:
                fact.kind, fact.value = Fact.Kind.OVERRIDE, choice["amount"]
        return facts

    patch.setattr(decision, "as_facts", frozen)


def charges_read_todays_settings(patch):
    from payments.terms import Terms

    lateness = Terms.lateness

    def as_of_today(terms, instalment, day):
        due, found = lateness(terms, instalment, day)
        if not (found and terms.options.charges_late_payment):
            return due, None
        return due, found.model_copy(update={"fine": str(terms.options.fine)})

    patch.setattr(Terms, "lateness", as_of_today)


def refunds_not_updated(patch):
    patch.setattr("payments.owed.refund_update", lambda *args, **kwargs: (0, ""))


def excess_not_recovered(patch):
    from payments.owed import Outstanding

    of_payment = Outstanding._of_payment

    def kept(*args):
        for owed in of_payment(*args):
            yield replace(owed, centavos=0) if owed.kind == "pago_a_maior" else owed

    patch.setattr(Outstanding, "_of_payment", kept)


def month_past_the_end_billed(patch):
    from payments import worth

    worth_of = worth.worth_of

    def as_billed(instalment, basis, reports):
        if worth.is_void(instalment, basis):
            return worth.accounted_for(instalment), []
        return worth_of(instalment, basis, reports)

    patch.setattr(worth, "worth_of", as_billed)


def averiguacao_has_no_task(patch):
    from disputes.services import clock

    duties = clock._duties
    patch.setattr(
        clock, "_duties", lambda d, basis: () if d.state == "averiguacao" else duties(d, basis)
    )


def stake_leaves_out_unbilled_periods(patch):
    patch.setattr("payments.worth.Forecast.unbilled_differences", lambda *args: iter(()))


def interest_amendment_shows_no_effect(patch):
    patch.setattr("configuration.services.changes._other_amounts", lambda *args: iter(()))


FAULTS = {
    fault.__name__: fault
    for fault in (
        provisional_not_reconciled,
        line_ruling_is_an_override,
        charges_read_todays_settings,
        refunds_not_updated,
        excess_not_recovered,
        month_past_the_end_billed,
        averiguacao_has_no_task,
        stake_leaves_out_unbilled_periods,
        interest_amendment_shows_no_effect,
    )
}


@pytest.mark.parametrize("fault", FAULTS)
def test_is_caught(db, clock, monkeypatch, fault):
    from portal.errors import RuleError
    from tests.lives.machine import play
    from tests.lives.test_lives import SEEDS

    FAULTS[fault](monkeypatch)
    for name, seed in SEEDS.items():
        try:
            play(name, seed)
        except (AssertionError, RuleError) as error:  # Such as a right credit refused.
            print(f"\ncaught  {fault}, by {name}:{seed}: {str(error).splitlines()[0][:200]}")
            return
    print(f"\nMISSED  {fault}")
    pytest.fail("no seeded life noticed", pytrace=False)


if __name__ == "__main__":
    chosen = [f"{__file__}::test_is_caught[{name}]" for name in sys.argv[1:]]
    sys.exit(pytest.main(["-q", "-s", *(chosen or [__file__])]))
