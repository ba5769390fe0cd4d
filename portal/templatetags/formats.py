from datetime import date, datetime
from fractions import Fraction

from django import template

from portal import dates, numbers
from portal.text import lower_first

register = template.Library()
register.filter("lower_first", lower_first)


@register.filter
def reais(centavos: int | None) -> str:
    return "—" if centavos is None else numbers.format_centavos(centavos)


@register.filter
def signed_reais(centavos: int | None) -> str:
    return "—" if centavos is None else numbers.format_centavos(centavos, signed=True)


@register.filter(expects_localtime=True)
def day(value: date | None) -> str:
    return dates.format_date(value) if value else "—"


@register.filter(expects_localtime=True)
def moment(value: datetime) -> str:
    return dates.format_moment(value)


@register.filter
def month(value: date) -> str:
    return dates.format_period(value)


@register.filter
def decimal(text: str) -> str:
    return numbers.format_number(Fraction(text), 2)


@register.filter
def has(row: object, relation: str) -> bool:
    """For a one-to-one relation that may not exist, which a template would take as an invalid name."""
    return hasattr(row, relation)


@register.filter
def unbroken(text: str) -> str:
    """Keeps an amount on one line with its currency sign."""
    return text.replace("R$ ", "R$\N{NO-BREAK SPACE}")
