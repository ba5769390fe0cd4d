"""An index, or a basket of them, as people write it: `IPCA 70%; INCC 30%`."""

import re
from collections.abc import Mapping
from fractions import Fraction

from contracts.engine.values import Kind, read_typed
from portal.numbers import format_percent

INDEX_NAME = r"^[A-Za-z][A-Za-z0-9-]{0,29}$"


def read_share(text: str) -> Fraction:
    share = read_typed(Kind.PERCENT, text)
    if not isinstance(share, Fraction) or not 0 <= share <= 1:
        raise ValueError("Use um percentual de 0% a 100%.")
    return share


def read_basket(text: str) -> dict[str, Fraction]:
    """Raises ValueError."""
    basket = {}
    for part in re.split(r"\s*[;+\n]\s*", text.strip()):
        name, _, weight = part.partition(" ")
        if not re.match(INDEX_NAME, name) or name.upper() in basket:
            raise ValueError(
                f"“{part}”: escreva cada sigla uma vez, com o seu peso, como “IPCA 70%; INCC 30%”."
            )
        basket[name.upper()] = read_share(weight.strip() or "100%")
    return checked_basket(basket)


def checked_basket(basket: dict[str, Fraction]) -> dict[str, Fraction]:
    total = sum(basket.values(), Fraction(0))
    if total != 1 or min(basket.values()) <= 0:
        raise ValueError(
            f"Os pesos dos índices devem ser positivos e somar 100%; somam {format_percent(total)}."
        )
    return basket


def basket_text(basket: Mapping[str, Fraction | str]) -> str:
    return "; ".join(
        name if len(basket) == 1 else f"{name} {format_percent(Fraction(weight))}"
        for name, weight in basket.items()
    )
