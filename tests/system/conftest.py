import email
import email.policy
from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

import pytest
from aiosmtpd.controller import Controller

from portal import dates
from tests.processes import free_port
from tests.world import UNITS, World


class Mailbox:
    def __init__(self):
        self.port, self.received, self.server = free_port(), [], None
        self.url = f"smtp://127.0.0.1:{self.port}"

    async def handle_DATA(self, server, session, envelope):
        self.received.append(
            email.message_from_bytes(envelope.content, policy=email.policy.default)
        )
        return "250 OK"

    def open(self):
        self.server = Controller(self, hostname="127.0.0.1", port=self.port, ready_timeout=60)
        self.server.start()

    def to(self, user, words):
        return [
            message
            for message in self.received
            if message["To"] == user.email and words in message["Subject"]
        ]


@pytest.fixture
def mailbox():
    """A real SMTP server, closed until the test opens it."""
    box = Mailbox()
    yield box
    if box.server:
        box.server.stop()


@pytest.fixture
def past(request, transactional_db, clock):
    """A contract whose clock stands ten days before the real one, which other processes read."""
    today = datetime.now(ZoneInfo("America/Recife")).date()
    units = getattr(request, "param", UNITS)
    world = World.recife(clock, first=dates.add_months(today, -2), units=units)
    world.month = world.contract.first_month
    clock.go(today - timedelta(days=10))
    return world
