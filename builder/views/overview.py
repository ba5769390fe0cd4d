"""The builder's own page, and the draft in plain words."""

from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.urls import reverse
from django.views.decorators.http import require_safe

from builder.data import NAMED_SECTIONS
from builder.diagram import TOTAL, Diagram, diagram_of
from builder.drafts import Workpiece, workpiece_of
from builder.forms.tables import uncovered_ends
from builder.forms.whole import DraftForm
from builder.parts import PARTS, Part, key_of, listings
from builder.samples import Sample
from builder.waiting import waiting_warnings
from configuration.changes import shown_month, stored_value
from configuration.views.proposing import configuring
from contracts.access import page_context
from contracts.engine.examples import ExampleRun, run_examples
from contracts.engine.prose import changes, describe
from contracts.engine.syntax import Name
from contracts.engine.values import show
from contracts.forms import show_stored
from contracts.models import Fact, Membership

# What has no form, and is edited in the text.
TEXT_ONLY = {
    "registros": "listas de registros", "expedientes": "expedientes", "relatorios": "relatórios",
    "leituras": "leituras do anexo", "alertas": "alertas", "avisos": "avisos",
    "pagamento": "regras de pagamento",
}  # fmt: skip
MAX_OPEN_BOXES = 30


def building(request: HttpRequest, pk: int) -> tuple[Membership, Workpiece]:
    member, basis = configuring(request, pk)
    return member, workpiece_of(member, basis)


def entry_url(work: Workpiece, key: str) -> str:
    return reverse("builder_entry", args=[work.basis.contract.pk, key])


@require_safe
def overview(request: HttpRequest, pk: int) -> HttpResponse:
    member, work = building(request, pk)
    mechanism = work.mechanism
    sample, runs = Sample(mechanism, shown_month(work.basis)), run_examples(mechanism)
    parts = [p for p in PARTS.values() if p.slug != "dado" or mechanism.declaration.groups]
    is_read = mechanism.names_behind(map(Name, mechanism.line_symbols))
    diagrams = [_diagram(work, sample, n) for n, c in mechanism.paid_components.items() if c.lines]
    context = page_context(
        member,
        "contract",
        view="forms",
        work=work,
        form=DraftForm(work=work),
        sections=[
            {"part": part, "rows": _rows(work, sample, runs, part, is_read)} for part in parts
        ],
        diagrams=[(each, len(each.boxes) <= MAX_OPEN_BOXES) for each in diagrams],
        sample_label=sample.label,
        runs=runs,
        faults=[run.fault for run in runs if run.fault],
        warnings=[
            *(warning.partition("): ")[2] for warning in mechanism.warnings),
            *(
                text
                for n in mechanism.declaration.formulas
                for text in waiting_warnings(mechanism, n)
            ),
            *(text for name in mechanism.lookups for text in uncovered_ends(mechanism, name)),
        ],
        text_only=[label for key, label in TEXT_ONLY.items() if key in work.data],
    )
    return render(request, "builder/overview.html", context)


def _rows(
    work: Workpiece, sample: Sample, runs: list[ExampleRun], part: Part, is_read: set[str]
) -> list[dict[str, Any]]:
    mechanism = work.mechanism
    declared = mechanism.declaration
    return [
        {
            "listing": listing,
            "url": entry_url(work, key_of(path)),
            "value": _value(work, sample, listing.name),
            "run": runs[int(path[1])] if part.slug == "exemplo" else None,
            "is_idle": part.slug in ("formula", "tabela", "medicao")
            and listing.name not in is_read
            and not declared.readings,
        }
        for path, listing in listings(part, mechanism, work.data)
    ]


def _value(work: Workpiece, sample: Sample, name: str) -> str:
    """A value of the contract is shown as the contract has it, whatever the example supposes."""
    if parameter := work.mechanism.declaration.parameters.get(name):
        if (
            name in work.adopted.symbols
            and (stored := stored_value(work.basis, Fact.Kind.PARAMETER, name)) is not None
        ):
            return show_stored(work.adopted.symbols[name], stored)
        return "" if parameter.default is None else show(parameter.kind, parameter.default_value())
    text, unit = sample.text(name), sample.unit(name)
    return f"{unit}: {text}" if text and unit else text


def _diagram(work: Workpiece, sample: Sample, component: str) -> Diagram:
    diagram = diagram_of(work.mechanism, component)
    homes = {name: title for title in NAMED_SECTIONS for name in work.data.get(title, ())}
    for box in diagram.boxes:
        if box.name == TOTAL:
            box.value, box.url = (
                sample.total(component),
                entry_url(work, f"componentes.{component}"),
            )
        elif homes[box.name] in TEXT_ONLY:
            box.url = work.basis.contract.page("builder_text")
        else:
            box.value, box.url = (
                sample.text(box.name),
                entry_url(work, f"{homes[box.name]}.{box.name}"),
            )
    return diagram


@require_safe
def in_prose(request: HttpRequest, pk: int) -> HttpResponse:
    member, work = building(request, pk)
    context = page_context(
        member,
        "contract",
        view="prose",
        work=work,
        prose=describe(work.mechanism),
        changes=changes(work.adopted, work.mechanism),
    )
    return render(request, "builder/prose.html", context)
