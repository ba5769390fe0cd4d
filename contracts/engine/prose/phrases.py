"""Words for the schema's fixed choices, and small turns of phrase."""

from collections.abc import Iterable, Mapping
from fractions import Fraction

from contracts.engine import values
from contracts.engine.clocks import Shifts
from contracts.engine.schema import Input, Term
from contracts.engine.termplaces import monthly_length
from contracts.engine.values import Kind, Value
from portal.numbers import MAX_NUMBER_LENGTH, format_money, format_number, format_percent
from portal.text import counted, listed

PERIODS = {
    "mensal": "mês",
    "bimestral": "bimestre",
    "trimestral": "trimestre",
    "semestral": "semestre",
    "anual": "ano",
}
ROLES = {
    "concessionaria": "a concessionária",
    "verificador": "o verificador independente",
    "concedente": "o poder concedente",
    "agencia": "a agência reguladora",
}
KINDS = {
    Kind.MONEY: "valor em reais",
    Kind.PERCENT: "percentual",
    Kind.NUMBER: "número",
    Kind.INTEGER: "número inteiro",
    Kind.YES_NO: "sim ou não",
    Kind.DATE: "data",
    Kind.MOMENT: "data com hora",
    Kind.MONTH: "mês",
    Kind.MONTHS: "lista de meses",
    Kind.TEXT: "texto",
    Kind.TABLE: "tabela",
}
ROUNDINGS = {
    "usual": "o usual (meio centavo sobe)",
    "abnt": "o da ABNT (meio centavo vai ao par)",
    "truncar": "o corte das frações de centavo",
}
STARTS = {
    "mes_seguinte": "o mês seguinte ao aniversário",
    "mes_do_aniversario": "o mês do aniversário",
}
NEGATIVE_BALANCES = {
    "compensar": "compensado nos pagamentos seguintes",
    "restituir": "restituído pela concessionária",
}


def quoted(text: str) -> str:
    return f"“{' '.join(text.split())}”"


def all_quoted(texts: Iterable[str]) -> str:
    return listed([quoted(text) for text in texts])


def capital(text: str) -> str:
    return text[:1].upper() + text[1:]


def stopped(text: str) -> str:
    text = " ".join(text.split())
    return text if text.rstrip("”").endswith((".", "?", "!")) else f"{text}."


def cited(clause: str) -> str:
    """A bare number would not say what it is."""
    are_many = clause.partition(" e ")[2][:1].isdigit()
    return f"cláusula{'s' * are_many} {clause}" if clause[:1].isdigit() else clause


def citing(text: str, clause: str) -> str:
    return f"{text} ({cited(clause)})" if clause else text


def months(count: int) -> str:
    return counted(count, "mês", "meses")


def in_turn(roles: Iterable[str]) -> str:
    return ", depois ".join(ROLES[role] for role in roles)


def shown(kind: Kind, value: Value) -> str:
    """With every digit, so that two different numbers never read alike."""
    if not isinstance(value, Fraction):
        text = values.show(kind, value)
        return quoted(text) if kind in (Kind.TEXT, Kind.TABLE) else text
    if kind is Kind.MONEY:
        return format_money(value, MAX_NUMBER_LENGTH)
    if kind is Kind.PERCENT:
        return percent(value)
    return format_number(value, 0, MAX_NUMBER_LENGTH + 2)


def percent(rate: Fraction) -> str:
    return format_percent(rate, MAX_NUMBER_LENGTH)


def typed(kind: Kind, text: str) -> str:
    """What does not read as its kind is quoted: the check does not reach every such text."""
    try:
        return shown(kind, values.read_typed(kind, text))
    except ValueError:
        return quoted(text)


def accepted(symbol: Input) -> str:
    """Its kind, with the range or the options."""
    low, high = (
        end is not None and shown(symbol.kind, end) for end in (symbol.minimum, symbol.maximum)
    )
    kind = KINDS[symbol.kind]
    if symbol.options:
        *first, last = map(quoted, symbol.options)
        return f"{', '.join(first)} ou {last}" if first else last
    if low and high:
        return f"{kind}, de {low} a {high}"
    return f"{kind}, no mínimo {low}" if low else f"{kind}, no máximo {high}" if high else kind


def basket(weights: Mapping[str, Fraction]) -> str:
    if len(weights) == 1:
        return next(iter(weights))
    return listed([f"{percent(weight)} de {name}" for name, weight in weights.items()])


def shifts(spans: Shifts) -> str:
    def hour(seconds: float) -> str:
        hours, minutes = divmod(int(seconds) // 60, 60)
        return f"{hours}h{minutes:02}" if minutes else f"{hours}h"

    return listed([f"das {hour(a.total_seconds())} às {hour(b.total_seconds())}" for a, b in spans])


def term_length(term: Term) -> str:
    if term.day:
        return "até o " + monthly_length(term.day, term.months_later, business=term.business)
    one, many = ("dia útil", "dias úteis") if term.business else ("dia corrido", "dias corridos")
    later = f", a contar de {months(term.months_later)} após o fim do período"
    return counted(term.days, one, many) + later * bool(term.months_later)
