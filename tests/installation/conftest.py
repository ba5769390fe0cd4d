import email
import email.policy

import pytest
from aiosmtpd.controller import Controller

from tests.processes import free_port


class MailServer:
    """Real SMTP on loopback. Each dictionary maps an address to the reply that refuses it."""

    def __init__(self):
        self.port, self.received, self.asked = free_port(), [], []
        self.senders, self.recipients, self.contents = {}, {}, {}
        self.url = f"smtp://127.0.0.1:{self.port}"

    async def handle_MAIL(self, server, session, envelope, address, options):
        if address not in self.senders:
            envelope.mail_from = address
        return self.senders.get(address, "250 OK")

    async def handle_RCPT(self, server, session, envelope, address, options):
        self.asked.append(address)
        if address not in self.recipients:
            envelope.rcpt_tos.append(address)
        return self.recipients.get(address, "250 OK")

    async def handle_DATA(self, server, session, envelope):
        if reply := self.contents.get(envelope.rcpt_tos[0]):
            return reply
        self.received.append(
            email.message_from_bytes(envelope.content, policy=email.policy.default)
        )
        return "250 OK"

    def to(self, address, words=""):
        return [m for m in self.received if m["To"] == address and words in m["Subject"]]


@pytest.fixture
def smtp(settings):
    server = MailServer()
    controller = Controller(server, hostname="127.0.0.1", port=server.port, ready_timeout=60)
    controller.start()
    settings.EMAIL_BACKEND = "django.core.mail.backends.smtp.EmailBackend"
    settings.EMAIL_HOST, settings.EMAIL_PORT = "127.0.0.1", server.port
    yield server
    controller.stop()
