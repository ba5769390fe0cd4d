"""Fictitious street-lighting tickets and inspection photos."""

import random
from collections.abc import Iterable
from datetime import date, datetime, timedelta
from io import BytesIO
from typing import NamedTuple

from contracts.engine.clocks import midnight
from portal import dates

STREETS = [f"{kind} Fictícia {n}" for kind in ("Rua", "Avenida", "Travessa") for n in range(1, 30)]
# Each priority's share of the tickets, and the hours that most take.
PRIORITIES = {"emergencial": (3, 6), "corretivo": (62, 48), "programado": (35, 44)}


class Ticket(NamedTuple):
    number: str
    priority: str
    opened: datetime
    closed: datetime
    place: str


def tickets_of(month: date, count: int) -> list[Ticket]:
    chance = random.Random(month.month)  # noqa: S311
    minutes = dates.last_day(month).day * 24 * 60
    shares = [share for share, _ in PRIORITIES.values()]
    found = []
    for number, minute in enumerate(sorted(chance.choices(range(minutes), k=count)), start=1):
        (priority,) = chance.choices(list(PRIORITIES), shares)
        opened, usual = midnight(month) + timedelta(minutes=minute), PRIORITIES[priority][1] * 60
        took = usual * (
            chance.uniform(1.05, 2.5) if chance.random() < 0.1 else chance.uniform(0.1, 1)
        )
        closed = opened + timedelta(minutes=round(took))
        found.append(
            Ticket(f"OS-{month:%y%m}-{number:04}", priority, opened, closed, chance.choice(STREETS))
        )
    return found


def export(tickets: Iterable[Ticket], now: datetime) -> bytes:
    """As a helpdesk would give it at that moment."""
    lines = ["Protocolo;Prioridade;Aberto em;Concluído em;Local"]
    for number, priority, opened, closed, place in tickets:
        if opened <= now:
            done = dates.format_clock(closed) if closed <= now else ""
            lines.append(f"{number};{priority};{dates.format_clock(opened)};{done};{place}")
    return "\n".join(lines).encode()


def photo(caption: str) -> bytes:
    from PIL import Image, ImageDraw

    image = Image.new("RGB", (640, 480), "#1b2838")
    draw = ImageDraw.Draw(image)
    draw.rectangle((0, 400, 640, 480), "#11171f")
    draw.line((250, 410, 250, 120, 370, 90), "#7b8a95", 10)
    draw.ellipse((350, 78, 430, 112), "#52616c")
    draw.text((20, 425), f"Imagem de exemplo: {caption}", "#ffffff", font_size=26)
    image.save(content := BytesIO(), "JPEG")
    return content.getvalue()
