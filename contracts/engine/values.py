"""The kinds of value, and their three forms: typed by a person, stored in a file, shown."""

import re
from datetime import date, datetime
from decimal import Decimal
from enum import StrEnum
from fractions import Fraction
from functools import lru_cache
from typing import Any, NamedTuple

from contracts.engine.tables import Lookup, read_lookup
from portal import dates, numbers
from portal.text import slug


class Records:
    """One period's list, as a value. `contracts.engine.records.table` holds the rest."""

    summary: str


Value = Fraction | bool | date | str | tuple[date, ...] | Lookup | Records
# The dict names a list of records: see `contracts.engine.records.source`.
Stored = str | bool | list[str] | dict[str, Any]


class Kind(StrEnum):
    MONEY = "moeda"
    PERCENT = "percentual"
    NUMBER = "numero"
    INTEGER = "inteiro"
    YES_NO = "sim_nao"
    DATE = "data"
    MOMENT = "data_hora"
    MONTH = "mes"
    MONTHS = "meses"
    TEXT = "texto"
    TABLE = "tabela"

    @property
    def python_type(self) -> type:
        return _PYTHON_TYPES.get(self, Fraction)

    @property
    def is_numeric(self) -> bool:
        return self.python_type is Fraction


_PYTHON_TYPES: dict[Kind, type] = {
    Kind.YES_NO: bool,
    Kind.DATE: date,
    Kind.MOMENT: datetime,
    Kind.MONTH: date,
    Kind.MONTHS: tuple,
    Kind.TEXT: str,
    Kind.TABLE: Lookup,
}
TYPE_NAMES: dict[type, str] = {
    Fraction: "um número",
    bool: "sim ou não",
    date: "uma data",
    datetime: "uma data com hora",
    tuple: "uma lista de meses",
    str: "um texto",
    Lookup: "uma tabela",
}
_YES_NO = {
    "sim": True,
    "s": True,
    "x": True,
    "true": True,
    "nao": False,
    "n": False,
    "false": False,
    "verdadeiro": True,
    "falso": False,
    "1": True,
    "0": False,
}


class Ref(NamedTuple):
    """One value: a symbol, for a unit (or none), in the period that starts at `month`."""

    name: str
    unit: str | None = None
    month: date | None = None

    @property
    def item(self) -> str:
        """`CP[ti-barro]` or `EA`: the value's key inside one period."""
        return f"{self.name}[{self.unit}]" if self.unit else self.name

    @property
    def key(self) -> str:
        return f"{self.item}@{self.month.isoformat()[:7]}" if self.month else self.item

    @classmethod
    def from_key(cls, key: str) -> "Ref":
        found = re.fullmatch(r"([\w.]+)(?:\[([^\]]+)\])?(?:@(.+))?", key)
        if not found:
            raise ValueError(f"“{key}” não identifica um valor.")
        return cls(found[1], found[2], dates.parse_month(found[3]) if found[3] else None)


@lru_cache(maxsize=2048)
def read_typed(kind: Kind, text: str) -> Value:
    """Read what a person typed. Raises ValueError with a message for that person."""
    text = text.strip()
    if not kind.is_numeric:
        return _read_word(kind, text)
    if kind is Kind.MONEY:
        return numbers.parse_money(text)
    if "%" in text and kind is Kind.INTEGER:
        raise ValueError(f"“{text}” é um percentual, e este campo não aceita percentuais.")
    if "$" in text:
        raise ValueError(f"“{text}” é um valor em reais, e este campo não aceita reais.")
    if kind is Kind.INTEGER and re.fullmatch(r"-?[1-9][0-9]{0,2}\.[0-9]{3}", text):
        text = text.replace(".", "")  # A whole number has no decimals to mistake them for.
    value = numbers.parse_number(text)
    if kind is Kind.PERCENT and "%" not in text and abs(value) >= 1:
        raise ValueError(
            f"“{text}” sem o sinal % vale {numbers.format_percent(value)}. "
            f"Você quis dizer {text}%? Escreva com o sinal %."
        )
    return _checked_number(kind, value)


