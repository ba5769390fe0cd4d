from hashlib import sha256
from typing import Any

from django.contrib import messages
from django.core.exceptions import BadRequest, PermissionDenied
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.http import require_http_methods, require_POST, require_safe

from contracts.access import authorize, fetch, page_context
from contracts.basis import Basis
from contracts.effects import previewed
from contracts.forms import Uploads
from contracts.importing import PREVIEW_PAGE, UPLOAD_PAGE, Importing
from contracts.models import Membership
from contracts.roles import Right
from contracts.selectors import attachments_of, history_of, running_deadlines
from onboarding import services
from onboarding.forms import ItemForm, RemovalForm, ReturnForm
from onboarding.items import Kind
from onboarding.models import Opening
from onboarding.selectors import grouped, opening_in_hand, openings_seen_by
from onboarding.sheets import opening_sheet
from portal.accounts import ask_identity, signed_in
from portal.actions import action_page, form_data, refuse_form
from portal.effects import SEEN
from portal.errors import RuleError
from portal.files import attachment_response
from portal.forms import KeptSheetForm, RevisionForm
from portal.numbers import format_centavos
from portal.sheets.writer import XLSX
from portal.text import counted

page = require_http_methods(["GET", "POST"])
State = Opening.State
NOT_AWAITING = "Esta posição já não aguarda resposta."


def _side(request: HttpRequest, pk: int) -> Membership:
    return authorize(signed_in(request), pk, Right.RESPOND)


def _context(member: Membership, title: str, **more: Any) -> dict[str, Any]:
    back = member.contract.page("opening")
    return page_context(
        member, "contract", **{"title": title, "button": title, "back_url": back} | more
    )


def _drafting_refusal(member: Membership) -> str:
    return "" if opening_in_hand(member).state == State.DRAFT else services.ALREADY_SENT


def _totals(opening: Opening) -> list[tuple[str, str]]:
    return [
        (
            group.label,
            f"{counted(len(group.rows), 'linha')}, no total de {format_centavos(group.centavos)}",
        )
        for group in grouped(opening.items, Basis(opening.contract))
    ]


@require_safe
def overview(request: HttpRequest, pk: int) -> HttpResponse:
    member = authorize(signed_in(request), pk)
    basis, openings = Basis(member.contract), list(openings_seen_by(member).order_by("-pk"))
    shown = [
        {
            "opening": opening,
            "groups": grouped(opening.items, basis),
            "files": attachments_of(member, opening.files_subject),
            "deadlines": running_deadlines(opening.subject),
        }
        for opening in openings
        if opening.lines
    ]
    context = page_context(
        member,
        "contract",
        section="opening",
        shown=shown,
        kinds=list(Kind),
        can_draft=not _drafting_refusal(member),
        is_confirmed=any(opening.state == State.CONFIRMED for opening in openings),
        history=history_of(member, [opening.subject for opening in member.contract.openings.all()]),
    )
    return render(request, "onboarding/overview.html", context)


@page
def item_new(request: HttpRequest, pk: int, kind: str) -> HttpResponse:
    member = _side(request, pk)
    if kind not in list(Kind):
        raise Http404
    components, shape = Basis(member.contract).mechanism().paid_components, Kind(kind).shape
    form = ItemForm(*form_data(request), kind=Kind(kind), components=components)

    def perform(data: dict[str, Any]) -> str:
        return services.opening_add(
            actor=member.user, contract=member.contract, items=[form.item()]
        ).get_absolute_url()

    context = _context(
        member,
        shape.label,
        lead=shape.meaning,
        button="Incluir no rascunho",
        refusal=_drafting_refusal(member),
    )
    return action_page(request, form, perform, done="Linha incluída.", context=context)


@require_POST
def item_remove(request: HttpRequest, pk: int) -> HttpResponse:
    member, form = _side(request, pk), RemovalForm(request.POST)
    if not form.is_valid():
        raise BadRequest
    given = {name: form.cleaned_data[name] for name in ("position", "revision")}
    try:
        services.opening_remove(actor=member.user, contract=member.contract, **given)
    except RuleError as error:
        messages.error(request, str(error))
    else:
        messages.success(request, "Linha retirada.")
    return redirect("opening", pk)


@require_safe
def sheet(request: HttpRequest, pk: int) -> HttpResponse:
    member = _side(request, pk)
    content = opening_sheet(
        f"{member.contract}: posição de abertura",
        opening_in_hand(member).items,
        Basis(member.contract).mechanism().paid_components,
    )
    return attachment_response(content, "posicao-de-abertura.xlsx", XLSX)


