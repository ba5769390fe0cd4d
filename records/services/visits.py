"""Receives an inspector's answers, which a phone may send late, twice or out of order."""

from collections.abc import Mapping, Sequence
from datetime import datetime
from io import BytesIO
from typing import IO
from uuid import UUID

from django.core.files.base import ContentFile
from django.db import transaction

from contracts.access import begin
from contracts.engine.schema import Column, RecordList
from contracts.engine.values import Stored
from contracts.forms import read_symbol
from contracts.roles import Right
from contracts.services.events import record
from portal import clock
from portal.errors import ConflictError, RuleError
from portal.files import file_store
from portal.models import Audience, User
from portal.text import one_line
from records.models import Draw, Visit
from records.services.corrections import check_cells
from records.services.drafts import list_begin
from records.services.draws import register_columns, sample_refresh

MAX_PHOTOS, PHOTO_PIXELS, MAX_PHOTO_PIXELS = 6, 1600, 120_000_000


def questions_of(declared: RecordList) -> dict[str, Column]:
    known = register_columns(declared)
    return {n: c for n, c in declared.columns.items() if n not in known and not c.request}


def photo_from(upload: IO[bytes]) -> bytes:
    """Drawn again, so that nothing but the picture is kept or served."""
    from PIL import Image, ImageOps

    try:
        with Image.open(upload, formats=("JPEG", "PNG", "WEBP")) as image:
            if image.width * image.height > MAX_PHOTO_PIXELS:
                raise ValueError
            image.thumbnail((PHOTO_PIXELS, PHOTO_PIXELS))
            upright = ImageOps.exif_transpose(image).convert("RGB")
    except Exception:  # Each format has its own ways to fail.
        raise RuleError("Uma das fotos não abriu. Envie JPEG, PNG ou WebP.") from None
    upright.save(content := BytesIO(), "JPEG", quality=80)
    return content.getvalue()


@transaction.atomic
def visit_record(
    *,
    actor: User,
    draw: Draw,
    token: UUID,
    key: str,
    typed: Mapping[str, str],
    taken_at: datetime,
    photos: Sequence[bytes] = (),
    position: str = "",
) -> Visit:
    """`photos` come from `photo_from`."""
    begin(actor, draw.contract_id, Right.VERIFY)
    if known := draw.visits.filter(token=token).first():
        return known
    if draw.contract.reports.filter(pk=draw.report_id).exclude(version=None).exists():
        raise ConflictError("O relatório já foi emitido, e a vistoria não entra mais nele.")
    member, drafting = list_begin(actor, draw.report, draw.name, Right.VERIFY)
    declared = drafting.lists.declared[draw.name]
    if key not in draw.keys:
        raise RuleError(f"{declared.singular} {key[:60]} não faz parte da amostra.")
    if len(photos) > MAX_PHOTOS:
        raise RuleError(f"Envie até {MAX_PHOTOS} fotos de cada item.")
    given = {
        name: _answer(column, typed.get(name, ""))
        for name, column in questions_of(declared).items()
    }
    check_cells(drafting, draw.name, given)
    assert draw.ended_at
    visit = draw.visits.create(
        token=token,
        key=key,
        values=given,
        photos=[file_store(ContentFile(photo, name="foto.jpg")).sha256 for photo in photos],
        position=position,
        # A phone's clock may be wrong, and no visit came before the draw or after its arrival.
        taken_at=min(max(taken_at, draw.ended_at), clock.now()),
        byline=member.byline,
    )
    sample_refresh(draw, declared, actor)
    record(member, draw, "visit.recorded", f"{declared.singular} {key} vistoriado.", Audience.OWN)
    return visit


def _answer(column: Column, text: str) -> Stored | None:
    try:
        return read_symbol(column, text) if (text := one_line(text)) else None
    except ValueError as error:
        raise RuleError(f"{column.heading}: {error}") from None
