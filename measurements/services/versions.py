"""Issuing a report, and the parties' answers to it."""

from collections.abc import Mapping
from datetime import datetime
from typing import Any

from django.db import transaction

from contracts.engine.values import Stored
from contracts.models import Membership
from contracts.roles import Right, Role, other_side
from contracts.rulebook import RuleBook
from contracts.selectors import attachments_of
from contracts.services.attachments import (
    attachments_listed,
    attachments_share,
    private_attachments,
)
from contracts.services.documents import contract_document
from contracts.services.events import notify, record
from contracts.services.facts import calculation_freeze
from measurements.calculator import Calculator
from measurements.comparison import same_value
from measurements.drafting import Drafting
from measurements.models import Report, ReportVersion
from measurements.selectors import homologation_refusal, response_refusal
from measurements.services.drafts import drafting_begin
from measurements.services.stages import refuse, report_advance, report_begin, report_sync
from measurements.services.submissions import review_for_sending
from measurements.trends import periods_until
from portal import clock
from portal.dates import format_moment
from portal.models import User
from portal.numbers import format_centavos


@transaction.atomic
def report_issue(
    *,
    actor: User,
    report: Report,
    revision: int | None = None,
    draft_revision: int | None = None,
    expected_total: int | None = None,
) -> ReportVersion:
    member, report = report_begin(actor, report, Right.VERIFY, revision)
    drafting = drafting_begin(report, member.role, draft_revision)
    review = review_for_sending(drafting, expected_total)
    draft, previous, values = drafting.draft, report.version, review.reading.values
    number = previous.number + 1 if previous else 1
    title = f"{report}, versão {number}"
    sources = _sources(drafting, member, values)
    trial = drafting.calculator.trial(values, sources)
    calculation = calculation_freeze(
        trial, title=title, owner_url=report.get_absolute_url(), is_issued=True
    )
    summary = f"Versão {number} emitida, no valor de {format_centavos(calculation.total_centavos)}."
    entry = record(member, report, "report.issued", summary)
    evidence = attachments_of(member, report.submission.subject) if report.submission else []
    evidence += private_attachments(member, report.subject)
    parts = drafting.calculator.rule.parts
    content: dict[str, Any] = {
        "corrections": review.corrections,
        "changes": review.changes,
        "parts": [
            {"label": p.label, "clause": p.clause, "text": draft.parts[name]}
            for name, p in parts.items()
        ],
        "notes": draft.notes,
    }
    issued = {
        "what": f"Emissão da versão {number}",
        "who": member.byline,
        "when": _moment(report, clock.now()),
    }
    version = report.versions.create(
        contract=report.contract,
        number=number,
        values=values,
        sources=sources,
        reasons=drafting.reasons(),
        calculation=calculation,
        total_centavos=calculation.total_centavos,
        byline=member.byline,
        document=contract_document(
            report.contract,
            title=title,
            template="measurements/report_pdf.html",
            context=content
            | {
                "approvals": [*report_approvals(report), issued],
                "evidence": attachments_listed(evidence),
                "periods": periods_until(report, calculation),
            },
            calculation=calculation,
            supersedes=previous.document if previous else None,
            issuer=Role.VERIFIER,
        ),
        **content,
    )
    attachments_share(evidence, version.subject)
    draft.typed, draft.lists, draft.revision = {}, {}, draft.revision + 1
    draft.save()
    report.issue(version)
    report.rules = RuleBook(drafting.calculator.basis).keep()
    report_advance(report, drafting.calculator.basis)
    # The two sides hear of it from their new deadline.
    notify(
        report.contract,
        entry,
        {Role.AGENCY},
        subject=f"Emitido: {title}",
        path=report.get_absolute_url(),
    )
    return version


def _sources(
    drafting: Drafting, member: Membership, values: Mapping[str, Stored]
) -> dict[str, str]:
    submission, rulings = drafting.report.submission, drafting.report.rulings

    def source(item: str) -> str:
        if item in rulings:
            return str(rulings[item]["source"])
        if submission is None or item not in submission.values:
            return member.byline
        if item in drafting.lists.declared:
            if drafting.lists.is_own(item) or drafting.lists.declared[item].supplier == member.role:
                return member.byline
            return f"{submission.byline}, recibo nº {submission.number}; conferida pelo verificador"
        if same_value(drafting.grid.cells[item], values[item], submission.values[item]):
            return f"{submission.byline}, recibo nº {submission.number}; conferido pelo verificador"
        return f"{member.byline}, corrigindo o valor declarado"

    return {item: source(item) for item in values}


def _moment(report: Report, moment: datetime) -> str:
    return format_moment(report.contract.local(moment))


def report_approvals(report: Report) -> list[dict[str, str]]:
    """Who did what and when, for a document."""
    acts = []
    if submission := report.submission:
        acts.append(
            (
                f"Envio das medições (recibo nº {submission.number})",
                submission.byline,
                submission.submitted_at,
            )
        )
    for version in report.versions.only("number", "byline", "issued_at", "report").prefetch_related(
        "acceptances"
    ):
        acts.append((f"Emissão da versão {version.number}", version.byline, version.issued_at))
        acts += [
            (f"Aceite da versão {version.number}", a.byline, a.accepted_at)
            for a in version.acceptances.all()
        ]
    if report.homologated_at:
        acts.append(("Homologação", report.homologated_by, report.homologated_at))
    return [{"what": what, "who": who, "when": _moment(report, when)} for what, who, when in acts]


@transaction.atomic
def report_accept(*, actor: User, report: Report, revision: int | None = None) -> None:
    member, report = report_begin(actor, report, Right.RESPOND, revision)
    refuse(response_refusal(report, member.role))
    if any(claim["role"] == member.role for claim in report.claims.values()):
        refuse("A sua parte tem uma contestação aberta. Retire-a antes de aceitar.")
    assert report.version
    report.version.acceptances.create(role=member.role, byline=member.byline)
    entry = record(member, report, "report.accepted", f"Versão {report.version.number} aceita.")
    report_sync(report)
    notify(
        report.contract,
        entry,
        {other_side(member.role)},
        subject=f"Aceito: {report}",
        path=report.get_absolute_url(),
    )


def report_contest(
    report: Report, member: Membership, subject: str, facts: list[dict[str, Any]]
) -> None:
    """For the disputes app, which holds the lock."""
    refuse(response_refusal(report, member.role))
    report.contest(subject, {"role": member.role, "facts": facts})
    report_advance(report)


def report_release(
    report: Report, subject: str, *, upheld: bool, rulings: Mapping[str, Any]
) -> None:
    """A contestation ended. The report stands, or waits for its next version."""
    del report.claims[subject]
    report.awaits_version |= upheld
    report.rulings |= rulings
    if not (report.claims or report.awaits_version):
        report.stand()
    report_advance(report)


def report_mark_homologated(report: Report, member: Membership | None) -> None:
    """For the payments app, which issues the statements in the same transaction."""
    refuse(homologation_refusal(report))
    assert report.version
    report.homologate(member.byline if member else "Pelo decurso do prazo, como prevê o contrato")
    report_advance(report)
    summary = (
        f"Versão {report.version.number} homologada{'' if member else ' pelo decurso do prazo'}."
    )
    if report.awaits_version:
        summary += " A nova versão não veio no prazo: valem os valores decididos nas contestações."
    summary = f"{summary} {Calculator(report).rule.homologation_note}".strip()
    entry = record(member or report.contract, report, "report.homologated", summary)
    notify(
        report.contract,
        entry,
        set(Role) - {entry.role},
        subject=f"Homologado: {report}",
        path=report.get_absolute_url(),
    )