@page
def sheet_import(request: HttpRequest, pk: int) -> HttpResponse:
    member, form = _side(request, pk), KeptSheetForm(*form_data(request))
    importing = Importing(request, member, form, "abertura")
    own: dict[str, Any] = {"actor": member.user, "contract": member.contract}
    context = _context(
        member,
        "Importar a posição de abertura",
        lead="As linhas são somadas ao rascunho da sua parte, onde você as confere antes de enviar.",
        refusal=_drafting_refusal(member),
    ) | {"form": form, "importing": importing}
    try:
        items = importing.read(
            lambda content, answers: services.opening_study(
                content=content, answers=answers, **own
            ),
            lambda found: sum(item.centavos for item in found),
        )
        if items is None:
            return render(request, UPLOAD_PAGE, context)
        digest = sha256(repr([(item.kind, item.centavos) for item in items]).encode()).hexdigest()
        if SEEN in request.POST and not importing.is_confirmed(digest):
            facts = [
                (f"{i.kind.shape.label} {i.reference}", format_centavos(i.centavos)) for i in items
            ]
            shown = {
                "lead": counted(len(items), "linha"),
                "facts": facts,
                "button": "Incluir no rascunho",
            }
            return render(request, PREVIEW_PAGE, context | shown | {"digest": digest})
        upload = form.cleaned_data["sheet"]
        upload.seek(0)
        added, known = services.opening_import(
            content=upload.read(), answers=importing.answers, **own
        )
    except RuleError as error:
        return render(request, UPLOAD_PAGE, context, status=refuse_form(form, error))
    skipped = f" Já estavam nele: {known}." if known else ""
    messages.success(request, f"Linhas incluídas no rascunho: {added}.{skipped} Confira-as abaixo.")
    return redirect(member.contract.page("opening"))


@page
def propose(request: HttpRequest, pk: int) -> HttpResponse:
    member = _side(request, pk)
    opening = opening_in_hand(member)
    form = RevisionForm(*form_data(request), initial={"revision": opening.revision})
    uploads = Uploads(request, member, form, label="Documentos de apoio")
    ask_identity(request, form)

    def perform(data: dict[str, Any]) -> str:
        return services.opening_propose(
            actor=member.user,
            contract=member.contract,
            revision=data["revision"],
            attachments=uploads.kept,
        ).get_absolute_url()

    context = _context(
        member,
        "Enviar à outra parte",
        lead="O envio é a confirmação da sua parte. A posição só vale quando a outra também confirmar.",
        facts=_totals(opening),
        uploads=uploads,
        refusal=_drafting_refusal(member),
    )
    return action_page(request, form, perform, done="Posição enviada.", context=context)


def _fetch(request: HttpRequest, pk: int) -> tuple[Opening, Membership]:
    """One that was sent at some time. Back in draft, its lines are its author's alone."""
    return fetch(request, Opening.objects.exclude(proposed_date=None), pk, Right.RESPOND)


@page
def confirm(request: HttpRequest, pk: int) -> HttpResponse:
    opening, member = _fetch(request, pk)
    if opening.role == member.role:
        raise PermissionDenied
    form = RevisionForm(*form_data(request), initial={"revision": opening.revision})
    ask_identity(request, form)

    def perform(data: dict[str, Any]) -> str:
        services.opening_confirm(actor=member.user, opening=opening, revision=data["revision"])
        return opening.get_absolute_url()

    context = _context(
        member,
        "Confirmar a posição de abertura",
        lead="A confirmação é definitiva. A posição sai em PDF assinado, e os seus prazos e valores passam a valer.",
        facts=[] if opening.state == State.DRAFT else _totals(opening),
        refusal="" if opening.state == State.PROPOSED else NOT_AWAITING,
    )
    guarded = previewed(request, member, perform)
    return action_page(request, form, guarded, done="Posição confirmada.", context=context)


@page
def send_back(request: HttpRequest, pk: int) -> HttpResponse:
    opening, member = _fetch(request, pk)
    form = ReturnForm(*form_data(request), initial={"revision": opening.revision})

    def perform(data: dict[str, Any]) -> str:
        services.opening_return(
            actor=member.user, opening=opening, reason=data["reason"], revision=data["revision"]
        )
        return opening.get_absolute_url()

    context = _context(
        member,
        "Retirar a posição" if opening.role == member.role else "Devolver a posição",
        lead="Ela volta a ser um rascunho de quem a enviou.",
        refusal="" if opening.state == State.PROPOSED else NOT_AWAITING,
    )
    return action_page(request, form, perform, done="A posição voltou a rascunho.", context=context)
