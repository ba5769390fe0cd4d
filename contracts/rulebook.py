"""Which settings govern what: a changed one reaches only what begins afterwards."""

from datetime import date
from functools import cached_property

from contracts.basis import Basis, mechanism_by_hash
from contracts.models import Fact, Ruled, RuleSet
from contracts.options import Options, options_of
from contracts.terms import Term, own_term, term_for


class Rules:
    def __init__(self, stored: RuleSet) -> None:
        self.stored, self.mechanism = stored, mechanism_by_hash(stored.mechanism_sha256)

    @cached_property
    def options(self) -> Options:
        return options_of(self.stored, self.mechanism)

    def term(self, name: str, within: str = "") -> Term:
        return term_for(self.stored, self.mechanism, name, within=within)

    def own_term(self, name: str, within: str) -> Term | None:
        return own_term(self.stored, self.mechanism, name, within)


class RuleBook:
    def __init__(self, basis: Basis) -> None:
        self._basis, self._contract = basis, basis.contract

    @cached_property
    def _history(self) -> list[Rules]:
        """Ends with today's, which may not be stored yet."""
        contract, rows = self._contract, list(self._contract.rule_sets.all())
        interest = [f.pk for f in self._basis.facts if f.kind == Fact.Kind.INTEREST and f.pk]
        present = {
            "terms": contract.terms,
            "options": contract.options,
            "silence_homologates": contract.silence_homologates,
            "mechanism_sha256": self._basis.mechanism_hash(contract.today()),
            "last_interest_id": max(interest, default=0),
        }
        if not rows or any(getattr(rows[-1], name) != value for name, value in present.items()):
            rows.append(RuleSet(contract=contract, since_date=contract.today(), **present))
        return [Rules(row) for row in rows]

    @property
    def now(self) -> Rules:
        return self._history[-1]

    def of(self, row: Ruled) -> Rules:
        found = (rules for rules in self._history if row.rules_id == rules.stored.pk)
        return next(found, self._history[0]) if row.rules_id else self._history[0]

    def on(self, day: date) -> Rules:
        found = (rules for rules in reversed(self._history) if rules.stored.since_date <= day)
        return next(found, self._history[0])

    def longest_term(self, name: str, since: date, row: Ruled) -> Term:
        """Of those in force from that day until the row began."""
        last = self._history.index(self.of(row))
        first = min(self._history.index(self.on(since)), last)
        terms = [rules.term(name) for rules in self._history[first : last + 1]]
        return max(reversed(terms), key=lambda term: term.days * (7 if term.business else 5))

    def first_to_charge(self) -> RuleSet:
        """For a default older than the portal: the earliest rules on record that charge for one."""
        self.keep()
        found = (rules for rules in self._history if rules.options.charges_late_payment)
        return next(found, self.now).stored

    def keep(self) -> RuleSet:
        """Today's rules, on record. The caller holds the contract's lock."""
        if self.now.stored.pk is None:
            self.now.stored.save()
        return self.now.stored
