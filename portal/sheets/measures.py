"""Units and scales, as a header, a title or a cell's format gives them."""

import re
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

from portal.text import unaccent


class Measure(NamedTuple):
    name: str
    dimension: str
    # In the dimension's smallest unit.
    size: int = 1


PERCENT, REAIS = Measure("%", "percent"), Measure("R$", "reais")
_MEASURES = {
    word: measure
    for words, measure in {
        "% pct percentual porcentagem pp": PERCENT,
        "r$ reais brl": REAIS,
        "us$ usd dolares": Measure("US$", "dollars"),
        "m metros": Measure("m", "length"),
        "km quilometros": Measure("km", "length", 1000),
        "m2": Measure("m²", "area"),
        "ha hectares": Measure("ha", "area", 10**4),
        "km2": Measure("km²", "area", 10**6),
        "l litros": Measure("litros", "volume"),
        "m3": Measure("m³", "volume", 1000),
        "kg quilos": Measure("kg", "mass"),
        "t ton toneladas": Measure("t", "mass", 1000),
        "kwh": Measure("kWh", "energy"),
        "mwh": Measure("MWh", "energy", 1000),
        "seg segundos": Measure("segundos", "time"),
        "min minutos": Measure("minutos", "time", 60),
        "h hs horas": Measure("horas", "time", 3600),
        "dias": Measure("dias", "time", 86400),
    }.items()
    for word in words.split()
}
SCALES = {
    "centavos": Fraction(1, 100),
    "mil": Fraction(10**3),
    "milhões": Fraction(10**6),
    "bilhões": Fraction(10**9),
}
_SCALE_WORDS = {
    word: name
    for name, words in {
        "centavos": "centavos",
        "mil": "mil milhar milhares k",
        "milhões": "milhoes milhao mi mm",
        "bilhões": "bilhoes bilhao bi",
    }.items()
    for word in words.split()
}


class Hint(NamedTuple):
    # A key of SCALES.
    scale: str = ""
    measure: Measure | None = None

    def over(self, other: "Hint") -> "Hint":
        return Hint(self.scale or other.scale, self.measure or other.measure)


NO_HINT = Hint()


@lru_cache(maxsize=8192)
def words_of(text: str) -> tuple[str, ...]:
    plain = unaccent(text[:300]).lower().replace("p.p.", "pp").replace("por mil", "pormil")
    plain = re.sub(r"(?:[x×*]|\$|\bem)\s?(1(?:\.?000){1,2})(?:,00)?\b", _spelt, plain)
    plain = re.sub(r"\$ ?['’]?\.?000\b", "$ mil", plain)
    return tuple(re.findall(r"%|r\$|us\$|[a-z0-9]+", plain))


def _spelt(found: re.Match[str]) -> str:
    return "$" * found[0].startswith("$") + (" mil" if found[1].count("0") == 3 else " milhoes")


def split_hint(words: tuple[str, ...]) -> tuple[Hint, list[str]]:
    """What the words say of unit and scale, and the other words."""
    scale = next((_SCALE_WORDS[word] for word in words if word in _SCALE_WORDS), "")
    measure = next((_MEASURES[word] for word in words if word in _MEASURES), None)
    if "mm" in words and measure != REAIS:
        return Hint("", Measure("mm", "millimetres")), [w for w in words if w != "mm"]
    rest = [word for word in words if word not in _SCALE_WORDS and word not in _MEASURES]
    return Hint(scale, measure), rest


def stated_hint(text: str) -> Hint:
    """In running text, only what stands in brackets or after “em” is a unit."""
    parts = re.findall(
        r"[(\[]([^()\[\]]{1,40})[)\]]|\bem ([^,;()]{1,25})|(R\$ ?['’]?\w+)", text[:300], re.I
    )
    hints = [split_hint(words_of("".join(part)))[0] for part in parts]
    return next((hint for hint in hints if hint != NO_HINT), NO_HINT)
