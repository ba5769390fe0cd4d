"""What the parties do with lists of records, through the services."""

from collections.abc import Callable, Mapping
from uuid import uuid4

from contracts.engine.records.reading import study_records
from contracts.engine.records.rows import Rows
from contracts.forms import read_symbol
from demo.stage import Stage
from demo.tickets import photo
from measurements.calculator import Calculator
from measurements.models import Report
from portal import clock
from records.models import Draw, Visit
from records.services.draws import draw_join, draw_open, register_columns, sample_refresh
from records.services.sendings import list_send
from records.services.visits import visit_record


def rows_in(report: Report, name: str, content: bytes, *, is_register: bool = False) -> Rows:
    calculator = Calculator(report)
    declared = calculator.lists()[name]
    columns = [own for own, column in declared.columns.items() if not column.request]
    only = register_columns(declared) if is_register else columns
    return study_records(content, calculator.trial({}).case, name, only=only).settled()


def send(stage: Stage, role: str, report: Report, name: str, content: bytes) -> None:
    rows, origin = rows_in(report, name, content), f"{name.lower()}-ficticios.csv"
    list_send(
        actor=stage.users[role],
        report=report,
        name=name,
        rows=rows,
        keeps_others=False,
        origin=origin,
    )


def draw(stage: Stage, report: Report, name: str, register: bytes) -> Draw:
    rows = rows_in(report, name, register, is_register=True)
    opened = draw_open(
        actor=stage.verifier, report=report, name=name, register=rows, phrase="Frase do verificador"
    )
    draw_join(actor=stage.concessionaire, draw=opened, phrase="Frase da concessionária")
    return Draw.objects.get(pk=opened.pk)


def inspect(
    stage: Stage, drawn: Draw, answers: Callable[[int], Mapping[str, str]], count: int
) -> None:
    """The first `count` of the sample. One with a “não” gets a photo."""
    declared = Calculator(drawn.report).lists()[drawn.name]
    byline = stage.contract.memberships.get(user=stage.verifier).byline
    for number, key in enumerate(drawn.keys[:count]):
        typed, about = (
            answers(number),
            {"draw": drawn, "token": uuid4(), "key": key, "taken_at": clock.now()},
        )
        if "não" in typed.values():
            visit_record(actor=stage.verifier, typed=typed, photos=[photo(key)], **about)
        else:  # Through the service, each would take as long as a page.
            given = {
                name: read_symbol(declared.columns[name], text) for name, text in typed.items()
            }
            Visit.objects.create(values=given, photos=[], byline=byline, **about)
    sample_refresh(drawn, declared, stage.verifier)
