"""The demonstration's history: one fictitious story for each built-in mechanism."""

from datetime import date
from fractions import Fraction

from django.contrib.auth.hashers import make_password
from django.db import transaction
from django.db.models import F

from contracts.engine.indexfile import IndexFile
from contracts.engine.indices import Measure
from contracts.services.indices import index_import
from contracts.services.sweep import contracts_sweep
from demo.stage import accounts_create
from demo.stories import fiscal, measured, others, recife
from demo.stories.timeline import Timeline
from portal import dates
from portal.models import OutboxMessage, User
from portal.numbers import round_to

ILLUSTRATIVE = "Série ilustrativa, com valores fictícios"


@transaction.atomic
def history_create(password: str, today: date) -> dict[str, User]:
    users = accounts_create(make_password(password))
    timeline = Timeline(today)
    timeline.on(timeline.month(-10), lambda: _index(today))
    for story in (recife.tell, others.dredging, others.prison, others.schools):
        story(timeline, users)
    for story in (measured.lighting, measured.checklist, measured.bathymetry):
        story(timeline, users)
    timeline.play()
    fiscal.enter(users)
    # The past's mail is shown as sent, and must not reach a real mail server.
    OutboxMessage.objects.exclude(next_attempt_at=None).update(
        sent_at=F("created_at"), next_attempt_at=None
    )
    contracts_sweep()
    return users


def _index(today: date) -> None:
    values, level = {}, Fraction(1000)
    for back in range(36, 0, -1):
        level = round_to(level * (1 + Fraction(25 + back * 7 % 30, 10_000)), 2)
        values[Measure.NUMBER, dates.add_months(today, -back)] = level
    index_import(actor=None, name="IPCA", file=IndexFile(values), source=ILLUSTRATIVE)
