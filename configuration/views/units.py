"""Units, and the values that come from outside the reports."""

from datetime import date
from itertools import groupby
from typing import Any

from django.http import Http404, HttpRequest, HttpResponse
from django.views.decorators.http import require_http_methods, require_safe

from configuration.changes import (
    Change,
    attribute_value,
    change_units,
    change_values,
    shown_month,
    stored_value,
    value_kind,
)
from configuration.forms.facts import ChangeForm, RemoveUnitForm, UnitForm, ValuesForm
from configuration.outside import SECTIONS, Outside
from configuration.views.proposing import configuring, propose, reading_setup, setup_page
from contracts.basis import Basis
from contracts.engine.errors import EngineError
from contracts.engine.mechanism import Unit, span_of
from contracts.engine.schema import ANY_UNIT
from contracts.engine.values import Ref, read_stored
from contracts.engine.weights import unit_warnings
from contracts.forms import show_stored
from contracts.importing import UPLOAD_PAGE, Importing
from contracts.imports.blanks import units_sheet, values_sheet
from contracts.imports.units import study_units
from contracts.imports.values import study_values
from contracts.paging import RowPages
from portal import dates
from portal.actions import form_data
from portal.errors import RuleError
from portal.files import attachment_response
from portal.forms import KeptSheetForm
from portal.sheets.writer import XLSX
from portal.text import slug

page = require_http_methods(["GET", "POST"])


class SheetChangeForm(KeptSheetForm, ChangeForm):
    pass


class ValuesSheetForm(SheetChangeForm):
    is_dated = False


@require_safe
def unit_list(request: HttpRequest, pk: int) -> HttpResponse:
    member, basis = reading_setup(request, pk)
    case, wanted = basis.case(shown_month(basis)), slug(request.GET.get("busca", ""))
    declared, tables, row_pages = case.mechanism.declaration, [], RowPages(request)
    for group_id, group in declared.groups.items():
        units = [
            unit
            for unit in case.units.values()
            if unit.group == group_id and wanted in slug(unit.label)
        ]
        count, units = len(units), list(row_pages.of(units, lambda unit: unit.label))
        columns = {
            name: symbol
            for name, symbol in declared.attributes.items()
            if symbol.scope in (ANY_UNIT, group_id)
            and (not group.units or any(attribute_value(basis, u.id, name) for u in units))
        }
        cells = {
            u.id: [(s, attribute_value(basis, u.id, n)) for n, s in columns.items()] for u in units
        }
        rows = [
            (u, _presence(u), ["—" if v is None else show_stored(s, v) for s, v in cells[u.id]])
            for u in units
        ]
        tables.append(
            {
                "id": group_id,
                "group": group,
                "headings": [symbol.heading for symbol in columns.values()],
                "rows": rows,
                "count": count,
            }
        )
    warnings = [text for _, text in unit_warnings(case.mechanism, list(case.units.values()))]
    return setup_page(
        request, member, "units", tables=tables, warnings=warnings, filters=[], page=row_pages.page
    )


def _presence(unit: Unit) -> str:
    return " ".join(
        [
            *([f"desde {unit.since:%m/%Y}"] if unit.since > date.min else []),
            *([f"até {unit.until:%m/%Y}"] if unit.until < date.max else []),
        ]
    )


def _unit(basis: Basis, unit_id: str) -> Unit:
    unit = basis.case(shown_month(basis)).units.get(unit_id)
    if unit is None:
        raise Http404
    return unit


@page
def unit_new(request: HttpRequest, pk: int, group: str) -> HttpResponse:
    member, basis = configuring(request, pk)
    groups = basis.mechanism(shown_month(basis)).declaration.groups
    if group not in groups:
        raise Http404
    form = UnitForm(*form_data(request), basis=basis, group=group, unit=None)
    return propose(
        request,
        member,
        form,
        back_url=member.contract.page("unit_list"),
        title=f"{groups[group].label}: nova unidade",
    )


@page
def unit_edit(request: HttpRequest, pk: int, unit_id: str) -> HttpResponse:
    member, basis = configuring(request, pk)
    unit = _unit(basis, unit_id)
    form = UnitForm(*form_data(request), basis=basis, group=unit.group, unit=unit)
    return propose(
        request, member, form, back_url=member.contract.page("unit_list"), title=unit.label
    )


@page
def unit_remove(request: HttpRequest, pk: int, unit_id: str) -> HttpResponse:
    member, basis = configuring(request, pk)
    unit = _unit(basis, unit_id)
    form = RemoveUnitForm(*form_data(request), basis=basis, unit=unit)
    return propose(
        request,
        member,
        form,
        back_url=member.contract.page("unit_list"),
        title=f"Retirar do contrato: {unit.label}",
        button="Retirar",
    )


@require_safe
def units_blank(request: HttpRequest, pk: int) -> HttpResponse:
    member, basis = reading_setup(request, pk)
    case = basis.case(shown_month(basis))
    attributes = {
        unit_id: {
            n: read_stored(s.kind, v)
            for n, s in case.mechanism.declaration.attributes.items()
            if (v := attribute_value(basis, unit_id, n)) is not None
        }
        for unit_id in case.units
    }
    return attachment_response(
        units_sheet(f"{member.contract}: unidades", case, attributes), "unidades.xlsx", XLSX
    )


