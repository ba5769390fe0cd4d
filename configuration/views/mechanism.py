"""The mechanism's text, and the readings of its annex."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any, NamedTuple

from django.http import Http404, HttpRequest, HttpResponse
from django.views.decorators.http import require_http_methods, require_safe

from configuration.changes import shown_month
from configuration.checks import sample_trial
from configuration.forms.facts import ReadingForm
from configuration.forms.mechanism import MechanismForm
from configuration.views.proposing import configuring, propose, reading_setup, setup_page
from contracts.basis import Basis, Trial, mechanism_by_hash
from contracts.engine.errors import EngineError
from contracts.engine.loader import built_in_names, find_mechanism
from contracts.engine.prose import changes, describe
from contracts.engine.values import Ref
from contracts.models import Fact, MechanismVersion
from contracts.roles import ADMINISTRATOR
from measurements.calculator import StoredReports
from payments.readiness import instalment_trial
from payments.services.statements import main_component
from portal.actions import form_data
from portal.files import attachment_response
from portal.text import slug

page = require_http_methods(["GET", "POST"])


def _effects(
    basis: Basis, name: str, option: str, samples: list[tuple[str, Callable[[Basis], Trial]]]
) -> list[tuple[str, int | None]]:
    months = {
        basis.contract.first_month,
        *(f.effective_from for f in basis.facts if f.kind == Fact.Kind.READING),
    }
    supposed = basis.supposing(
        Fact(kind=Fact.Kind.READING, key=name, value=option, effective_from=month)
        for month in months
    )
    effects: list[tuple[str, int | None]] = []
    for label, trial in samples:
        try:
            effects.append((label, trial(supposed).total() - trial(basis).total()))
        except EngineError:
            effects.append((label, None))
    if not any(effect for _, effect in effects):
        with suppress(EngineError):
            before, after = (sample_trial(_with_examples(b)).total() for b in (basis, supposed))
            if after != before:
                effects.append(("em um mês hipotético, em que a dúvida aparece", after - before))
    return effects


def _with_examples(basis: Basis) -> Basis:
    """Without the contract's own dates and measurements, which may never meet a reading."""
    attributes = basis.mechanism(shown_month(basis)).declaration.attributes
    exemplified = {name for name, attribute in attributes.items() if attribute.example}

    def is_kept(fact: Fact) -> bool:
        if fact.kind == Fact.Kind.ATTRIBUTE:
            return Ref.from_key(fact.key).name not in exemplified
        return fact.kind not in (Fact.Kind.VALUE, Fact.Kind.OVERRIDE, Fact.Kind.LINE)

    return Basis(basis.contract, filter(is_kept, basis.facts), basis.indices)


@require_safe
def readings(request: HttpRequest, pk: int) -> HttpResponse:
    member, basis = reading_setup(request, pk)
    month, reports = shown_month(basis), StoredReports(member.contract)
    samples: list[tuple[str, Callable[[Basis], Trial]]] = [("em um mês de exemplo", sample_trial)]
    latest = member.contract.instalments.filter(
        component=main_component(basis, month), final__isnull=False
    ).first()
    if latest and member.role != ADMINISTRATOR:
        samples.append(
            (
                f"em {latest.period_text}",
                lambda supposed: instalment_trial(latest, supposed, reports),
            )
        )
    rows: list[dict[str, Any]] = []
    for name, reading in basis.mechanism(month).declaration.readings.items():
        fact = basis.fact(Fact.Kind.READING, name, month)
        chosen = fact.value if fact and fact.value in reading.options else reading.default
        options = [
            {
                "text": o.text,
                "is_chosen": key == chosen,
                "effects": [] if key == chosen else _effects(basis, name, key, samples),
            }
            for key, o in reading.options.items()
        ]
        rows.append({"name": name, "reading": reading, "fact": fact, "options": options})
    return setup_page(
        request, member, "readings", rows=sorted(rows, key=lambda row: len(row["options"]) == 1)
    )


@page
def reading_edit(request: HttpRequest, pk: int, name: str) -> HttpResponse:
    member, basis = configuring(request, pk)
    reading = basis.mechanism(shown_month(basis)).declaration.readings.get(name)
    if reading is None:
        raise Http404
    form = ReadingForm(*form_data(request), basis=basis, name=name)
    return propose(
        request,
        member,
        form,
        back_url=member.contract.page("readings"),
        title=reading.label,
        lead=reading.question,
    )


class _Version(NamedTuple):
    fact: Fact
    is_current: bool
    is_shown: bool
    # What it changed from the one that it replaced. None for the first, and for those not shown.
    changes: list[str] | None


def _versions(basis: Basis, wanted: str) -> list[_Version]:
    """A text that was put back stands twice, each time with what it changed."""
    current = basis.fact(Fact.Kind.MECHANISM, "", shown_month(basis))
    facts = [fact for fact in basis.facts if fact.kind == Fact.Kind.MECHANISM]
    versions = []
    for count, fact in enumerate(facts):
        is_shown, changed = fact.value == wanted if wanted else fact is current, None
        if is_shown and count:
            earlier = Basis(basis.contract, facts[:count], basis.indices)
            old = earlier.mechanism_hash(fact.effective_from or basis.contract.first_month)
            changed = changes(mechanism_by_hash(old), mechanism_by_hash(fact.value))
        versions.append(_Version(fact, fact is current, is_shown, changed))
    return versions


@require_safe
def mechanism(request: HttpRequest, pk: int) -> HttpResponse:
    member, basis = reading_setup(request, pk)
    versions = _versions(basis, request.GET.get("versao", ""))
    if not (shown := [version for version in versions if version.is_shown]):
        raise Http404
    found = mechanism_by_hash(shown[0].fact.value)
    is_current = any(version.is_current for version in shown)
    # Today's choices say nothing of how another version was, or will be, read.
    facts = basis.in_force(Fact.Kind.READING, shown_month(basis))
    chosen = {name: fact.value for name, fact in facts.items()} if is_current else None
    return setup_page(
        request,
        member,
        "mechanism",
        mechanism=found,
        prose=describe(found, chosen),
        is_current=is_current,
        versions=versions,
        amended=[version for version in shown if version.changes is not None],
    )


@require_safe
def mechanism_download(request: HttpRequest, pk: int) -> HttpResponse:
    _, basis = reading_setup(request, pk)
    versions = {fact.value for fact in basis.facts if fact.kind == Fact.Kind.MECHANISM}
    wanted = request.GET.get("versao") or basis.mechanism_hash(shown_month(basis))
    if wanted not in versions:
        raise Http404
    found = MechanismVersion.objects.get(sha256=wanted).load()
    return attachment_response(
        found.source, f"{slug(found.declaration.name)}.yaml", "text/yaml; charset=utf-8"
    )


@page
def mechanism_edit(request: HttpRequest, pk: int) -> HttpResponse:
    member, basis = configuring(request, pk)
    copied = request.GET.get("copiar", "")
    start = (
        find_mechanism(copied)
        if copied in built_in_names()
        else basis.mechanism(shown_month(basis))
    )
    form = MechanismForm(*form_data(request), basis=basis, initial={"source": start.source})
    return propose(
        request,
        member,
        form,
        back_url=member.contract.page("mechanism"),
        build=form.change,
        template="configuration/editor.html",
        title="Editar o mecanismo",
        button="Conferir e calcular um exemplo",
    )
