"""One contract's life: the portal, the model beside it, and a diary of what was done."""

import random
from collections import Counter
from collections.abc import Callable
from datetime import date
from typing import NamedTuple

from contracts.selectors import running_deadlines
from tests.lives.model_bills import Bill, Credit, Rules
from tests.lives.setups import SETUPS
from tests.world import Clock


class Move(NamedTuple):
    """Something that a party may do now, so the portal must not refuse it."""

    kind: str
    weight: float
    act: Callable
    args: tuple = ()
    # It takes the contract towards being settled.
    is_routine: bool = False


class Life:
    def __init__(self, name, seed):
        self.name, self.setup, self.chance = name, SETUPS[name], random.Random(f"{name} {seed}")
        self.clock = Clock(date(2025, 1, 1))
        self.world, self.model = self.setup.build(self.clock, self.setup.end)
        self.contract = self.world.contract
        self.rules = Rules(self.model.charges, self.model.fine)
        # Measurements that no issued report holds yet.
        self.declared = set()
        # By primary key: an instalment's `Bill`, a payment's `Credit`, a dispute's `Claim`s.
        self.bills, self.credits, self.claims = {}, {}, {}
        # By subject: a lump sum's centavos, and what rulings add to one or to an entry.
        self.lump_sums, self.reviews = {}, {}
        # By instalment: the centavos withheld, and the disputes that they wait for.
        self.withheld = {}
        # Entries made by an act in a dispute.
        self.ruled_entries = set()
        self.issued, self.diary, self.seen, self.moves = {}, [], Counter(), 0
        self.is_settling, self._neglected = False, {}
        # False while an act on a report has yet to reach the books.
        self.is_swept = True
        self._closed_days = set(self.contract.closed_days.values_list("date", flat=True))

    @property
    def today(self):
        return self.clock.today

    def go(self, day):
        self.world.go(day)
        self.is_swept = True
        self._follow_nettings()

    def catch_up(self):
        if not self.is_swept:
            self.go(self.today)

    def note(self, text, *kinds):
        self.diary.append(f"{self.today} {text}")
        self.seen.update(kinds)

    def play(self, move):
        self.note(" ".join([move.kind, *map(str, move.args)]), move.kind)
        self.moves += 1
        move.act(self, *move.args)
        self._follow_nettings()

    def _follow_nettings(self):
        """The portal itself nets a closing restitution against unpaid statements."""
        for row in self.contract.payments.filter(is_netting=True).exclude(pk__in=self.credits):
            bill, centavos = self.bill(row.instalment), abs(row.centavos)
            assert centavos <= bill.balance, f"more was netted than {row.instalment} had"
            late_days = bill.late_days(self.model, row.paid_date)
            self.credits[row.pk] = Credit(row.paid_date, centavos, late_days, is_netted=True)
            bill.credits.append(self.credits[row.pk])
            self.note(f"  nets {row.centavos} on {row.instalment}", "netted")

    def choose(self, moves):
        """Kinds that this life has yet to see come first, so that a short life sees many."""
        moves = list(moves)
        alike = Counter(move.kind for move in moves)
        weights = [
            move.weight
            / (1 if move.is_routine else alike[move.kind])
            * (1 if self.seen[move.kind] else 8)
            for move in moves
        ]
        return self.chance.choices(moves, weights)[0] if moves else None

    def happens(self, probability):
        return not self.is_settling and self.chance.random() < probability

    def neglects(self, what, probability):
        """Whether a party sits on this matter. It is drawn once, so that terms do run out."""
        if what not in self._neglected:
            self._neglected[what] = self.chance.random() < probability
        return self._neglected[what] and not self.is_settling

    def is_overdue(self, about, role, key=""):
        return any(
            row.role == role and row.key.startswith(key) and row.due_date < self.today
            for row in running_deadlines(about.subject)
        )

    def instalments(self):
        rows = self.contract.instalments.select_related("provisional", "final")
        return list(rows.order_by("month", "component", "pk"))

    def billed(self):
        return [instalment for instalment in self.instalments() if instalment.billed]

    def bill(self, instalment):
        if instalment.pk not in self.bills:
            self.bills[instalment.pk] = Bill(
                instalment.component,
                instalment.month,
                instalment.billed.payable_centavos,
                self._closed_days,
            )
        return self.bills[instalment.pk]

    def reports(self):
        """Those of the contract's time that are not homologated, shortest period first."""
        rows = self.contract.reports.filter(month__lte=self.model.end).exclude(state="homologado")
        return sorted(rows, key=lambda report: (report.end_date, report.span))

    def last_entry(self):
        return max(self.contract.entries.values_list("pk", flat=True), default=0)

    def entries_after(self, pk):
        return list(self.contract.entries.filter(pk__gt=pk))


def period_of(instalment):
    return instalment.component, instalment.month
