"""Exact numbers as Brazilians write them. No float and no Django."""

import re
from enum import StrEnum
from fractions import Fraction

MAX_NUMBER_LENGTH = 40
MAX_MAGNITUDE = 10**13

_GROUPED = r"[1-9][0-9]{0,2}(?:\.[0-9]{3})+"
_SPACE_GROUPED = r"[1-9][0-9]{0,2}(?: [0-9]{3})+"


class NumberError(ValueError):
    """The text is not a number, or could be more than one. The message is for the user."""


class Rounding(StrEnum):
    HALF_UP = "half_up"
    HALF_EVEN = "half_even"
    TRUNCATE = "truncate"

    @property
    def description(self) -> str:
        return {
            Rounding.HALF_UP: "meio centavo sobe, como nas planilhas",
            Rounding.HALF_EVEN: "meio centavo vai para o algarismo par (ABNT NBR 5891)",
            Rounding.TRUNCATE: "as frações de centavo são desprezadas",
        }[self]


def rounded_units(value: Fraction, places: int, mode: Rounding = Rounding.HALF_UP) -> int:
    """How many units of the last place. It rounds symmetrically around zero, as a spreadsheet does."""
    return rounded_ratio(*value.as_integer_ratio(), places, mode)


def rounded_ratio(numerator: int, denominator: int, places: int, mode: Rounding) -> int:
    if places >= 0:
        numerator *= 10**places
    else:
        denominator *= 10**-places
    whole, rest = divmod(abs(numerator), denominator)
    if 2 * rest >= denominator and mode is not Rounding.TRUNCATE:
        whole += 2 * rest > denominator or mode is Rounding.HALF_UP or whole % 2 == 1
    return int(whole if numerator >= 0 else -whole)


def round_to(value: Fraction, places: int, mode: Rounding = Rounding.HALF_UP) -> Fraction:
    units = rounded_units(value, places, mode)
    return Fraction(units, 10**places) if places >= 0 else Fraction(units * 10**-places)


def has_places(value: Fraction, places: int) -> bool:
    return bool(10**places % value.denominator == 0)


def to_centavos(amount: Fraction) -> int:
    if not has_places(amount, 2):
        raise ValueError(f"{amount} is not a whole number of centavos")
    return int(amount * 100)


def decimal_text(value: Fraction, min_places: int = 0, max_places: int = 12) -> str:
    """Decimal-point form, for files and programs."""
    scaled = rounded_units(value, max_places)
    whole, rest = divmod(abs(scaled), 10**max_places)
    decimals = str(rest).zfill(max_places).rstrip("0").ljust(min_places, "0")
    return f"{'-' if scaled < 0 else ''}{whole}{'.' if decimals else ''}{decimals}"


def format_number(value: Fraction, min_places: int = 0, max_places: int = 9) -> str:
    whole, _, decimals = decimal_text(value, min_places, max_places).partition(".")
    grouped = f"{abs(int(whole)):,}".replace(",", ".")
    return f"{'-' if whole.startswith('-') else ''}{grouped}{',' if decimals else ''}{decimals}"


def format_money(amount: Fraction, max_places: int = 2) -> str:
    sign = "-" if rounded_units(amount, max_places) < 0 else ""
    return f"{sign}R$ {format_number(abs(amount), 2, max_places)}"


def format_centavos(centavos: int, *, signed: bool = False) -> str:
    sign = "-" if centavos < 0 else "+" if signed and centavos else ""
    reais, rest = divmod(abs(centavos), 100)
    return f"{sign}R$ {reais:_},{rest:02}".replace("_", ".")


def format_percent(rate: Fraction, max_places: int = 7) -> str:
    return format_number(rate * 100, 0, max_places) + "%"


def parse_number(text: str) -> Fraction:
    """Read `1.234,56`, `R$ 1.234,56`, `5%` or `0.05`; refuse to guess what `1.234` means."""
    typed = " ".join(text.replace("\N{MINUS SIGN}", "-").split())
    if len(typed) > MAX_NUMBER_LENGTH:
        raise NumberError(f"O número passa de {MAX_NUMBER_LENGTH} caracteres.")
    body, accounting = re.subn(r"^\( ?(.*?) ?\)$", r"-\1", typed)
    parts = re.fullmatch(r"([+-]?) ?([Rr]\$)? ?([+-]?) ?([0-9.,][0-9., ]*?) ?(%?)", body)
    if re.fullmatch(r"-?[0-9][.,]?[0-9]*[eE][-+][0-9]+%?", body):
        raise NumberError(
            f"“{typed}” está em notação científica, que corta algarismos. "
            "Formate a célula como número, com todos os decimais, e salve de novo."
        )
    if not parts:
        raise _not_a_number(typed)
    sign, currency, inner_sign, digits, percent = parts.groups()
    if (sign and inner_sign) or (currency and percent) or (accounting and inner_sign):
        raise _not_a_number(typed)
    value = _read_digits(digits, typed)
    if "-" in (sign, inner_sign):
        value = -value
    return value / 100 if percent else value


def parse_money(text: str) -> Fraction:
    typed = text.strip()
    if "%" in typed:
        raise NumberError(f"“{typed}” é um percentual, e este campo é em reais.")
    if re.search(r"(?<![0-9.])[1-9][0-9]{0,2},[0-9]{3}\)?$", typed):
        raise NumberError(
            f"“{typed}” é ambíguo: a vírgula separa milhares ou centavos? "
            "Escreva com dois decimais, como 1.234,00."
        )
    return bounded(parse_number(typed))


def bounded(value: Fraction) -> Fraction:
    if abs(value) >= MAX_MAGNITUDE:
        raise NumberError("O número é grande demais: o limite é de 13 algarismos inteiros.")
    return value


def _read_digits(digits: str, typed: str) -> Fraction:
    if re.fullmatch(r"[1-9][0-9]{0,2}\.[0-9]{3}", digits):
        sign = "-" if "-" in typed or typed.startswith("(") else ""
        raise NumberError(
            f"“{typed}” é ambíguo: o ponto separa milhares ou decimais? "
            f"Para milhares, escreva {sign}{digits.replace('.', '')} ou {sign}{digits},00; "
            f"para decimais, {sign}{format_number(Fraction(digits))}."
        )
    if re.fullmatch(rf"(?:{_GROUPED}|{_SPACE_GROUPED}|[0-9]+)(?:,[0-9]+)?|,[0-9]+", digits):
        return Fraction(re.sub(r"[. ]", "", digits).replace(",", "."))
    if re.fullmatch(r"[0-9]*\.[0-9]+", digits):
        return Fraction(digits)
    raise _not_a_number(typed)


def _not_a_number(typed: str) -> NumberError:
    return NumberError(
        f"“{typed}” não é um número. Use vírgula para os decimais, como em 1.234,56 ou 2,5%."
    )
