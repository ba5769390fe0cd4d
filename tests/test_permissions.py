"""Who may open each route, in each state of a report. A route that is not in the table fails."""

from datetime import date

from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import transaction
from django.test import Client
from django.urls import URLResolver, get_resolver, reverse

from api.views import token_create
from configuration.services.people import invitation_send
from contracts.models import Attachment, Fact, IndexImport
from contracts.services.contracts import membership_grant, membership_revoke, party_set
from contracts.services.extensions import extension_request
from demo import recording
from measurements.services.submissions import report_return
from onboarding.items import Item
from portal.models import AuditEntry, User
from tests.dossier.papers import render_all
from tests.records.lighting import Lighting
from tests.treasury.conftest import commit
from tests.world import ADMIN, FEB, JAN, A, C, G, V, World, import_index, month, users
from transparency.services import contract_publish, statements_release
from treasury.services.liquidation import liquidation_issue

STRANGER = "estranho"
ROLES = {"C": C, "V": V, "G": G, "A": A, "X": ADMIN, "S": STRANGER}
PUBLIC, ANYONE, MEMBERS, SETUP = "public", "CVGAXS", "CVGA", "CVGAX"

# The object that a route is about, who may open it, and the routes. X is the administrator.
TABLE = [
    (
        "",
        PUBLIC,
        "account_login account_logout account_inactive account_reset_password "
        "account_reset_password_done account_reset_password_from_key_done mfa_authenticate "
        "govbr_login govbr_callback health manual verify api_reference api:openapi-json",
    ),
    ("reset", PUBLIC, "account_reset_password_from_key"),
    ("word", PUBLIC, "manual_page invitation"),
    ("unknown", PUBLIC, "feed"),
    (
        "",
        ANYONE,
        "home contract_list profile agenda feed_settings api_tokens account_change_password "
        "account_reauthenticate cpf_edit receipt api:contracts",
    ),
    (
        "",
        ANYONE,
        "mfa_index mfa_reauthenticate mfa_activate_totp mfa_deactivate_totp "
        "mfa_view_recovery_codes mfa_generate_recovery_codes mfa_download_recovery_codes "
        "api:api-root",
    ),
    ("", "X", "contract_new indices index_import"),
    ("index_import", "X", "index_withdraw"),
    ("token", "own", "api_token_revoke"),
    (
        "contract",
        MEMBERS,
        "dashboard report_list request_list dispute_list instalment_list certificates ledger "
        "ledger_export lump_sum_list opening document_list dossier amendment_list",
    ),
    (
        "contract",
        MEMBERS,
        "api:contract api:reports api:statements api:ledger api:entries api:deadlines",
    ),
    (
        "contract",
        SETUP,
        "contract_overview people unit_list units_sheet contract_values readings contract_terms "
        "calendar holidays_sheet readjustment mechanism mechanism_download contract_history",
    ),
    (
        "contract",
        "G",
        "details_edit parameters_edit contract_activate change_confirm terms_edit options_edit "
        "interest_edit units_import mechanism_edit readjustment_edit contract_index_import "
        "parties_new holidays_import calendar_close calendar_reopen",
    ),
    ("contract", SETUP, "mechanism_compare mechanism_compare_sheet"),
    (
        "contract",
        "G",
        "builder builder_prose builder_text builder_model builder_undo builder_adopt",
    ),
    ("part", "G", "builder_entry_new"),
    ("part_entry", "G", "builder_entry"),
    ("", ANYONE, "fiscal_report"),
    (
        "government",
        MEMBERS,
        "fiscal_workbook fiscal_assumptions fiscal_contracts fiscal_outside_new",
    ),
    ("holding", MEMBERS, "fiscal_contract"),
    ("planned", "own", "fiscal_outside fiscal_outside_remove"),
    ("", PUBLIC, "transparency"),
    ("contract", PUBLIC, "transparency_contract transparency_ocds"),
    ("table", PUBLIC, "transparency_csv"),
    ("released", PUBLIC, "transparency_statement"),
    ("contract", MEMBERS, "publication publication_preview publication_preview_ocds"),
    ("table", MEMBERS, "publication_preview_csv"),
    ("released", MEMBERS, "publication_preview_statement"),
    (
        "contract",
        "G",
        "publication_publish publication_withdraw publication_prefix publication_release "
        "publication_take_back",
    ),
    ("contract", MEMBERS, "tax_rules commitments bank_account escrow"),
    ("contract", "G", "tax_rule_new commitment_new escrow_edit"),
    ("commitment", "G", "commitment_move"),
    ("liquidation", MEMBERS, "liquidation liquidation_download"),
    ("instalment", "G", "liquidation_new instruction_new"),
    ("instalment", "C", "note_replace"),
    ("unknown", PUBLIC, "instruction_for_bank"),
    ("contract", "C", "certificate_new bank_account_edit"),
    ("contract", "VG", "logo_edit"),
    ("contract", "G", "lump_sum_new"),
    ("contract", "CG", "opening_sheet opening_import opening_remove opening_propose"),
    ("opening_line", "CG", "opening_item"),
    ("opening", "G", "opening_confirm"),
    ("opening", "CG", "opening_return"),
    ("certificate", "G", "certificate_reject"),
    ("lump_sum", MEMBERS, "lump_sum"),
    ("lump_sum", "C", "lump_sum_accept lump_sum_contest"),
    ("lump_sum", "G", "lump_sum_cancel"),
    ("entry", MEMBERS, "entry"),
    ("entry", "CG", "entry_contest"),
    ("section", SETUP, "values_sheet"),
    ("section", "G", "values_import"),
    ("period", "G", "values_edit"),
    ("anniversary", "G", "readjustment_reject"),
    ("role", "G", "party_edit"),
    ("role", "VX", "invite"),
    ("group", "G", "unit_new"),
    ("unit", "G", "unit_edit unit_remove"),
    ("reading", "G", "reading_edit"),
    ("kind", "CVG", "request_new"),
    ("invitation", "VX", "invitation_cancel"),
    ("change_of_party", "CGA", "invitation_consent"),
    ("membership", "VX", "member_remove"),
    ("amendment", MEMBERS, "amendment"),
    ("report", MEMBERS, "report report_simulate api:report"),
    (
        "report",
        "CV",
        "report_edit report_total report_review report_draft_memo report_sheet report_import "
        "api:measurements api:evidence",
    ),
    ("report", "V", "report_return"),
    ("report", "CG", "report_accept report_contest"),
    ("report", "G", "report_homologate"),
    ("list", MEMBERS, "record_list record record_history record_export record_photo api:records"),
    ("list", "CV", "record_import record_carry api:records_send"),
    ("list", "V", "record_correct record_reject record_add record_undo draw_new"),
    ("list", "C", "record_share"),
    ("list", "CVG", "record_request"),
    ("list", "CG", "record_contest"),
    ("report", MEMBERS, "report_records"),
    ("declared", "CVG", "calculation_records"),
    ("request", MEMBERS, "request_records"),
    ("draw", MEMBERS, "draw draw_register"),
    ("draw", "C", "draw_join"),
    ("draw", "V", "draw_alone draw_cancel checklist checklist_worker visit_send"),
    ("submission", "CVG", "submission"),
    ("declared", "CVG", "calculation_memo calculation_case calculation_workbook"),
    ("calculation", MEMBERS, "calculation_memo calculation_case calculation_workbook"),
    ("submitted_file", "CVG", "attachment_download"),
    ("issued_file", MEMBERS, "attachment_download"),
    ("version", MEMBERS, "report_version"),
    ("document", MEMBERS, "document document_download"),
    ("deadline", "CVG", "deadline_chase deadline_extend"),
    ("extension", "CG", "extension_answer"),
    ("request", MEMBERS, "request"),
    ("request", "VG", "request_answer"),
    ("request", "C", "request_withdraw"),
    ("instalment", MEMBERS, "instalment instalment_simulate"),
    ("instalment", "C", "provisional_new invoice_new restitution_new"),
    ("instalment", "G", "payment_new provisional_authorise balance_set_off"),
    ("instalment", "CG", "instalment_contest"),
    ("statement", MEMBERS, "statement statement_difference api:statement"),
    ("invoice", "C", "invoice_cancel"),
    ("invoice", "G", "invoice_reject"),
    ("payment", MEMBERS, "payment"),
    ("payment", "C", "payment_contest"),
    ("payment", "G", "payment_reverse"),
    ("dispute", MEMBERS, "dispute dispute_record"),
    ("dispute", "C", "dispute_answer dispute_conflict dispute_outcome_report"),
    ("dispute", "V", "dispute_opinion"),
    ("dispute", "G", "dispute_body_opinion dispute_withdraw dispute_decide dispute_outcome"),
    ("dispute", "CVG", "dispute_extend"),
    ("dispute", "CG", "dispute_consent"),
]
POST_ONLY = {
    "report_total",
    "deadline_chase",
    "change_confirm",
    "builder_undo",
    "liquidation_new",
    "opening_remove",
    "api_token_revoke",
    "api:measurements",
    "api:evidence",
    "api:records_send",
    "visit_send",
}
# These answer 404 to those who may open them, for want of something to show in this contract.
EMPTY = {
    "govbr_login",
    "govbr_callback",
    "values_edit",
    "record",
    "record_photo",
    "record_request",
    "report_records",
    "calculation_records",
    "feed",
    "instruction_for_bank",
    "api:api-root",
    "mfa_deactivate_totp",
    "mfa_view_recovery_codes",
    "mfa_download_recovery_codes",
}


