from datetime import timedelta

import pytest
from django.core.management import call_command

from contracts.services.reach import refusals_tell, refused_since
from portal import clock as portal_clock
from portal.alerts import alerts_mail_due, current_alerts
from portal.mail import Letter, mail_cancel, mail_deliver_due, mail_queue
from portal.models import OutboxMessage, RefusedAddress
from tests.world import ADMIN, A, C, G, V

UNKNOWN = "550 5.1.1 User unknown in relay recipient table"
NOTICE = "não está recebendo"


@pytest.fixture
def quiet(world):
    OutboxMessage.objects.all().delete()
    return world


def send(address, subject, topic=""):
    mail_queue(key=subject, recipients=[address], letter=Letter(subject, ["."], "/"), topic=topic)
    mail_deliver_due()


def rounds(count=3):
    for hour in range(1, count + 1):
        with portal_clock.stopped_at(portal_clock.now() + timedelta(hours=hour)):
            mail_deliver_due()
            refusals_tell()
            alerts_mail_due()


def warnings():
    return {alert.code: alert.text for alert in current_alerts()}


def test_a_refused_address_is_tried_once_and_everyone_else_is_told_once(quiet, smtp):
    address = quiet.verifier.email
    smtp.recipients[address] = UNKNOWN
    send(address, "Lembrete")
    rounds()
    assert smtp.asked.count(address) == 1
    for role in (C, G, A):
        (notice,) = smtp.to(quiet.users[role].email, NOTICE)
        text = notice.get_body(["plain"]).get_content()
        assert address in text and "Ninguém mais do verificador independente os recebe" in text
    (alert,) = smtp.to(quiet.users[ADMIN].email)
    assert f"{address} ({UNKNOWN})" in alert.get_body(["plain"]).get_content()
    assert refused_since() == {address: "01/01/2026"}
    assert "você não recebe os lembretes" in quiet.browser(V).read("/")
    assert "você não recebe os lembretes" not in quiet.browser(C).read("/")
    health = quiet.browser(C).get("/saude/")
    assert (health.json()["warnings"], address in health.text) == (["mail_refused"], False)


def test_held_mail_follows_the_first_that_is_accepted_unless_it_was_cancelled(quiet, smtp):
    address = quiet.verifier.email
    smtp.recipients[address] = UNKNOWN
    send(address, "Aviso")
    send(address, "Prazo cumprido", topic="deadline:0")
    mail_cancel("deadline:0")
    smtp.recipients.clear()
    send(address, "Novo")
    rounds()
    assert [m["Subject"] for m in smtp.received] == ["[Apura] Novo", "[Apura] Aviso"]
    assert warnings() == refused_since() == {}


def test_a_notice_that_has_not_left_is_withdrawn_when_the_address_works(quiet, smtp):
    address = quiet.verifier.email
    smtp.recipients[address] = UNKNOWN
    send(address, "Aviso")
    refusals_tell()
    smtp.recipients.clear()
    call_command("resend_mail", quiet.grantor.email)
    assert OutboxMessage.objects.get(recipient=address).held
    call_command("resend_mail", address.upper())
    rounds()
    assert [m["Subject"] for m in smtp.received] == ["[Apura] Aviso"]


def test_refused_content_waits_for_the_operator(quiet, smtp):
    address = quiet.verifier.email
    smtp.contents[address] = "554 5.7.1 Spam"
    send(address, "Suspeito")
    smtp.contents.clear()
    send(address, "Comum")
    rounds()
    assert smtp.asked.count(address) == 2
    assert "554 5.7.1 Spam" in warnings()["mail_content_refused"]
    call_command("resend_mail")
    rounds(1)
    assert (len(smtp.to(address, "Suspeito")), warnings()) == (1, {})


@pytest.mark.parametrize(
    ("stage", "reply"),
    [
        ("recipients", "450 4.2.0 Greylisted"),
        ("recipients", "554 5.7.1 Relay access denied"),
        ("recipients", "530 5.7.0 Authentication required"),
        ("senders", "550 5.7.1 Not your address"),
    ],
)
def test_a_passing_fault_or_our_own_is_retried_and_blames_no_address(quiet, smtp, stage, reply):
    address = quiet.verifier.email
    getattr(smtp, stage).update({address: reply, "apura@localhost": reply})
    send(address, "Lembrete")
    assert warnings() == {}
    quiet.clock.skip(1)
    assert reply[4:] in warnings()["mail_failing"]
    assert not RefusedAddress.objects.exists()
    getattr(smtp, stage).clear()
    mail_deliver_due()
    assert (len(smtp.to(address)), warnings()) == (1, {})


def test_the_warning_ends_when_the_address_stops_mattering(quiet, smtp):
    for address in ("erro@teste.test", quiet.users[A].email):
        smtp.recipients[address] = UNKNOWN
        send(address, "Convite")
    assert "erro@teste.test" in warnings()["mail_refused"]
    quiet.clock.skip(8)
    assert "erro@teste.test" not in warnings()["mail_refused"]
    quiet.users[A].memberships.all().delete()
    assert warnings() == {}


def test_no_control_character_reaches_a_header(db, smtp, settings):
    settings.DEFAULT_FROM_EMAIL = "Apu\x1bra <apura@teste.test>\r"
    controls = "".join(map(chr, [*range(32), *range(127, 160), 0x2028, 0x202E]))
    send_to = ["a@teste.test"]
    mail_queue(key="1", recipients=send_to, letter=Letter(f"Ação{controls}Bcc: x", ["."], "/"))
    mail_queue(key="2", recipients=send_to, letter=Letter("=?utf-8?q?=07?=", ["."], "/"))
    OutboxMessage.objects.create(key="3", recipient=send_to[0], subject="Da\x07fila", text=".")
    mail_deliver_due()
    assert [m["Subject"] for m in smtp.received] == [
        "[Apura] Ação Bcc: x",
        "[Apura] = ?utf-8?q?=07?=",
        "Da fila",
    ]
    assert all(value.isprintable() for m in smtp.received for value in m.values())
