from collections.abc import Sequence
from typing import NamedTuple

from contracts.engine.values import Ref
from portal.errors import RuleError


class EngineError(Exception):
    """Something in a mechanism or a case is wrong. The message is for the user."""


class Fault(NamedTuple):
    """`row` counts lines inside a block of text, such as a table."""

    path: tuple[str | int, ...]
    cause: str
    row: int = 0


class MechanismError(EngineError):
    def __init__(self, message: str = "", faults: Sequence[Fault] = ()) -> None:
        super().__init__(message)
        self.faults = faults


class CaseError(EngineError):
    pass


class CasePartError(CaseError):
    """`place` starts with a key of the case file, which the portal's users never see."""

    PARTS = {
        "parameters": "Parâmetro", "units": "Unidade", "readjustment": "Reajuste", "month": "Mês",
        "component": "Demonstrativo", "readings": "Leitura", "overrides": "Valor fixado",
        "rulings": "Decisão", "indices": "Índice", "adjustments": "Lançamento",
    }  # fmt: skip

    def __init__(self, place: str, cause: str) -> None:
        super().__init__(f"{place}: {cause}")
        self.place, self.cause = place, cause

    def for_portal(self) -> CaseError:
        part, *rest = self.place.split(" › ")
        return CaseError(f"{' › '.join([self.PARTS.get(part, part), *rest])}: {self.cause}")


class FormulaError(EngineError):
    """Raised where the place is unknown; whoever catches it adds the formula's name or line."""


class CalculationError(EngineError):
    pass


class TooMuchWorkError(CalculationError):
    """One period passed its budget. `place` is the formula that was being calculated."""

    def __init__(self, place: str = "") -> None:
        super().__init__(
            f"{place}{': o' if place else 'O'} cálculo é longo demais. Há muitas somas, uma dentro "
            "da outra, ou números com algarismos demais. Dê a cada soma interna a sua própria "
            "fórmula, e arredonde as potências com ARRED."
        )
        self.place = place


class TooManyPeriodsError(RuleError):
    """Not an EngineError: no period is at fault, so none may be taken as one that does not close."""

    def __init__(self) -> None:
        super().__init__(
            "O cálculo de todos estes períodos é longo demais. Escolha menos períodos, ou "
            "simplifique as somas e as potências do mecanismo."
        )


class MissingValueError(CalculationError):
    def __init__(self, message: str, refs: list[Ref]) -> None:
        super().__init__(message)
        self.refs = refs


class ImpossibleRecordsError(MissingValueError):
    """Like a missing value, it is for the verifier to settle, and does not stop a submission."""

    def __init__(self, message: str) -> None:
        super().__init__(message, [])
