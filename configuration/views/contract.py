"""Creating a contract, its overview, its settings and its amendments."""

from typing import Any

from django.core.exceptions import PermissionDenied
from django.db.models import Q
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404
from django.urls import reverse
from django.views.decorators.http import require_http_methods, require_safe

from configuration.changes import shown_month
from configuration.checks import activation_gaps
from configuration.forms.contract import DetailsForm, NewContractForm
from configuration.forms.facts import ParametersForm
from configuration.forms.readjustment import interest_text
from configuration.forms.rules import OptionsForm, SettingsForm, TermsForm
from configuration.models import Amendment
from configuration.outside import past_gaps
from configuration.services.changes import contract_activate, statements_foreseen
from configuration.services.settings import FIXED_ONCE_ACTIVE, settings_change, settings_digest
from configuration.views.proposing import configuring, propose, reading_setup, setup_page
from contracts.access import authorize, authorize_setup, page_context, visible_to
from contracts.effects import previewed
from contracts.engine.evaluator import Evaluator
from contracts.engine.loader import find_mechanism, model_names
from contracts.engine.values import Ref, show
from contracts.forms import show_stored
from contracts.models import Fact, Membership
from contracts.roles import ADMINISTRATOR
from contracts.selectors import attachments_of, parties_of
from contracts.services.contracts import contract_create
from contracts.terms import listed_terms
from portal.accounts import signed_in
from portal.actions import action_page, form_data
from portal.errors import RuleError
from portal.forms import ActionForm
from portal.models import AuditEntry
from portal.views import listing, searched

page = require_http_methods(["GET", "POST"])
FROM_NOW_ON = (
    "Vale para o que começar daqui em diante. Prazos em curso, faturas já recebidas, "
    "atrasos e contestações abertas mantêm as regras com que começaram."
)


@page
def contract_new(request: HttpRequest) -> HttpResponse:
    user = signed_in(request)
    if not user.is_administrator:
        raise PermissionDenied

    def perform(data: dict[str, Any]) -> str:
        source = data["file"] or find_mechanism(data["mechanism"]).source
        given = {name: data[name] for name in ("name", "number", *FIXED_ONCE_ACTIVE)}
        contract = contract_create(actor=user, mechanism_source=source, **given)
        is_model = not data["file"] and data["mechanism"] in model_names()
        return contract.page("builder" if is_model else "contract_overview")

    context = {
        "title": "Novo contrato",
        "button": "Criar o contrato",
        "back_url": reverse("contract_list"),
    }
    return action_page(
        request,
        NewContractForm(*form_data(request)),
        perform,
        done="Contrato criado. Complete o cadastro.",
        context=context,
    )


@require_safe
def overview(request: HttpRequest, pk: int) -> HttpResponse:
    member, basis = reading_setup(request, pk)
    month = shown_month(basis)
    case = basis.case(month)
    evaluator, parameters = Evaluator(case), []
    for name, symbol in case.mechanism.declaration.parameters.items():
        ref, fact = Ref(name, None, month), basis.fact(Fact.Kind.PARAMETER, name, month)
        value = evaluator.find(ref)
        timeline = basis.timeline(Fact.Kind.PARAMETER, name)
        later = [(start, show_stored(symbol, new)) for start, new in timeline if start > month]
        if value is not None or later or not symbol.optional:
            is_readjusted = (
                ref in evaluator.readjusted and evaluator.readjusted[ref].stated != value
            )
            source = (
                fact.source if fact else "Padrão do mecanismo" if value is not None else ""
            ) + (", com reajuste" if is_readjusted else "")
            parameters.append((symbol, show(symbol.kind, value).replace("_", " "), source, later))
    gaps = (
        []
        if member.contract.is_active
        else [(text, member.contract.page(route)) for text, route in activation_gaps(basis)]
    )
    return setup_page(
        request,
        member,
        "overview",
        mechanism=case.mechanism,
        month=month,
        parameters=parameters,
        rounding=case.rounding,
        gaps=gaps,
        past_gaps=[] if member.contract.is_active else past_gaps(basis),
        parties=parties_of(member.contract),
    )


@page
def parameters_edit(request: HttpRequest, pk: int) -> HttpResponse:
    member, basis = configuring(request, pk)
    form = ParametersForm(*form_data(request), basis=basis)
    return propose(
        request,
        member,
        form,
        back_url=member.contract.page("contract_overview"),
        title="Parâmetros do contrato",
    )


@page
def activate(request: HttpRequest, pk: int) -> HttpResponse:
    member, basis = configuring(request, pk)
    back = member.contract.page("contract_overview")
    is_ready = not member.contract.is_active and not activation_gaps(basis)

    def perform(data: dict[str, Any]) -> str:
        contract_activate(actor=member.user, contract=member.contract)
        return back

    context = page_context(
        member,
        "contract",
        title="Ativar o contrato",
        lead=(
            "Os períodos abrem e os prazos passam a correr. Daí em diante, só o poder "
            "concedente altera o cadastro, por aditivo, apostilamento ou registro."
        ),
        button="Ativar o contrato",
        back_url=back,
        refusal="O contrato já está ativo." if member.contract.is_active else "",
        is_under_way=member.contract.first_month < member.contract.today().replace(day=1),
        past_gaps=past_gaps(basis) if is_ready else [],
    )

    def preview() -> dict[str, Any]:
        try:
            found = is_ready and statements_foreseen(actor=member.user, contract=member.contract)
        except RuleError as error:
            return {"foreseen": [], "refusal": str(error)}
        return {"foreseen": found}

    return action_page(
        request,
        ActionForm(*form_data(request)),
        perform,
        preview=preview,
        done="Contrato ativado.",
        context=context,
        template="configuration/activate.html",
    )


