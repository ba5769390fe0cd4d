"""A statement and its memória as plain JSON data, ready for a page, a PDF or a terminal."""

from fractions import Fraction
from itertools import groupby
from typing import Any

from contracts.engine import values
from contracts.engine.case import Adjustment
from contracts.engine.memo import Step, explain_all
from contracts.engine.schema import PERIOD_MONTHS
from contracts.engine.statement import Statement, StatementLine, StatementPanel, readings_behind
from contracts.engine.values import Ref
from portal.dates import format_period
from portal.numbers import format_money, to_centavos

Data = dict[str, Any]
RULINGS = "Diferenças decididas em contestações"


def present_sheet(statement: Statement) -> Data:
    case = statement.case
    declared = case.mechanism.declaration
    sections = groupby(statement.lines, lambda x: (x.ref.name, x.unit.group) if x.unit else None)
    ruled = [_rulings_section(statement.rulings)] if statement.rulings else []
    return {
        "title": statement.component.label,
        "clause": statement.component.clause,
        "period": format_period(case.month, PERIOD_MONTHS[statement.component.period]),
        "total": format_money(statement.total),
        "payable": format_money(statement.payable),
        "adjustments": [
            {"label": a.label, "value": format_money(a.amount)} for a in case.adjustments
        ],
        "summary": [
            {"label": case.mechanism.symbols[ref.name].label, **_cell(statement, ref)}
            for ref in statement.summary
        ]
        + [{"label": RULINGS, "key": "", "value": section["subtotal"]} for section in ruled],
        "sections": [_section(statement, list(lines)) for _, lines in sections] + ruled,
        "panels": [_panel(statement, panel) for panel in statement.panels],
        "notices": statement.notices,
        "readings": present_readings(statement, list(statement.evaluator.known)),
        "rounding": (
            f"Cada linha é arredondada ao centavo ({case.rounding.description}) e o total é a "
            "soma das linhas. Por isso ele pode diferir do máximo do contrato em alguns centavos, "
            "mesmo sem nenhum desconto."
        ),
        "mechanism": declared.title,
        "annex": declared.annex,
    }


def _cell(statement: Statement, ref: Ref) -> Data:
    kind = statement.case.mechanism.symbols[ref.name].kind
    value = statement.evaluator.known.get(ref)
    if value is None or not (ref in statement.case.overrides or statement.evaluator.applies(ref)):
        return {"key": "", "value": "—"}
    return {"key": ref.key, "value": values.show(kind, value, brief=True)}


def _panel(statement: Statement, shown: StatementPanel) -> Data:
    symbols = statement.case.mechanism.symbols
    return {
        "title": shown.panel.label,
        "by_unit": shown.rows[0][0] is not None,
        "headings": [symbols[name].heading for name in shown.panel.columns],
        "rows": [
            {"label": unit.name if unit else "", "cells": [_cell(statement, ref) for ref in refs]}
            for unit, refs in shown.rows
        ],
    }


def _section(statement: Statement, lines: list[StatementLine]) -> Data:
    mechanism = statement.case.mechanism
    first = lines[0]
    columns = first.columns if first.unit else []
    title = mechanism.declaration.groups[first.unit.group].label if first.unit else ""
    if first.unit and len({line.ref.name for line in statement.lines if line.unit}) > 1:
        title = f"{mechanism.symbols[first.ref.name].label}: {title.lower()}"
    return {
        "title": title,
        "headings": [mechanism.symbols[ref.name].heading for ref in columns],
        "amount_heading": mechanism.symbols[first.ref.name].heading if first.unit else "Valor",
        "subtotal": format_money(sum((line.amount for line in lines), Fraction(0))),
        "rows": [
            {
                "key": line.ref.key,
                "label": line.unit.name if line.unit else mechanism.symbols[line.ref.name].label,
                "cells": [_cell(statement, ref) for ref in line.columns] if line.unit else [],
                "value": format_money(line.amount),
                "centavos": to_centavos(line.amount),
                "overridden": line.ref in statement.case.overrides,
            }
            for line in lines
        ],
    }


def _rulings_section(rulings: list[Adjustment]) -> Data:
    return {
        "title": "",
        "headings": [],
        "amount_heading": "Diferença decidida",
        "subtotal": format_money(sum((ruling.amount for ruling in rulings), Fraction(0))),
        "rows": [
            {
                "key": "",
                "label": ruling.label,
                "cells": [],
                "value": format_money(ruling.amount),
                "centavos": to_centavos(ruling.amount),
                "overridden": False,
            }
            for ruling in rulings
        ],
    }


def present_readings(statement: Statement, refs: list[Ref]) -> list[Data]:
    case = statement.case
    found = []
    for name in readings_behind(statement.evaluator, refs):
        reading = case.mechanism.declaration.readings[name]
        option = reading.options[case.readings.get(name, reading.default)]
        found.append(
            {
                "label": reading.label,
                "clause": reading.clause,
                "question": reading.question,
                "text": option.text,
            }
        )
    return found


def present_memo(statement: Statement) -> Data:
    """The whole memória: each formula once, then the steps of the contract and of each unit."""
    roots = [ref for line in statement.lines for ref in (line.ref, *line.columns)]
    roots += [ref for panel in statement.panels for _, refs in panel.rows for ref in refs]
    known = statement.evaluator.known
    steps = explain_all(
        statement.evaluator, [r for r in (*roots, *statement.summary) if r in known]
    )
    formulas = {step.name: step for step in steps if step.formula}
    inputs = {step.name: step for step in steps if not step.formula}
    by_unit: dict[str, list[Step]] = {"": []}
    for step in steps:
        if step.given:
            by_unit.setdefault(step.unit, []).append(step)
    return {
        "inputs": [_data(step, "name label clause") for step in inputs.values()],
        "readjustments": [
            _data(s, "name label period readjustments") for s in steps if s.readjustments
        ],
        "formulas": [_data(step, "name label clause formula") for step in formulas.values()],
        "blocks": [
            {
                "title": unit or "Valores do contrato",
                "inputs": _by_source([step for step in block if not step.formula]),
                "steps": [
                    _data(step, "name period reduced value remark")
                    for step in block
                    if step.formula
                ],
            }
            for unit, block in by_unit.items()
        ],
    }


def _by_source(inputs: list[Step]) -> list[Data]:
    grouped: dict[str, list[Data]] = {}
    for step in inputs:
        grouped.setdefault(step.source, []).append(_data(step, "name period value"))
    return [{"source": source, "values": found} for source, found in grouped.items()]


def _data(step: Step, fields: str) -> Data:
    return {name: getattr(step, name) for name in fields.split()}
