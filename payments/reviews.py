"""What a ruling on a ledger entry is worth now. It follows what is left of that entry."""

from collections.abc import Iterable
from fractions import Fraction
from typing import Any

from contracts.basis import Basis
from contracts.models import Cause, CauseKind, Fact
from payments.models import LedgerEntry
from portal.numbers import to_centavos

# The cause of facts that are only supposed.
SUPPOSED = Cause(CauseKind.AMENDMENT, 0)


def ruled_centavos(basis: Basis, subject: str) -> tuple[int, Fact | None]:
    """What rulings add to an entry, a credit or a lump sum, and the latest of them."""
    fact = basis.fact(Fact.Kind.SUM, subject)
    return (to_centavos(Fraction(fact.value)) if fact else 0), fact


def matters_of(cause: Cause | None, basis: Basis) -> set[tuple[str, str]]:
    """The things that it set: its facts' kinds and keys, or else its own kind."""
    facts = {(f.kind, f.key) for f in basis.facts if (f.cause if f.pk else SUPPOSED) == cause}
    return facts or ({(cause.kind, "")} if cause else set())


def _corrects(later: Any, entry: LedgerEntry, basis: Basis) -> bool:
    """`later` is an entry, or one about to be made."""
    if later.instalment != entry.instalment:
        return False
    if entry.kind in LedgerEntry.CORRECTING:
        is_same_matter = matters_of(later.cause, basis) & matters_of(entry.cause, basis)
        return later.kind in LedgerEntry.CORRECTING and bool(is_same_matter)
    if entry.lump_sum:
        return bool((later.lump_sum, later.part) == (entry.lump_sum, entry.part))
    # A credit recorded again brings the same charge back.
    return bool((later.kind, later.adjusts) == (entry.kind, entry.adjusts))


def review_worth(entry: LedgerEntry, ruled: int, basis: Basis, coming: Iterable[Any] = ()) -> int:
    """A ruling that lowered the entry is a ceiling on what is left; one that raised it adds to that."""
    stored = basis.contract.entries.filter(pk__gt=entry.pk, instalment=entry.instalment)
    later = sum(row.centavos for row in (*stored, *coming) if _corrects(row, entry, basis))
    sign = 1 if entry.centavos > 0 else -1
    whole, decided = sign * entry.centavos, sign * (entry.centavos + ruled)
    left = min(max(whole + sign * later, 0), whole)
    if left == 0:
        return 0
    return ruled if decided > whole else sign * (min(decided, left) - left)