def _rule_changes(form: Any) -> list[str]:
    return [] if isinstance(form, DetailsForm) else [*form.result()[1], FROM_NOW_ON]


def _settings_page(
    request: HttpRequest,
    member: Membership,
    form: Any,
    back: str,
    template: str = "action.html",
    **more: Any,
) -> HttpResponse:
    form.initial["seen"] = settings_digest(member.contract)

    def perform(data: dict[str, Any]) -> str:
        values, lines = form.result()
        settings_change(
            actor=member.user,
            contract=member.contract,
            values=values,
            lines=lines,
            seen=data["seen"],
        )
        return member.contract.page(back)

    context = page_context(
        member, "contract", button="Salvar", back_url=member.contract.page(back), **more
    )
    return action_page(
        request,
        form,
        previewed(request, member, perform, lambda: _rule_changes(form)),
        done="Alterações salvas.",
        context=context,
        template=template,
    )


class EditDetailsForm(DetailsForm, SettingsForm):
    def result(self) -> tuple[dict[str, Any], list[str]]:
        return self.cleaned_data, self.changed_lines()


@page
def details_edit(request: HttpRequest, pk: int) -> HttpResponse:
    member, _ = configuring(request, pk)
    form = EditDetailsForm(
        *form_data(request),
        initial={n: getattr(member.contract, n) for n in ("name", "number", *FIXED_ONCE_ACTIVE)},
    )
    for name in FIXED_ONCE_ACTIVE if member.contract.is_active else ():
        del form.fields[name]
    return _settings_page(request, member, form, "contract_overview", title="Dados do contrato")


@require_safe
def terms(request: HttpRequest, pk: int) -> HttpResponse:
    member, basis = reading_setup(request, pk)
    contract, mechanism = member.contract, basis.mechanism()
    interest = [
        (fact, interest_text(fact.value)) for fact in basis.facts if fact.kind == Fact.Kind.INTEREST
    ]
    options = OptionsForm(contract=contract, mechanism=mechanism).shown()
    return setup_page(
        request,
        member,
        "terms",
        terms=listed_terms(contract, mechanism).values(),
        options=options,
        interest=interest,
    )


@page
def terms_edit(request: HttpRequest, pk: int) -> HttpResponse:
    member, basis = configuring(request, pk)
    form = TermsForm(*form_data(request), contract=member.contract, mechanism=basis.mechanism())
    lead = (
        "Valem para os próximos prazos. Os que já correm mantêm a sua data. Para um dia do mês, "
        "como o dia 20 ou o último dia útil, escreva 20 ou “último” e mude a contagem."
    )
    return _settings_page(
        request,
        member,
        form,
        "contract_terms",
        "configuration/table_form.html",
        title="Prazos",
        lead=lead,
        row_heading="Etapa",
    )


@page
def options_edit(request: HttpRequest, pk: int) -> HttpResponse:
    member, basis = configuring(request, pk)
    form = OptionsForm(*form_data(request), contract=member.contract, mechanism=basis.mechanism())
    return _settings_page(
        request,
        member,
        form,
        "contract_terms",
        title="Regras do contrato",
        lead=f"{FROM_NOW_ON} As outras partes são avisadas.",
    )


@require_safe
def amendment_list(request: HttpRequest, pk: int) -> HttpResponse:
    member = authorize(signed_in(request), pk)
    rows = searched(request, member.contract.amendments.all(), "reference", month="effective_from")
    return setup_page(
        request,
        member,
        "amendments",
        **listing(request, rows, [(k.value, k.label, Q(kind=k)) for k in Amendment.Kind]),
    )


@require_safe
def amendment_detail(request: HttpRequest, pk: int) -> HttpResponse:
    amendment = get_object_or_404(Amendment, pk=pk)
    member = authorize(signed_in(request), amendment.contract_id)
    return setup_page(
        request,
        member,
        "amendment",
        amendment=amendment,
        attachments=attachments_of(member, amendment.subject),
    )


@require_safe
def history(request: HttpRequest, pk: int) -> HttpResponse:
    member = authorize_setup(signed_in(request), pk)
    rows = AuditEntry.objects.filter(visible_to(member), scope=pk).order_by("-sequence")
    if member.role == ADMINISTRATOR:
        rows = rows.filter(Q(action__startswith="member.") | Q(role=ADMINISTRATOR))
    topics = {
        "report": "Relatórios",
        "request": "Pedidos",
        "dispute": "Contestações",
        "instalment": "Pagamentos",
        "contract": "Cadastro",
    }
    filters = [(name, label, Q(subject__startswith=f"{name}:")) for name, label in topics.items()]
    return setup_page(
        request,
        member,
        "history",
        **listing(request, searched(request, rows, "summary", "actor_name"), filters),
    )
