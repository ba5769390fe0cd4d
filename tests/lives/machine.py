"""The state machine. Hypothesis picks what interrupts the parties' routine; a life's seed, the details."""

import logging
import sys
from collections import Counter
from contextlib import contextmanager
from datetime import timedelta

from django.db import transaction
from hypothesis import HealthCheck, Phase, Verbosity, assume, settings
from hypothesis import seed as with_seed
from hypothesis import strategies as st
from hypothesis.stateful import (
    RuleBasedStateMachine,
    initialize,
    invariant,
    rule,
    run_state_machine_as_test,
)

from tests.lives import amending, checks, disputing, ending, paying, reporting
from tests.lives.life import Life

STEPS = 20
FAMILIES = (
    reporting.moves,
    paying.moves,
    paying.lump_sum_moves,
    paying.term_moves,
    disputing.opening_moves,
    disputing.ruling_moves,
    amending.amendment_moves,
    amending.setting_moves,
    amending.index_moves,
)


class Failed(BaseException):
    """Carries a failure past Hypothesis, which would play the whole life again only to confirm it."""


class Lives(RuleBasedStateMachine):
    def __init__(self, start):
        super().__init__()
        self.start, self.life = start, None

    @initialize(draw=st.integers(0, 100))
    def begin(self, draw):
        # Hypothesis first tries every choice at zero, which is one rule over and over.
        assume(draw)
        self.life = self.start()
        amending.begin(self.life)

    def teardown(self):
        if self.life and isinstance(sys.exception(), Exception):
            raise Failed from sys.exception()

    def act(self, *families):
        life = self.life
        if move := life.choose(move for family in families for move in family(life)):
            life.play(move)

    def step(self, *families):
        """Hypothesis turns many rules off in a life, so each step also lets the rest go on."""
        if self.life.happens(0.5):
            self.act(*families)
        for _ in range(3):
            self.act(*FAMILIES)
        days = self.life.chance.randrange(2, 13)
        if self.life.happens(0.1):
            days = self.life.chance.randrange(20, 50)
            self.life.note(f"nobody acts for {days} days", "silence")
        self.life.go(self.life.today + timedelta(days=days))

    @rule()
    def report(self):
        self.step(reporting.moves)

    @rule()
    def pay(self):
        self.step(paying.moves, paying.lump_sum_moves)

    @rule()
    def contest(self):
        self.step(disputing.opening_moves)

    @rule()
    def decide(self):
        self.step(disputing.ruling_moves)

    @rule()
    def change_the_contract(self):
        self.step(amending.amendment_moves, amending.setting_moves, amending.index_moves)

    @invariant()
    def money_is_right(self):
        checks.books_add_up(self.life)
        checks.books_match_the_model(self.life)

    @invariant()
    def the_past_stands(self):
        if self.life.happens(0.4):  # A sweep is the dearest part of a step.
            checks.second_sweep_does_nothing(self.life)
        checks.nothing_issued_changes(self.life)

    @invariant()
    def silence_never_blocks(self):
        checks.someone_has_a_next_step(self.life)


class _Raise(logging.Handler):
    def emit(self, record):
        raise record.exc_info[1]


@contextmanager
def _sweeps_raise():
    """The sweep only logs a step's fault."""
    logger, handler = logging.getLogger("contracts.services.sweep"), _Raise(logging.ERROR)
    logger.addHandler(handler)
    try:
        yield
    finally:
        logger.removeHandler(handler)


def play(name, seed):
    """One whole life, inside the caller's transaction, which it leaves as it was. Returns what it saw."""
    # Not an atomic block, which would hide a service that has no transaction of its own.
    lives, empty = [], transaction.savepoint()

    def start(label=seed):
        transaction.savepoint_rollback(empty)
        lives.append(Life(name, label))
        return lives[-1]

    # A life takes seconds, too long to shrink: its diary tells what happened.
    options = settings(
        max_examples=1,
        stateful_step_count=STEPS,
        phases=[Phase.generate],
        deadline=None,
        database=None,
        suppress_health_check=list(HealthCheck),
        verbosity=Verbosity.quiet,
    )
    try:
        with _sweeps_raise():
            run_state_machine_as_test(with_seed(seed)(lambda: Lives(start)), settings=options)
            life = lives[-1]
            ending.settle(life)
            for check in (
                checks.all_is_billed,
                checks.books_add_up,
                checks.second_sweep_does_nothing,
                checks.nothing_issued_changes,
                checks.case_files_recompute,
            ):
                check(life)
            principal = checks.books(life).total()
            retold = ending.retell(start(f"{seed} retold"), life.model)
            assert retold == principal, f"in another order, the principal {principal} is {retold}"
    except (Exception, Failed) as caught:
        error = caught.__cause__ if isinstance(caught, Failed) else caught
        error.add_note("\n".join([f"To play it again: LIFE={name}:{seed}", *lives[-1].diary]))
        raise error from None
    finally:
        transaction.savepoint_rollback(empty)
    return life.seen + Counter(lives=1, steps=STEPS, moves=life.moves)
