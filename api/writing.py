"""Writes go through the services that the pages use."""

from collections.abc import Callable
from hashlib import sha256
from typing import Annotated, Any

from django.db import transaction
from django.http import HttpRequest
from ninja import File, Header, Router
from ninja.files import UploadedFile

from api.root import FAILURES
from api.schemas import EvidenceOut, MeasurementsIn, MeasurementsOut, ValueIn, amount
from contracts.engine.values import Ref
from contracts.grid import Grid
from contracts.roles import Right
from contracts.services.attachments import attachments_keep
from measurements.services.drafts import draft_save, drafting_begin
from measurements.services.stages import report_begin
from measurements.services.submissions import report_submit
from measurements.views.reports import fetch_report
from portal.accounts import signed_in
from portal.actions import once
from portal.errors import ConflictError, RuleError
from portal.files import file_digest, file_label
from portal.text import suggestion

Data = dict[str, Any]
Key = Annotated[
    str,
    Header(
        alias="Idempotency-Key",
        min_length=1,
        max_length=150,
        description="Repetir a chave repete a resposta, e não o ato.",
    ),
]
router = Router()


@transaction.atomic
def idempotent(request: HttpRequest, key: str, content: str, action: Callable[[], Data]) -> Data:
    digest = sha256(f"{request.path}|{content}".encode()).hexdigest()
    token = "api:" + sha256(key.encode()).hexdigest()
    stored, _ = once(signed_in(request), token, lambda: {"digest": digest, "response": action()})
    if stored["digest"] != digest:
        raise ConflictError("Esta Idempotency-Key já foi usada com outro conteúdo.")
    return dict(stored["response"])  # type: ignore[arg-type]


def _as_typed(grid: Grid, values: list[ValueIn]) -> dict[str, str]:
    typed, problems = {}, []
    for entry in values:
        item = Ref(entry.name, entry.unit).item
        try:
            if item not in grid.cells or item in typed:
                raise ValueError(
                    "aparece duas vezes."
                    if item in typed
                    else f"não é um campo deste relatório.{suggestion(item, grid.cells)}"
                )
            if entry.value is not None:
                grid.cells[item].symbol.read_stored(entry.value)
            typed[item] = grid.cells[item].as_typed(entry.value)
        except ValueError as error:
            problems.append(f"{item}: {error}")
        if len(problems) == 50:
            break
    if problems:
        raise RuleError("\n".join(problems))
    return typed


@router.post(
    "/reports/{int:pk}/measurements",
    response={200: MeasurementsOut, **FAILURES},
    summary="Salva medições no rascunho e, se pedido, envia-as",
)
def measurements(request: HttpRequest, pk: int, body: MeasurementsIn, key: Key) -> Data:
    found, member = fetch_report(request, pk, Right.SUBMIT if body.submit else Right.WRITE_DRAFT)

    def action() -> Data:
        _, report = report_begin(member.user, found, Right.WRITE_DRAFT, body.revision)
        drafting = drafting_begin(report, member.role, None)
        # A person sees that the grid starts from last period's values; a program would not.
        cleared = dict.fromkeys(drafting.grid.cells, "") if drafting.is_copied else {}
        draft_save(
            actor=member.user,
            report=report,
            typed=cleared | _as_typed(drafting.grid, body.values),
            notes=body.notes,
        )
        drafting = drafting_begin(report, member.role, None)
        review = drafting.review()
        result = {
            "total": amount(int(review.statement.total * 100) if review.statement else None),
            "problems": drafting.faults(review),
        }
        submission = report_submit(actor=member.user, report=report) if body.submit else None
        return result | {
            "receipt": submission and submission.number,
            "submitted_at": submission and submission.submitted_at.isoformat(),
        }

    return idempotent(request, key, body.model_dump_json(), action)


@router.post(
    "/reports/{int:pk}/evidence",
    response={200: EvidenceOut, **FAILURES},
    summary="Anexa uma evidência ao rascunho",
)
def evidence(request: HttpRequest, pk: int, file: File[UploadedFile], key: Key) -> Data:
    found, member = fetch_report(request, pk, Right.WRITE_DRAFT)
    described = {"name": file_label(file), "sha256": file_digest(file)}

    def action() -> Data:
        _, report = report_begin(member.user, found, Right.WRITE_DRAFT, None)
        drafting_begin(report, member.role, None)
        if problems := attachments_keep(member, report.subject, add=[file]):
            raise RuleError(problems[0])
        return described

    return idempotent(request, key, repr(described), action)
