"""Draws a page of a draft's grid, and its running total."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render

from contracts.grid import Reading
from contracts.gridview import REASON_PREFIX, VALUE_PREFIX, Layout, RowEnds, cell_id
from contracts.models import Membership
from contracts.selectors import attachments_of
from contracts.services.attachments import private_attachments
from measurements.comparison import amounts_by_unit
from measurements.drafting import Drafting
from measurements.edits import NOTES, PART_PREFIX, SHOWN, Clash, Edits
from measurements.gridpages import GridPages, Selection
from measurements.views.reports import last_return, report_context
from portal.forms import new_token
from portal.numbers import format_centavos
from portal.text import counted

MAX_LISTED = 12


@dataclass(frozen=True)
class Unsaved:
    """Edits that come back to their page, and why."""

    edits: Edits = field(default_factory=Edits)
    cause: str = ""
    clashes: list[Clash] = field(default_factory=list)
    # Why the draft can no longer be written at all, if so.
    refusal: str = ""
    status: int = 200


def revisions(drafting: Drafting) -> dict[str, Any]:
    return {"revision": drafting.report.revision, "draft_revision": drafting.draft.revision}


def hidden_fields(drafting: Drafting, edits: Edits, fields: Iterable[str] = ()) -> dict[str, str]:
    """Those of a `DraftForm`."""
    values = revisions(drafting) | {"token": new_token(), SHOWN: edits.packed(drafting, fields)}
    return {name: str(value) for name, value in values.items()}


def grid_page(
    request: HttpRequest, member: Membership, drafting: Drafting, unsaved: Unsaved
) -> HttpResponse:
    report, draft, grid, edits = drafting.report, drafting.draft, drafting.grid, unsaved.edits
    values, reasons = edits.under(VALUE_PREFIX), edits.under(REASON_PREFIX)
    typed, selection = draft.typed | values, Selection.read(request.GET)
    review = drafting.review() if selection.is_checked and not unsaved.cause else None
    reading = review.reading if review else drafting.read(typed)
    edited = {grid.cells[item].row for item in values if item in grid.cells} | reasons.keys()
    pages = GridPages(drafting, reading, selection, edited)
    errors = reading.errors | {c.item: "Falta o valor." for c in reading.blanks if review}
    unexplained = review.unexplained if review else []
    running = running_figures(drafting, reading, pages.rows)
    asks_reasons = drafting.is_verifier and bool(drafting.declared or report.version)
    ends = RowEnds(
        amounts=running["amounts"] if drafting.calculator.has_unit_lines else None,
        effects=running["effects"],
        reasons=draft.reasons | reasons if asks_reasons else None,
        unexplained={row["row"] for row in unexplained},
    )
    carried = set(draft.carried or ())
    confirmed = edits.confirmed | values.keys()
    layout = Layout(typed, errors, drafting.reference, report.rulings, carried, confirmed, ends)
    cells = [cell for row in pages.rows for cell in grid.rows[row]]
    parts = drafting.calculator.rule.parts if drafting.is_verifier else {}
    part_texts = draft.parts | edits.under(PART_PREFIX)
    fields = [
        *(VALUE_PREFIX + cell.item for cell in cells),
        *(REASON_PREFIX + row for row in pages.rows if asks_reasons),
        *(PART_PREFIX + name for name in parts),
        NOTES,
    ]
    faults = [
        *(
            (grid.cells[i].row, cell_id(i), f"{grid.cells[i].label}: {e}")
            for i, e in errors.items()
        ),
        *(
            (r["row"], f"r-{r['row']}", f"{r['label']}: justifique a alteração.")
            for r in unexplained
        ),
    ]
    context = report_context(
        member,
        report,
        drafting=drafting,
        lists=drafting.lists.cards,
        unsaved=unsaved,
        hidden=hidden_fields(drafting, edits, fields),
        pages=pages,
        tables=layout.tables(grid, pages.rows),
        running=running,
        faults=[(pages.query_of(row), place, text) for row, place, text in faults[:MAX_LISTED]],
        more_faults=max(len(faults) - MAX_LISTED, 0),
        problems=review.problems if review else [],
        reference_label=drafting.reference_label,
        has_unit_lines=ends.amounts is not None,
        asks_reasons=asks_reasons,
        has_extras=any(cell.is_extra and cell.unit for cell in cells),
        has_carried=any(cell.item in carried for cell in cells),
        parts=[(name, part, part_texts.get(name, "")) for name, part in parts.items()],
        notes=edits.texts.get(NOTES, draft.notes),
        kept=list(private_attachments(member, report.subject)),
        evidence=attachments_of(member, report.submission.subject)
        if drafting.declared and report.submission
        else [],
        returned=last_return(report),
    )
    return render(request, "measurements/grid.html", context, status=unsaved.status)


def running_figures(drafting: Drafting, reading: Reading, rows: Iterable[str]) -> dict[str, Any]:
    """The whole draft's total, and the figures of these rows."""
    amounts, is_whole = amounts_by_unit(drafting.calculator, reading.values)
    pending = len(reading.errors) + len(reading.blanks)
    total, submission = sum(amounts.values()), drafting.report.submission
    declared = submission.total_centavos if drafting.declared and submission else None
    is_final = is_whole and not pending
    if pending:
        remark = f"Total parcial: {counted(pending, 'campo')} por preencher ou corrigir."
    elif not is_whole:
        remark = "Total parcial: o cálculo depende de outros dados."
    elif declared is None:
        remark = ""
    else:
        difference = format_centavos(total - declared, signed=True)
        remark = f"Declarado: {format_centavos(declared)}. Diferença: {difference}."
    corrections = drafting.corrections(drafting.declared | reading.values)
    effects = [row["effect"] for row in corrections]
    is_comparable = is_final and declared is not None and None not in effects
    if is_comparable and (rest := total - (declared or 0) - sum(effects)):
        remark += (
            f" Dela, {format_centavos(rest, signed=True)} vem de outros dados, como obras "
            "aceitas, registros e decisões; a revisão diz quais."
        )
    shown, cells = set(rows), drafting.grid.cells
    return {
        "total": format_centavos(total) if amounts or is_final else "—",
        "remark": remark,
        "amounts": {row: format_centavos(v) for row, v in amounts.items() if row in shown},
        "effects": {
            r["row"]: "alterado"
            if r["effect"] is None
            else format_centavos(r["effect"], signed=True)
            for r in corrections
            if r["row"] in shown
        },
        "errors": {cell_id(i): e for i, e in reading.errors.items() if cells[i].row in shown},
    }
