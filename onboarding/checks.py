"""What must hold for each line of an opening position."""

from collections.abc import Iterable, Iterator
from datetime import date

from contracts.basis import Basis
from contracts.engine.errors import EngineError
from contracts.engine.schema import PERIOD_MONTHS
from onboarding.items import OPTIONAL, Item, Kind
from portal.dates import format_date, format_period
from portal.errors import RuleError, require_plausible

MAX_REFERENCE, MAX_INVOICE_NUMBER = 150, 60


def span_of_item(item: Item, basis: Basis) -> int:
    return PERIOD_MONTHS[basis.mechanism().paid_components[item.component].period]


def item_check(item: Item, others: Iterable[Item], basis: Basis) -> None:
    """Raises RuleError, with the item's field. `others` are the lines already in some position."""
    require_plausible(item.centavos, "centavos")
    if fault := next(_faults(item, list(others), basis), None):
        raise RuleError(*fault)


def _faults(item: Item, others: list[Item], basis: Basis) -> Iterator[tuple[str, str]]:
    shape = item.kind.shape
    for name in Item.model_fields.keys() - {"kind", "component", "centavos"} - shape.fields.keys():
        if getattr(item, name) and name != "reference":
            yield f"Este dado não se aplica a “{shape.label}”. Deixe-o em branco.", name
    for name, label in shape.fields.items():
        if name not in OPTIONAL and getattr(item, name) in (None, ""):
            yield f"Falta “{label}”.", name
    if item.centavos < 0 or (item.centavos == 0 and item.kind is not Kind.MONTH):
        yield (
            "Informe um valor maior que zero, sem sinal: é o tipo que diz a favor de quem.",
            "centavos",
        )
    limit = MAX_INVOICE_NUMBER if item.kind is Kind.INVOICE else MAX_REFERENCE
    if len(item.reference) > limit:
        yield f"Use no máximo {limit} caracteres.", "reference"
    if item.component not in basis.mechanism().paid_components:
        yield "O mecanismo do contrato não paga este componente.", "component"
    if item.month:
        yield from _period_faults(item, item.month, basis)
    yield from _date_faults(item, basis.contract.today())
    yield from _repeats(item, others, basis)


def _period_faults(item: Item, month: date, basis: Basis) -> Iterator[tuple[str, str]]:
    span, first = span_of_item(item, basis), format_period(basis.contract.first_month)
    try:
        start = basis.period_start(month, span)
    except EngineError:
        start = month  # The periods' anchor is not set yet.
    if start != month:
        yield f"Informe o primeiro mês do período: {format_period(start)}.", "month"
    if not basis.is_before_portal(month, span):
        yield f"Só entram aqui os períodos anteriores a {first}, o primeiro mês no portal.", "month"


def _date_faults(item: Item, today: date) -> Iterator[tuple[str, str]]:
    for name in ("day", "answered_date"):
        if (day := getattr(item, name)) and day > today:
            yield f"{format_date(day)} está no futuro.", name
    if item.day and item.month and item.day < item.month:
        yield f"{format_date(item.day)} vem antes de {format_period(item.month)}.", "day"
    for name in OPTIONAL:
        if (day := getattr(item, name)) and item.day and day < item.day:
            yield f"{format_date(day)} vem antes de {format_date(item.day)}.", name


def _repeats(item: Item, others: list[Item], basis: Basis) -> Iterator[tuple[str, str]]:
    alike = [other for other in others if other.kind is item.kind]
    if item in alike:
        yield "Esta linha repete outra, desta posição de abertura ou de uma anterior.", "centavos"
    is_taken = any((o.component, o.month) == (item.component, item.month) for o in alike)
    if is_taken and item.month and item.kind in (Kind.MONTH, Kind.INVOICE):
        text = f"Já há uma linha “{item.kind.shape.label}” para {format_period(item.month)}."
        yield f"{text} Use uma só, com a soma.", "month"
    if item.kind is Kind.INVOICE and (
        any(other.reference == item.reference for other in alike)
        or basis.contract.invoices.filter(number=item.reference, cancelled_date=None).exists()
    ):
        yield f"O número {item.reference} já é de outra fatura.", "reference"
