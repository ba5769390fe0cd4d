from contracts.effects import Amount
from contracts.models import Contract


def amounts_of(contract: Contract, role: str) -> dict[Amount, int]:
    return {}
