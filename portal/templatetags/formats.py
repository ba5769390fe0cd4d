from datetime import date, datetime
from fractions import Fraction

from django import template
from django.template.defaulttags import CsrfTokenNode
from django.utils.html import format_html

from portal import dates, numbers
from portal.interrupted import AUTHOR, author_mark
from portal.text import lower_first

register = template.Library()
register.filter("lower_first", lower_first)


@register.simple_tag(takes_context=True)
def csrf_token(context: template.Context) -> str:
    """In place of Django's, so that no form can forget to name the account that it is for."""
    token, user = CsrfTokenNode().render(context), context.get("user")
    if not (user and user.is_authenticated):
        return token
    mark = author_mark(user.pk)
    return format_html('{}<input type="hidden" name="{}" value="{}">', token, AUTHOR, mark)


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
def whole(number: int) -> str:
    return f"{number:,}".replace(",", ".")


@register.filter
def has(row: object, relation: str) -> bool:
    """For a one-to-one relation that may not exist, which a template would take as an invalid name."""
    return hasattr(row, relation)


@register.filter
def unbroken(text: str) -> str:
    """Keeps an amount on one line with its currency sign."""
    return text.replace("R$ ", "R$\N{NO-BREAK SPACE}")
