from contracts.models.calculation import Calculation, Fact, MechanismVersion
from contracts.models.cause import Cause, Caused, CauseKind
from contracts.models.contract import (
    Attachment,
    Contract,
    ContractPermission,
    Logo,
    Membership,
    Organisation,
    Party,
)
from contracts.models.deadline import ClosedDay, Deadline, Extension
from contracts.models.index import IndexFailure, IndexImport, IndexValue
from contracts.models.rules import Ruled, RuleSet
from contracts.models.sheets import SheetAnswers

__all__ = [
    "Attachment",
    "Calculation",
    "Cause",
    "CauseKind",
    "Caused",
    "ClosedDay",
    "Contract",
    "ContractPermission",
    "Deadline",
    "Extension",
    "Fact",
    "IndexFailure",
    "IndexImport",
    "IndexValue",
    "Logo",
    "MechanismVersion",
    "Membership",
    "Organisation",
    "Party",
    "RuleSet",
    "Ruled",
    "SheetAnswers",
]