def route_names(patterns, prefix=""):
    for pattern in patterns:
        if isinstance(pattern, URLResolver):
            yield from route_names(
                pattern.url_patterns, f"{pattern.namespace}:" if pattern.namespace else prefix
            )
        else:
            yield f"{prefix}{pattern.name}"


def test_every_route_is_in_the_table():
    assert set(route_names(get_resolver().url_patterns)) == {
        name for _, _, names in TABLE for name in names.split()
    }


def reports_in_every_state(world):
    """Returns them by state, after a paid month that the other objects come from."""
    world.paid(JAN)
    world.homologated(FEB)
    months = [month(f"2026-0{n}") for n in range(3, 8)]
    world.go_past(months[-1])
    world.submitted(months[1])
    report_return(actor=world.verifier, report=world.submitted(months[2]), reason="Refazer.")
    world.issued(months[3])
    world.contest(G, world.issued(months[4]), {"value:RL_EA@2026-07": "1,00"})
    world.sweep()
    return {report.state: report for report in map(world.report, [JAN, *months])}


def objects_of(world):
    """The arguments of each kind of route: one list for each state that its object can be in."""
    reports = reports_in_every_state(world)
    assert len(reports) == 6
    contract, january = world.contract, reports["homologado"]
    invitation_send(actor=world.verifier, contract=contract, email="nova@teste.test", role=V)
    import_index(m2020_01="100")
    leaver = User.objects.create_user("saiu@teste.test", name="Conta que saiu")
    with transaction.atomic():
        membership_revoke(membership_grant(contract, leaver, A))
    invitation_send(actor=world.verifier, contract=contract, email=leaver.email, role=V)
    paid = world.instalment(JAN)
    disputes = [contract.disputes.get(), world.decided(G, paid, {"value:RL_EA@2026-01": "10,00"})]
    extension = extension_request(
        actor=world.verifier,
        deadline=contract.deadlines.filter(role=V, closed_date=None).first(),
        until=date(2026, 12, 1),
        reason="x",
    )
    commitment = commit(world, 10**10)
    world.invoice(world.instalment(FEB))
    render_all()
    liquidation = liquidation_issue(actor=world.grantor, instalment=world.instalment(FEB))
    released = world.instalment(FEB).final.number
    statements_release(actor=world.grantor, contract=contract, numbers=[released])
    contract_publish(actor=world.grantor, contract=contract)
    party_set(actor=world.grantor, contract=contract, role=G, name="Só deste contrato")
    government = contract.parties.get(role=G).organisation_id
    lighting = Lighting.start(world.clock)
    draw = lighting.drawn()
    recording.inspect(lighting, draw, lambda _: {"ACESO": "sim"}, 99)
    lighting.issue(lighting.submitted())
    rows = {
        "draw": [draw],
        "commitment": [commitment],
        "liquidation": [liquidation],
        "contract": [contract],
        "report": reports.values(),
        "instalment": [world.instalment(report.month) for report in reports.values()],
        "dispute": disputes,
        "invitation": contract.invitations.all(),
        "change_of_party": contract.invitations.filter(email=leaver.email),
        "membership": contract.memberships.filter(role=V),
        "index_import": IndexImport.objects.all(),
        "amendment": [world.amend(Fact(kind="interest", value={"rate": "0.01"}))],
        "submission": [january.submission],
        "declared": [january.submission.calculation],
        "calculation": [january.version.calculation],
        "submitted_file": Attachment.objects.filter(subject=january.submission.subject),
        "issued_file": Attachment.objects.filter(subject=january.version.subject),
        "version": [january.version],
        "document": [january.version.document],
        "deadline": contract.deadlines.all()[:1],
        "extension": [extension],
        "opening": [world.propose_opening(C, [Item(kind="credito", centavos=1, reference="x")])],
        "certificate": contract.certificates.all()[:1],
        "lump_sum": [world.lump_sum(-100_00)],
        "entry": contract.entries.all(),
        "request": [world.request("ACEITE_SISTEMAS[ti-barro]", "2026-01-05", answers=0)],
        "statement": contract.statements.all(),
        "invoice": paid.invoices.all(),
        "payment": paid.payments.all(),
    }
    within = {
        "section": ["metas"],
        "period": ["metas", "2026-01"],
        "anniversary": ["2026-01"],
        "role": [V],
        "opening_line": ["fatura"],
        "group": ["ti"],
        "table": ["periodos"],
        "released": [released],
        "part": ["formula"],
        "part_entry": ["parametros.CPMAX_TI"],
        "unit": ["ti-barro"],
        "reading": ["partida-brt"],
        "kind": ["ACEITE_SISTEMAS"],
    }
    found = {kind: [[row.pk] for row in listed] for kind, listed in rows.items()}
    found |= {kind: [[contract.pk, *arguments]] for kind, arguments in within.items()}
    return found | {
        "": [[]],
        "government": [[government]],
        "holding": [[government, contract.pk]],
        "planned": [[government, 10**6]],
        "list": [[draw.report_id, "CHAMADOS"]],
        "reset": [["1", "x"]],
        "word": [["agencia"]],
        "unknown": [["x"]],
        "token": [[10**6]],
    }


