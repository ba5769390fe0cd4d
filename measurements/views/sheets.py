"""Filling a report from a spreadsheet: download, upload, preview, confirm."""

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.views.decorators.http import require_http_methods, require_safe

from contracts.gridview import REASON_PREFIX, VALUE_PREFIX
from contracts.importing import Importing
from contracts.imports.blanks import values_sheet
from contracts.imports.values import SheetValues, study_values
from contracts.paging import MAX_UNPAGED_ROWS
from measurements.comparison import amounts_by_unit, compare
from measurements.edits import Edits
from measurements.views.editing import fetch_drafting, leave
from measurements.views.gridpage import hidden_fields
from measurements.views.reports import report_context
from portal.actions import form_data
from portal.files import attachment_response
from portal.forms import KeptSheetForm
from portal.sheets.writer import XLSX
from portal.text import slug


@require_safe
def blank_sheet(request: HttpRequest, pk: int) -> HttpResponse:
    drafting, _, refusal = fetch_drafting(request, pk)
    if refusal:
        return leave(request, drafting, refusal)
    grid, report = drafting.grid, drafting.report
    values = grid.read(drafting.draft.typed).values
    cells = {cell.ref: values.get(item) for item, cell in grid.cells.items()}
    reasons = drafting.draft.reasons if drafting.declared else None
    content = values_sheet(f"{report.contract}: {report}", grid.case, cells, reasons)
    return attachment_response(content, f"medicoes-{slug(report.period_text)}.xlsx", XLSX)


@require_http_methods(["GET", "POST"])
def import_sheet(request: HttpRequest, pk: int) -> HttpResponse:
    """Stores nothing: the preview's button saves the draft, exactly as the grid's does."""
    drafting, member, refusal = fetch_drafting(request, pk)
    if refusal:
        return leave(request, drafting, refusal)
    grid, report, calculator = drafting.grid, drafting.report, drafting.calculator
    declared = calculator.mechanism.declaration.measurements
    symbols = {
        name: m for name, m in declared.items() if m.is_reported and m.period == report.period
    }
    form = KeptSheetForm(*form_data(request))
    importing = Importing(request, member, form, f"medicoes:{report.period}")

    def typed_in(found: SheetValues) -> dict[str, str]:
        cells = grid.cells
        return {
            ref.item: cells[ref.item].as_typed(v)
            for ref, v in found.values.items()
            if ref.item in cells
        }

    def total_with(found: SheetValues) -> int | None:
        values = drafting.read(drafting.with_rulings(drafting.draft.typed | typed_in(found))).values
        return sum(amounts_by_unit(calculator, values)[0].values()) or None

    found = importing.read(
        lambda content, answers: study_values(
            content, grid.case, symbols, lambda _: report.month, answers
        ),
        total_with,
    )
    context = report_context(member, report, form=form, importing=importing) | {
        "title": f"Preencher por planilha: {report.period_text}",
        "back_url": report.page("report_edit"),
        "refusal": "",
    }
    if found is None:
        return render(request, "measurements/import.html", context)
    given = typed_in(found)
    typed = drafting.with_rulings(drafting.draft.typed | given)
    before, after = drafting.read(drafting.draft.typed), drafting.read(typed)
    texts = {VALUE_PREFIX + item: text for item, text in given.items()}
    if drafting.is_verifier:
        texts |= {REASON_PREFIX + row: text for row, text in found.reasons.items()}
    changes = compare(calculator, before.values, after.values, found.reasons, grid.cells)
    if len(changes) > MAX_UNPAGED_ROWS:
        changes.sort(key=lambda row: -abs(row["effect"] or 0))
    context |= {
        "hidden": hidden_fields(drafting, Edits(texts)),
        "changes": changes[:MAX_UNPAGED_ROWS],
        "more_changes": len(changes[MAX_UNPAGED_ROWS:]),
        "old_total": calculator.total(before.values),
        "new_total": calculator.total(after.values),
        "untouched": [
            cell.label for item, cell in grid.cells.items() if cell.required and item not in given
        ],
        "ignored": [
            grid.case.describe(r) for r, v in found.values.items() if v and r.item not in grid.cells
        ],
    }
    return render(request, "measurements/import_preview.html", context)
