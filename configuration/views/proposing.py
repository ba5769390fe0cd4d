"""The two steps that every change to the facts takes: propose it, then confirm what it does."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

from django.core import signing
from django.core.exceptions import BadRequest
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.views.decorators.http import require_POST

from configuration.changes import Change
from configuration.checks import change_warnings, in_force_at_once, sample_trial
from configuration.forms.facts import ChangeForm, ConfirmForm
from configuration.services.changes import change_check, change_record, statements_foreseen
from contracts.access import authorize_setup, page_context
from contracts.basis import Basis
from contracts.engine.errors import EngineError
from contracts.engine.examples import run_examples
from contracts.engine.presentation import present_sheet
from contracts.engine.working import present_working
from contracts.forms import Uploads
from contracts.importing import Importing
from contracts.models import Fact, Membership
from contracts.roles import Right
from portal.accounts import signed_in
from portal.actions import ACTION_DEFAULTS, action_page, refuse_form
from portal.errors import RuleError
from portal.forms import ActionForm


def configuring(request: HttpRequest, pk: int) -> tuple[Membership, Basis]:
    member = authorize_setup(signed_in(request), pk, Right.CONFIGURE)
    return member, Basis(member.contract)


def reading_setup(request: HttpRequest, pk: int) -> tuple[Membership, Basis]:
    member = authorize_setup(signed_in(request), pk)
    return member, Basis(member.contract)


def setup_page(
    request: HttpRequest, member: Membership, section: str, **context: Any
) -> HttpResponse:
    return render(
        request,
        f"configuration/{section}.html",
        page_context(member, "contract", section=section, **context),
    )


def _salt(member: Membership) -> str:
    return f"change:{member.contract_id}"


def propose(
    request: HttpRequest,
    member: Membership,
    form: ActionForm,
    *,
    back_url: str,
    done_url: str = "",
    build: Callable[[], Change | None] | None = None,
    template: str = "action.html",
    **more: Any,
) -> HttpResponse:
    """With `build`, or on an active contract, the change is shown before it is recorded."""
    contract = member.contract
    is_direct = build is None and not contract.is_active
    context = page_context(
        member,
        "contract",
        back_url=back_url,
        **{"button": "Salvar" if is_direct else "Ver o que muda"} | more,
    )
    if isinstance(form, ChangeForm) and is_direct:

        def perform(data: dict[str, Any]) -> str:
            change_record(actor=member.user, contract=contract, change=form.change())
            return back_url

        return action_page(
            request, form, perform, done="Cadastro salvo.", context=context, template=template
        )
    status = 200
    try:
        if form.is_valid() and (change := build() if build else form.change()):  # type: ignore[attr-defined]
            found = change_check(Basis(contract), change)
            proposal = signing.dumps(
                [change.as_data(), back_url, done_url], salt=_salt(member), compress=True
            )
            return _confirmation(
                request,
                member,
                ConfirmForm(initial={"proposal": proposal}, is_active=contract.is_active),
                change,
                back_url,
                more.get("importing"),
                found,
                done_url,
            )
    except RuleError as error:
        status = refuse_form(form, error)
    return render(
        request,
        template,
        ACTION_DEFAULTS | context | {"form": form, "conflict": status == 409},
        status=status,
    )


@require_POST
def confirm(request: HttpRequest, pk: int) -> HttpResponse:
    member, _ = configuring(request, pk)
    try:
        data, back_url, *rest = signing.loads(request.POST.get("proposal", ""), salt=_salt(member))
    except signing.BadSignature:
        raise BadRequest from None
    form = ConfirmForm(request.POST, is_active=member.contract.is_active)
    return _confirmation(
        request, member, form, Change.from_data(data), back_url, done_url="".join(rest)
    )


def _confirmation(
    request: HttpRequest,
    member: Membership,
    form: ConfirmForm,
    change: Change,
    back_url: str,
    importing: Importing | None = None,
    differences: list[dict[str, Any]] | None = None,
    done_url: str = "",
) -> HttpResponse:
    contract = member.contract
    uploads = Uploads(request, member, form, label="Documento") if contract.is_active else None

    def perform(data: dict[str, Any]) -> str:
        given = {name: data[name] for name in ("kind", "reference") if name in data}
        amendment = change_record(
            actor=member.user,
            contract=contract,
            change=change,
            attachments=uploads.kept if uploads else (),
            **given,
        )
        return amendment.get_absolute_url() if amendment else done_url or back_url

    context = page_context(
        member,
        "contract",
        change=change,
        uploads=uploads,
        back_url=back_url,
        importing=importing,
    )
    return action_page(
        request,
        form,
        perform,
        done="Alteração registrada.",
        context=context,
        template="configuration/confirm.html",
        preview=lambda: _preview(member, change, differences),
    )


def _preview(
    member: Membership, change: Change, differences: list[dict[str, Any]] | None
) -> dict[str, Any]:
    contract, basis = member.contract, Basis(member.contract)
    foreseen, warnings = [], []
    with suppress(RuleError):  # Confirming says why.
        if differences is None:
            differences = change_check(basis, change)
        warnings = list(change_warnings(basis, change))
        if contract.is_active:
            foreseen = statements_foreseen(actor=member.user, contract=contract, facts=change.facts)
    shown: dict[str, Any] = {"trials": [], "agreeing": [], "warnings": []}
    if any(fact.kind == Fact.Kind.MECHANISM for fact in change.facts):
        shown = _trial_of(basis, change)
    return shown | {
        "differences": differences or [],
        "foreseen": foreseen,
        "warnings": [*shown["warnings"], *warnings],
    }


def _trial_of(basis: Basis, change: Change) -> dict[str, Any]:
    at_once = in_force_at_once(basis, change)
    mechanism = at_once.mechanism()
    trials: list[dict[str, Any]] = []
    for name, component in mechanism.paid_components.items():
        trial: dict[str, Any] = {"title": component.label, "sheet": None, "error": ""}
        try:
            statement = sample_trial(at_once, name).calculate()
            trial |= {"sheet": present_sheet(statement), "working": present_working(statement)}
        except EngineError as error:
            trial["error"] = str(error)
        trials.append(trial)
    runs = run_examples(mechanism)
    return {
        "trials": trials,
        "agreeing": [run.example.label for run in runs if run.passes],
        "warnings": [*mechanism.warnings, *(run.fault for run in runs if run.fault)],
    }