def call(client, name, url, token, method=""):
    if not name.startswith("api:"):
        return getattr(client, method or ("post" if name in POST_ONLY else "get"))(url)
    headers = {"Authorization": f"Bearer {token}", "Idempotency-Key": url + name}
    if name == "api:measurements":
        return Client().post(
            url, {"values": [{"name": "X", "value": None}]}, "application/json", headers=headers
        )
    if name == "api:records_send":
        return Client().post(url, {"records": []}, "application/json", headers=headers)
    if name == "api:evidence":
        return Client().post(url, {"file": SimpleUploadedFile("vazio.txt", b"")}, headers=headers)
    return Client().get(url, headers=headers)


def test_each_role_gets_what_the_table_says(db, clock):
    world = World.recife(clock, ASSINATURA="2024-12-15")
    objects = objects_of(world)
    elsewhere = World.recife(clock, domain="outro.test", certified=False)
    world.users[STRANGER] = users("outro.test")[G]
    assert elsewhere.contract != world.contract
    wrong = []
    for letter, role in ROLES.items():
        client, token = world.browser(role), token_create(world.users[role], "teste")
        entries = AuditEntry.objects.count()
        for kind, allowed, names in TABLE:
            for name, arguments in (
                (name, arguments) for name in names.split() for arguments in objects[kind]
            ):
                url = reverse(name, args=arguments)
                statuses = {call(client, name, url, token).status_code}
                if allowed == PUBLIC or letter in allowed.removeprefix("own"):
                    fine = {
                        200,
                        302,
                        400,
                        409,
                        410,
                        422,
                        *([404] if name in EMPTY else []),
                        *([503] if name == "health" else []),
                    }
                else:
                    statuses |= {call(client, name, url, token, "post").status_code} - {405}
                    # The administrator knows that a contract exists, but only its set-up pages say so.
                    is_set_up = (
                        "/cadastro/" in url
                        or "/calendario/" in url
                        or kind in ("invitation", "membership")
                    )
                    is_outside = letter == "S" or (
                        letter == "X" and (not is_set_up or name == "amendment_list")
                    )
                    is_shared = kind in ("", "index_import")
                    fine = {404} if (is_outside and not is_shared) or allowed == "own" else {403}
                if not statuses <= fine:
                    wrong.append((role, name, url, statuses))
        assert AuditEntry.objects.count() - entries <= (letter in "CVG"), (
            "only the chase may have acted"
        )
    assert wrong == []


