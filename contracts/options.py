"""A contract's settings other than terms: its own choice, else the mechanism's."""

from fractions import Fraction
from typing import Literal

from pydantic import BaseModel, ConfigDict

from contracts.engine.mechanism import Mechanism
from contracts.models import Contract, RuleSet


class Options(BaseModel):
    model_config = ConfigDict(frozen=True)

    certificates: list[str]
    # Days after which a late invoice is paid only in the following month.
    invoice_tolerance: int | None
    charges_late_payment: bool
    correction_index: str
    fine: Fraction
    # Disputes in 12 months that oblige the parties to review the annex.
    review_threshold: int | None
    provisional: Literal["integral", "incontroversa"] = "integral"
    refund_update: Literal["reajuste", "mensal"] = "reajuste"
    # Roles that must sign a statement before it is invoiced.
    signers: list[str] = []
    # A signature counts only if its certificate's CPF is a member's.
    requires_identified_signers: bool = False
    # The certificates that are asked for each month.
    monthly_proofs: list[str] = []
    # A negative statement is set off against the next, or paid back by the concessionária.
    negative_balance: Literal["compensar", "restituir"] = "compensar"


def options_of(contract: Contract | RuleSet, mechanism: Mechanism) -> Options:
    rule = mechanism.declaration.payment
    defaults = {
        "certificates": rule.certificates,
        "monthly_proofs": rule.monthly_proofs,
        "negative_balance": rule.negative_balance,
        "invoice_tolerance": rule.invoice_tolerance,
        "charges_late_payment": rule.fine is not None,
        "correction_index": rule.correction_index,
        "fine": rule.fine or Fraction(0),
        "review_threshold": rule.review_threshold,
    }
    forced = {} if rule.is_divisible else {"provisional": "integral"}
    return Options.model_validate(defaults | contract.options | forced)
