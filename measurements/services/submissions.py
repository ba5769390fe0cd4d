import hashlib
import json

from django.db import transaction

from contracts.access import lock
from contracts.models import Membership
from contracts.roles import Right, Role
from contracts.services.attachments import (
    attachments_digest,
    attachments_listed,
    attachments_share,
    private_attachments,
)
from contracts.services.events import notify, record
from contracts.services.facts import calculation_freeze
from measurements.calculator import Calculator
from measurements.comparison import same_value
from measurements.drafting import Drafting, Review
from measurements.models import Report, Submission, SubmissionReturn
from measurements.services.drafts import drafting_begin
from measurements.services.stages import refuse, report_advance, report_begin
from portal.audit import next_number
from portal.dates import format_date
from portal.errors import ConflictError, RuleError, require_text
from portal.models import Audience, User
from portal.numbers import format_centavos, to_centavos

MAX_LISTED_FAULTS = 20


def review_for_sending(drafting: Drafting, expected_total: int | None) -> Review:
    report = drafting.report
    if not report.has_ended:
        raise RuleError(
            f"O período só termina em {format_date(report.end_date)}. Até lá, o rascunho fica guardado."
        )
    review = drafting.review()
    if not review.is_ready:
        raise RuleError("\n".join(drafting.faults(review)[:MAX_LISTED_FAULTS]))
    total = to_centavos(review.statement.total) if review.statement else None
    if total is not None and expected_total not in (None, total):
        raise ConflictError(
            f"O total mudou para {format_centavos(total)} depois que você o conferiu, por um aceite, "
            "aditivo ou índice novo. Confira-o de novo."
        )
    return review


def evidence_require_seen(member: Membership, report: Report, digest: str) -> None:
    """Call in the transaction that sends the draft: files change without changing its revision."""
    lock(report.contract_id)
    if digest and digest != attachments_digest(private_attachments(member, report.subject)):
        raise ConflictError(
            "Uma evidência foi anexada ou retirada depois que você abriu a revisão. "
            "Confira a lista de novo."
        )


@transaction.atomic
def report_submit(
    *,
    actor: User,
    report: Report,
    revision: int | None = None,
    draft_revision: int | None = None,
    expected_total: int | None = None,
) -> Submission:
    member, report = report_begin(actor, report, Right.SUBMIT, revision)
    drafting = drafting_begin(report, member.role, draft_revision)
    review = review_for_sending(drafting, expected_total)
    values, number = review.reading.values, next_number(report.contract_id, "receipt")
    calculation = None
    if review.statement:
        trial = drafting.calculator.trial(values, f"{member.byline}, recibo nº {number}")
        title = f"{report}, valores declarados no recibo nº {number}"
        calculation = calculation_freeze(
            trial, title=title, owner_url=report.get_absolute_url(), is_issued=False
        )
    evidence = list(private_attachments(member, report.subject))
    content = {
        "values": values,
        "notes": drafting.draft.notes,
        "files": attachments_listed(evidence),
    }
    submission = report.submissions.create(
        contract=report.contract,
        number=number,
        values=values,
        notes=drafting.draft.notes,
        digest=hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest(),
        calculation=calculation,
        total_centavos=calculation.total_centavos if calculation else None,
        byline=member.byline,
    )
    attachments_share(evidence, submission.subject, Audience.PARTIES)
    drafting.draft.save()
    report.submit(submission)
    report_advance(report, drafting.calculator.basis)
    amount = f", no valor de {format_centavos(calculation.total_centavos)}" if calculation else ""
    entry = record(
        member,
        report,
        "report.submitted",
        f"Medições enviadas{amount}. Recibo nº {number}.",
        Audience.PARTIES,
    )
    notify(
        report.contract,
        entry,
        {Role.CONCESSIONAIRE, Role.GRANTOR},
        subject=f"Recibo nº {number}: {report}",
        path=submission.get_absolute_url(),
        facts=[("Resumo SHA-256", submission.digest)],
    )
    return submission


@transaction.atomic
def report_return(*, actor: User, report: Report, reason: str, revision: int | None = None) -> None:
    member, report = report_begin(actor, report, Right.VERIFY, revision)
    submission = report.submission
    if report.state != Report.State.SUBMITTED or submission is None:
        return refuse("Só se devolve um relatório que aguarda verificação.")
    reason = require_text(reason, "Diga o que a concessionária deve corrigir.", "reason")
    SubmissionReturn.objects.create(submission=submission, reason=reason, byline=member.byline)
    _keep_only_own_work(report, submission)
    report.send_back()
    report_advance(report)
    summary = f"Medições do recibo nº {submission.number} devolvidas: {reason}"
    entry = record(member, report, "report.returned", summary, Audience.PARTIES)
    roles = {Role.CONCESSIONAIRE, Role.GRANTOR}
    return notify(
        report.contract,
        entry,
        roles,
        subject=f"Devolvido: {report}",
        path=report.get_absolute_url(),
    )


def _keep_only_own_work(report: Report, submission: Submission) -> None:
    """Cells that the verifier left as declared must follow the next submission."""
    draft = report.drafts.filter(role=Role.VERIFIER).first()
    if draft:
        grid = Calculator(report).grid()
        read = grid.read(draft.typed)
        draft.typed = {
            item: draft.typed[item]
            for item, cell in grid.cells.items()
            if item in draft.typed
            and (
                item in read.errors
                or not same_value(cell, read.values.get(item), submission.values.get(item))
            )
        }
        draft.revision += 1
        draft.save()