def read_stored(kind: Kind, raw: object) -> Value:
    """Read a case file's value, where numbers have a decimal point and rates are fractions."""
    if kind is Kind.YES_NO and isinstance(raw, bool):
        return raw
    if kind is Kind.MONTHS and isinstance(raw, list):
        return tuple(sorted(dates.parse_month(str(month)) for month in raw))
    if not isinstance(raw, str):
        raise ValueError(f"Esperava {TYPE_NAMES[kind.python_type]}.")
    text = raw.strip()
    return _stored_number(kind, text) if kind.is_numeric else _read_word(kind, text)


@lru_cache(maxsize=4096)
def _stored_number(kind: Kind, text: str) -> Fraction:
    if not re.fullmatch(r"[+-]?[0-9]{1,40}(\.[0-9]{1,60})?([eE][+-]?[0-9]{1,2})?", text):
        raise ValueError(
            f"“{text}” não é um número de arquivo de caso. Use ponto decimal, sem milhares "
            "nem símbolos: 1234.56, ou 0.05 para 5%."
        )
    return _checked_number(kind, Fraction(*Decimal(text).as_integer_ratio()))


def _read_word(kind: Kind, text: str) -> Value:
    match kind:
        case Kind.YES_NO:
            if slug(text) not in _YES_NO or not text.isalnum():
                raise ValueError(f"“{text}” não é sim nem não.")
            return _YES_NO[slug(text)]
        case Kind.DATE:
            return dates.parse_date(text)
        case Kind.MOMENT:
            return dates.parse_moment(text)
        case Kind.MONTH:
            return dates.parse_sheet_month(text)
        case Kind.MONTHS:
            return tuple(sorted(dates.parse_month(m) for m in re.findall(r"[^\s;,]+", text)))
        case Kind.TABLE:
            return read_lookup(text)
    return text


def _checked_number(kind: Kind, value: Fraction) -> Fraction:
    numbers.bounded(value)
    if kind is Kind.INTEGER and value.denominator != 1:
        raise ValueError(f"{numbers.format_number(value)} não é um número inteiro.")
    return value


def store(kind: Kind, value: Value) -> Stored:
    match value:
        case Fraction():
            return numbers.decimal_text(value, 2 if kind is Kind.MONEY else 0, 60)
        case datetime():
            return value.isoformat(" ")
        case date():
            return f"{value:%Y-%m}" if kind is Kind.MONTH else value.isoformat()
        case tuple():
            return [f"{month:%Y-%m}" for month in value]
        case Lookup():
            return value.text
    assert not isinstance(value, Records)
    return value


def show(kind: Kind, value: Value | None, *, brief: bool = False) -> str:
    """A value for people. One that cannot be shown whole is marked with ≈."""
    match value:
        case None:
            return "não informado"
        case bool():
            return "sim" if value else "não"
        case Fraction():
            if numbers.has_places(value, 9):
                return _number_text(kind, value, 9)
            return "≈" + _number_text(kind, value, (2 if kind is Kind.MONEY else 6) if brief else 9)
        case datetime():
            return dates.format_clock(value)
        case Records():
            return value.summary
        case date():
            return f"{value:%m/%Y}" if kind is Kind.MONTH else dates.format_date(value)
        case tuple():
            return ", ".join(f"{month:%m/%Y}" for month in value) or "nenhum"
        case Lookup():
            return " | ".join(filter(None, value.text.splitlines()))
    return value


def as_typed(kind: Kind, value: Value) -> str:
    """Text for an input field, which `read_typed` reads back to the same value."""
    if isinstance(value, Lookup):
        return value.text
    if not isinstance(value, Fraction):
        return show(kind, value) if value != () else ""
    text = _number_text(kind, value, 60)
    if kind is Kind.MONEY:
        # A fourth decimal keeps a price such as 1,234 from looking like thousands.
        return re.sub(r"(,[0-9]{3})$", r"\g<1>0", text.replace("R$ ", ""))
    return text.replace(".", "")


@lru_cache(maxsize=4096)
def _number_text(kind: Kind, value: Fraction, places: int) -> str:
    if kind is Kind.MONEY:
        return numbers.format_money(value, places)
    if kind is Kind.PERCENT:
        return numbers.format_percent(value, places - 2)
    return numbers.format_number(value, 0, places)
