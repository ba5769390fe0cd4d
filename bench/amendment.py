"""A price change backdated across 30 years: the portal's preview against LibreOffice's recalculation."""

import re
from dataclasses import replace
from datetime import date
from html import unescape
from pathlib import Path
from typing import Any

from django.db import transaction
from django.utils import timezone

from bench import calculator, history
from bench.processes import served, session_of
from contracts.engine.casefile import read_case
from contracts.engine.statement import calculate_total
from contracts.engine.values import Ref
from contracts.grid import Cell
from contracts.models import Contract, Fact
from demo.stage import Stage
from demo.stories import recife
from demo.stories.others import parameters
from portal import dates
from portal.documents import document_render_next
from portal.numbers import format_centavos, to_centavos

NEW_PRICE = "36500000"
# Above every id of the other figures' data.
FIRST_ID = 5 * 10**9


def against_libreoffice(folder: Path) -> float:
    months = [dates.add_months(timezone.localdate(), n - 360) for n in range(360)]
    case = calculator.thirty_years(months)
    amended = case | {"parameters": case["parameters"] | {"CPMAX_TI": NEW_PRICE}}
    before, after = _evaluated(case, months), _evaluated(amended, months)
    stage = contract_of(case, months, before)
    office = calculator.Office(
        folder / "amendment", lambda path: calculator.recife_workbook(amended, path, months)
    )
    with served() as url:
        session, address = session_of(stage.grantor), url + stage.contract.page("parameters_edit")
        fields = form_fields(session.get(address).text) | {
            "CPMAX_TI": NEW_PRICE,
            "rounding": "half_up",
            "effective_from": f"{months[0]:%Y-%m}",
        }

        def preview() -> str:
            return session.post(address, fields).text

        cell = r'\s*<td class="number">\s*([^<]+?)\s*</td>'
        shown = re.findall(f"</th>{cell}{cell}", unescape(preview()))
        expected = [tuple(map(format_centavos, pair)) for pair in zip(before, after, strict=True)]
        if shown != expected or list(map(to_centavos, office.totals())) != after:
            raise SystemExit("The preview, the evaluator and LibreOffice do not agree.")
        theirs, ours = calculator.in_turns(office.recalculate, preview)
    print(
        f"A price change across 360 months, all totals equal: LibreOffice {theirs:.2f} s, "
        f"the portal's preview {ours:.2f} s"
    )
    return theirs / ours


def form_fields(page: str) -> dict[str, str]:
    """What a browser would send of a page's inputs."""
    tags = re.findall(r"<input\s[^>]*>", page)
    sent = (tag for tag in tags if "checkbox" not in tag or re.search(r"\schecked", tag))
    found = (dict(re.findall(r'(\w+)="([^"]*)"', tag)) for tag in sent)
    return {unescape(f["name"]): unescape(f["value"]) for f in found if {"name", "value"} <= set(f)}


def _evaluated(data: dict[str, Any], months: list[date]) -> list[int]:
    case = read_case(data)
    return [to_centavos(calculate_total(replace(case, month=month))) for month in months]


def contract_of(data: dict[str, Any], months: list[date], totals: list[int]) -> Stage:
    """The last month is made through the services; the others are its rows, with their own values."""
    values: dict[date | None, dict[str, object]] = {month: {} for month in months}
    for ref, value in read_case(data).measurements.items():
        values[ref.month][ref.item] = value

    def measure(cell: Cell) -> str:
        value = values[months[-1]].get(cell.item, "")
        return "sim" if value is True else str(value).replace(".", ",")

    facts = parameters(**data["parameters"]) + [
        Fact(kind=Fact.Kind.ATTRIBUTE, key=Ref(name, unit).item, value=day)
        for unit, days in data["units"].items()
        for name, day in days.items()
    ]
    stage = Stage.create(
        history.accounts("amendment.bench.test"),
        recife.MECHANISM,
        name="Trinta anos",
        calendar="recife",
        first_month=months[-1],
        facts=facts,
    )
    stage.submit(stage.report(months[-1]), measure)
    stage.issue(stage.report(months[-1]))
    stage.homologate(stage.report(months[-1]))
    while document_render_next():
        pass
    with transaction.atomic():
        for number, month in enumerate(months[:-1]):
            _repeat(stage, months[-1], month, number, values[month], totals[number])
        Contract.objects.filter(pk=stage.contract.pk).update(first_month=months[0])
    return stage


def _repeat(
    stage: Stage, model: date, month: date, number: int, given: dict[str, object], total: int
) -> None:
    report, instalment, pk = stage.report(model), stage.instalment(model), FIRST_ID + 2 * number
    version, statement = report.version, instalment.final
    assert version and statement
    values = dict.fromkeys(version.values, False) | given
    for document, new in ((version.document, pk), (statement.document, pk + 1)):
        _insert(document.file, id=new)
        _insert(document, id=new, code=f"{new:016}", file_id=new)
    _insert(
        version,
        id=pk,
        report_id=pk,
        document_id=pk,
        values=values,
        sources=dict.fromkeys(values, next(iter(version.sources.values()))),
        total_centavos=total,
    )
    _insert(report, id=pk, month=month, version_id=pk)
    amounts = dict.fromkeys(("total_centavos", "base_centavos", "payable_centavos"), total)
    _insert(statement, id=pk, instalment_id=pk, document_id=pk + 1, number=1000 + number, **amounts)
    _insert(instalment, id=pk, month=month, final_id=pk, is_closed=True)
    instalment.reports.through.objects.create(instalment_id=pk, report_id=pk)


def _insert(row: Any, **changes: object) -> None:
    model = type(row)
    fields = {field.attname: getattr(row, field.attname) for field in model._meta.concrete_fields}
    model._base_manager.bulk_create([model(**fields | changes)])
