"""One document that hangs or swells stops nothing else."""

import os
import signal
import time
from pathlib import Path

import pytest
from django.core.management import call_command

from portal import clock, pdf
from portal.alerts import alerts_mail_due
from portal.documents import document_render, document_render_next, unrendered
from portal.mail import Letter, mail_queue
from tests.processes import on_the_test_database, started, wait_for
from tests.world import ADMIN, C


def swell(*_):
    held = []
    while len(held) < 100:
        held.append(b"x" * 2**23)
        time.sleep(0.01)


@pytest.mark.parametrize(
    ("render", "seconds", "cause"),
    [
        (lambda *_: time.sleep(60), 0.3, "limite de 0.3 segundos"),
        (swell, 60, "limite de 100 MB"),
        (lambda *_: os.kill(os.getpid(), signal.SIGKILL), 60, "foi interrompida"),
    ],
)
def test_a_document_that_keeps_failing_is_set_aside_until_it_is_retried(
    world, settings, monkeypatch, render, seconds, cause
):
    document = world.issued().version.document
    settings.RENDER_SECONDS, settings.RENDER_MEGABYTES = seconds, 100
    with monkeypatch.context() as patch:
        patch.setattr(pdf, "render_pdf", render)
        for _ in range(3):
            assert document_render(document.pk)
            world.clock.skip(1)
    assert not document_render_next()
    alerts_mail_due()
    (told,) = world.mail(ADMIN, "Um PDF não pôde ser gerado")
    assert (cause in told.text, document.printed_code in told.text) == (True, True)
    assert "O PDF não pôde ser gerado" in world.browser(C).read(document.get_absolute_url())
    assert "document_set_aside" in world.browser(C).get("/saude/").json()["warnings"]
    settings.RENDER_SECONDS = settings.RENDER_MEGABYTES = 400
    call_command("retry_documents")
    assert document_render_next()
    assert not unrendered().exists()


def descendants(pid):
    found = Path(f"/proc/{pid}/task/{pid}/children").read_text().split()
    return [int(child) for child in found]


def test_mail_leaves_while_documents_hang(past, mailbox):
    past.homologated(past.month)
    clock._stopped.clear()
    mailbox.open()
    environment = on_the_test_database(EMAIL_URL=mailbox.url)
    with (
        started("worker", environment=environment) as worker,
        started("beat", environment=environment),
    ):
        frozen = set()

        def freeze():
            for process in descendants(worker.pid):
                for child in descendants(process):
                    os.kill(child, signal.SIGSTOP)
                    frozen.add(child)
            return frozen

        wait_for(freeze)
        for subject in ("Primeira", "Segunda", "Terceira"):
            mail_queue(
                key=subject, recipients=[past.verifier.email], letter=Letter(subject, [], "/")
            )
            wait_for(lambda subject=subject: freeze() and mailbox.to(past.verifier, subject))
        assert (len(frozen), unrendered().count()) == (1, 2)