def test_nothing_but_the_public_routes_opens_without_an_account(db, clock):
    objects = objects_of(World.recife(clock, ASSINATURA="2024-12-15"))
    for kind, allowed, names in TABLE:
        for name in names.split() if allowed != PUBLIC else ():
            response = call(Client(), name, reverse(name, args=objects[kind][0]), "revogado")
            is_refused = (
                response.status_code in (401, 404)
                if name.startswith("api:")
                else response.url.startswith("/entrar/")
            )
            assert is_refused, name


def test_an_act_is_taken_only_in_its_own_states(db, clock):
    acts = {
        (C, "report_edit"): {"rascunho", "devolvido"},
        (V, "report_edit"): {"rascunho", "submetido"},  # The first only because it is overdue.
        (V, "report_review"): {"rascunho", "submetido"},
        (C, "report_review"): {"rascunho", "devolvido"},
        (V, "report_return"): {"submetido"},
        (C, "report_accept"): {"emitido", "contestado"},
        (G, "report_accept"): {"emitido"},
        (C, "report_contest"): {"emitido", "contestado"},
        (G, "report_homologate"): set(),
    }
    world = World.recife(clock)
    reports = reports_in_every_state(world)
    for (role, name), states in acts.items():
        taken = set()
        for state, report in reports.items():
            draft = report.drafts.filter(role=role).first()
            fields = {
                "revision": report.revision,
                "draft_revision": draft.revision if draft else 0,
                "reason": "x",
                "grounds": "x",
            }
            fields |= {"item": f"value:DESCONTO[ti-barro]@{report.month:%Y-%m}", "valor": "1%"}
            with transaction.atomic():
                entries = AuditEntry.objects.count()
                world.browser(role).post(report.page(name), fields)
                taken |= {state} if AuditEntry.objects.count() > entries else set()
                transaction.set_rollback(True)
        assert taken == states, (role, name)