@page
def units_import(request: HttpRequest, pk: int) -> HttpResponse:
    member, basis = configuring(request, pk)
    form = SheetChangeForm(*form_data(request), basis=basis)
    importing = Importing(request, member, form, "unidades")

    def build() -> Change | None:
        case = form.basis.case(form.month)
        rows = importing.read(lambda content, answers: study_units(content, case, answers))
        change = Change(form.cleaned_data["known"], form.cleaned_data.get("effective_from"))
        change_units(change, form.basis, rows or [])
        return change.settled() if rows else None

    lead = "Um nome que o contrato não tem vira uma nova unidade. Uma célula em branco deixa o dado como está."
    return propose(
        request,
        member,
        form,
        back_url=member.contract.page("unit_list"),
        build=build,
        importing=importing,
        template=UPLOAD_PAGE,
        title="Importar unidades",
        lead=lead,
    )


def _refs(basis: Basis, section: str) -> list[Ref]:
    if section not in SECTIONS:
        raise Http404
    try:
        return sorted(Outside(basis).refs(section), key=lambda ref: ref.month or date.min)
    except EngineError:
        return []  # The periods' anchor is not set yet.


def _value(basis: Basis, ref: Ref) -> Any:
    return stored_value(
        basis, value_kind(basis.mechanism(shown_month(basis)).symbols[ref.name]), ref.key
    )


@require_safe
def values(request: HttpRequest, pk: int) -> HttpResponse:
    member, basis = reading_setup(request, pk)
    case, sections = basis.case(shown_month(basis)), []
    for name, title in SECTIONS.items():
        periods = []
        for month, group in groupby(_refs(basis, name), lambda ref: ref.month):
            refs = list(group)
            given = [
                (case.describe(ref), show_stored(case.mechanism.symbols[ref.name], v))
                for ref in refs
                if (v := _value(basis, ref)) is not None
            ]
            span = min(span_of(case.mechanism.symbols[ref.name]) for ref in refs)
            periods.append(
                {
                    "month": f"{month:%Y-%m}",
                    "label": dates.format_period(month or case.month, span),
                    "given": given,
                    "count": len(refs),
                }
            )
        sections += [{"name": name, "title": title, "periods": periods}] if periods else []
    return setup_page(request, member, "values", sections=sections)


@page
def values_edit(request: HttpRequest, pk: int, section: str, month: str) -> HttpResponse:
    member, basis = configuring(request, pk)
    refs = [ref for ref in _refs(basis, section) if f"{ref.month:%Y-%m}" == month]
    if not refs:
        raise Http404
    symbols = basis.mechanism(shown_month(basis)).symbols
    spans = sorted({span_of(symbols[ref.name]) for ref in refs})
    periods = (dates.format_period(dates.parse_month(month), span) for span in spans)
    title = f"{SECTIONS[section]}: {'; '.join(periods)}"
    form = ValuesForm(*form_data(request), basis=basis, refs=refs)
    back = member.contract.page("contract_values")
    return propose(
        request,
        member,
        form,
        back_url=back,
        template="configuration/table_form.html",
        title=title,
        row_heading="Unidade",
    )


@require_safe
def values_blank(request: HttpRequest, pk: int, section: str) -> HttpResponse:
    member, basis = reading_setup(request, pk)
    cells = {ref: _value(basis, ref) for ref in _refs(basis, section)}
    content = values_sheet(
        f"{member.contract}: {SECTIONS[section].lower()}", basis.case(shown_month(basis)), cells
    )
    return attachment_response(content, f"{section}.xlsx", XLSX)


@page
def values_import(request: HttpRequest, pk: int, section: str) -> HttpResponse:
    member, basis = configuring(request, pk)
    if section not in SECTIONS:
        raise Http404
    form = ValuesSheetForm(*form_data(request), basis=basis)
    importing = Importing(request, member, form, section)

    def build() -> Change | None:
        outside = Outside(form.basis)
        try:
            found = importing.read(
                lambda content, answers: study_values(
                    content, outside.case, outside.symbols[section], None, answers
                )
            )
        except EngineError as error:
            raise RuleError(str(error)) from None
        if found is None:
            return None
        if late := [
            outside.case.describe(ref) for ref in found.values if not outside.allows(section, ref)
        ]:
            raise RuleError(
                "\n".join(
                    f"{text}: este período já é do portal, e entra pelo seu relatório."
                    for text in late
                )
            )
        change = Change(form.cleaned_data["known"])
        change_values(change, form.basis, found.values)
        return change

    lead = (
        "Cada valor precisa do seu período: em uma coluna “Período”, no alto da coluna ou no nome da aba. "
        "Uma célula em branco deixa o valor como está."
    )
    return propose(
        request,
        member,
        form,
        back_url=member.contract.page("contract_values"),
        build=build,
        importing=importing,
        template=UPLOAD_PAGE,
        title=f"Importar: {SECTIONS[section].lower()}",
        lead=lead,
    )
