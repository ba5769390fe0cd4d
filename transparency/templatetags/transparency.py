from django import template

from portal.numbers import format_centavos

register = template.Library()


@register.filter
def bare_reais(centavos: int) -> str:
    """With no currency sign, for a table that would not fit a screen with one in each cell."""
    return format_centavos(centavos).replace("R$ ", "")
