from contracts.engine.values import Ref


class EngineError(Exception):
    """Something in a mechanism or a case is wrong. The message is for the user."""


class MechanismError(EngineError):
    pass


class CaseError(EngineError):
    pass


class FormulaError(EngineError):
    """Raised where the place is unknown; whoever catches it adds the formula's name or line."""


class CalculationError(EngineError):
    pass


class MissingValueError(CalculationError):
    def __init__(self, message: str, refs: list[Ref]) -> None:
        super().__init__(message)
        self.refs = refs
