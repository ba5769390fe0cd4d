"""The page of one entry: its form, and a preview that follows the typing."""

from typing import Any

from django.contrib import messages
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.http import require_http_methods

from builder.drafts import Workpiece, draft_save
from builder.parts import PARTS, Part, find_entry
from builder.views.overview import building
from builder.vocabulary import function_words, own_words
from contracts.access import page_context
from contracts.engine.document import Path
from contracts.engine.examples import run_examples
from contracts.engine.loader import load_mechanism
from contracts.models import Membership
from portal.actions import ACTION_DEFAULTS, action_page, refuse_form
from portal.errors import RuleError

page = require_http_methods(["GET", "POST"])
TEMPLATE = "builder/entry.html"
# A preview does not wait for these.
_UNNEEDED = {"rotulo": "Sem nome", "texto": "Sem mensagem"}
_PREVIEW: dict[str, Any] = dict.fromkeys(
    ("value", "example", "grid", "remark", "warnings", "comparisons", "working", "faults")
)


@page
def entry_new(request: HttpRequest, pk: int, slug: str) -> HttpResponse:
    member, work = building(request, pk)
    if slug not in PARTS or not PARTS[slug].one:
        raise Http404
    return _entry_page(request, member, work, PARTS[slug], None)


@page
def entry_edit(request: HttpRequest, pk: int, key: str) -> HttpResponse:
    member, work = building(request, pk)
    if found := find_entry(work.data, key):
        return _entry_page(request, member, work, *found)
    part = next(
        (p for p in PARTS.values() if getattr(p.form, "SECTION", "") == key.split(".")[0]), None
    )
    if request.method != "POST" or part is None:
        raise Http404
    # Someone removed it meanwhile. What was typed comes back as a new entry, and is refused as stale.
    return _entry_page(request, member, work, part, None)


def _preview(part: Part, work: Workpiece, path: Path | None, data: Any) -> dict[str, Any]:
    if data is None:
        shown = part.form(None, work=work, path=path)
        data = {field.name: field.field.prepare_value(field.value()) for field in shown}
    data = data.copy()
    for name, text in _UNNEEDED.items():
        data[name] = data.get(name) or text
    form = part.form(data, work=work, path=path)
    if form.is_valid():
        return _PREVIEW | form.preview()
    faults = [
        f"{form[name].label}: {text}"
        if name in form.fields and name != form.PREVIEW_AFTER and ":" not in name[:5]
        else text
        for name, errors in form.errors.as_data().items()
        for error in errors
        if error.code != "required" or name.startswith("novo:")
        for message in error.messages
        for text in message.splitlines()
    ]
    return _PREVIEW | {"faults": faults}


def _entry_page(
    request: HttpRequest, member: Membership, work: Workpiece, part: Part, path: Path | None
) -> HttpResponse:
    data = request.POST if request.method == "POST" else None
    if "live" in request.POST:
        return render(
            request, "builder/preview.html", {"preview": _preview(part, work, path, data)}
        )
    form = part.form(data, work=work, path=path)
    back = f"{member.contract.page('builder')}#{part.slug}"
    names = own_words(work.mechanism)
    context = page_context(
        member,
        "contract",
        title=f"Incluir {part.one}" if path is None else form.entry_label or part.title,
        part=part,
        back_url=back,
        names=names,
        words=[*names, *function_words()],
    )

    def shown() -> dict[str, Any]:
        is_due = form.PREVIEW_AFTER and (form.is_valid() or (data is None and path is not None))
        return {"preview": _preview(part, work, path, data) if is_due else _PREVIEW}

    def save(source: str, summary: str) -> None:
        form.require_current()
        draft_save(
            actor=member.user,
            contract=member.contract,
            seen=work.digest,
            source=source,
            summary=summary,
        )
        for run in run_examples(load_mechanism(source)):
            if run.fault and "another" in request.POST:
                messages.warning(request, run.fault)

    def perform(_: dict[str, Any]) -> str:
        assert form.result
        save(
            form.result.source,
            f"{'inclusão' if path is None else 'alteração'} de “{form.entry_label or part.title}”.",
        )
        return request.path if "another" in request.POST else back

    def again(status: int = 200) -> HttpResponse:
        more = {"form": form, "conflict": status == 409}
        return render(request, TEMPLATE, ACTION_DEFAULTS | context | shown() | more, status=status)

    if "check" in request.POST:
        return again()
    if "remove" in request.POST and path is not None and form.IS_REMOVABLE:
        try:
            save(form.without_entry(), f"retirada de “{form.entry_label or part.title}”.")
        except RuleError as error:
            form.errors.clear()
            return again(refuse_form(form, error))
        messages.success(request, "Retirado do rascunho. Se foi engano, use “Desfazer”.")
        return redirect(back)
    return action_page(
        request,
        form,
        perform,
        done="Salvo no rascunho.",
        context=context,
        template=TEMPLATE,
        preview=shown,
    )
