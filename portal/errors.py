MAX_CENTAVOS = 10**13


class RuleError(Exception):
    """A service refuses an action. The message is for the user; `field` says where it belongs."""

    def __init__(self, message: str, field: str | None = None) -> None:
        super().__init__(message)
        self.field = field


class ConflictError(RuleError):
    """The action no longer fits, because somebody acted first or a term ended."""


def require_text(text: str, message: str, field: str | None = None) -> str:
    if not text.strip():
        raise RuleError(message, field)
    return text.strip()


def require_plausible(centavos: int, field: str) -> None:
    """A slip of the keyboard must not reach the books, where nothing is ever erased."""
    if abs(centavos) > MAX_CENTAVOS:
        raise RuleError("O valor passa de R$ 100 bilhões. Confira-o.", field)
