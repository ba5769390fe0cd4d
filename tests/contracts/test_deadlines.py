from datetime import date, timedelta

import pytest

from contracts.calendars import Calendar, preset_days
from contracts.imports.holidays import read_holidays
from contracts.models import Deadline
from contracts.services.calendars import calendar_close_days, calendar_reopen_day
from portal.mail import digests_queue_due
from portal.models import OutboxMessage, User
from tests.shared import SHARED, needs_shared
from tests.world import JAN, C, G, V, text_of


@needs_shared
def test_the_national_calendar_agrees_with_anbima_on_every_weekday():
    listed = Calendar(
        read_holidays((SHARED / "data" / "anbima_feriados_nacionais.xls").read_bytes())
    )
    ours = Calendar(preset_days("nacional", range(2020, 2061)))
    days = [
        date(2020, 1, 1) + timedelta(days=n)
        for n in range((date(2061, 1, 1) - date(2020, 1, 1)).days)
    ]
    assert [day for day in days if ours.is_business_day(day) != listed.is_business_day(day)] == []


@pytest.mark.parametrize(
    ("name", "day"),
    [("recife", "2026-06-24"), ("belo-horizonte", "2026-12-08"), ("sao-paulo", "2026-07-09")],
)
def test_a_city_closes_its_own_days(name, day):
    closed = date.fromisoformat(day)
    assert closed in preset_days(name, range(2026, 2027))
    assert closed not in preset_days("nacional", range(2026, 2027))


def test_a_calendar_edit_postpones_on_record_and_never_shortens(world):
    report = world.issued()
    calendar_close_days(
        actor=world.grantor, contract=world.contract, days={date(2026, 2, 11): "Luto oficial"}
    )
    assert world.duties(C, report) == {"Aceitar ou contestar": "2026-02-12"}
    assert "passou de 11/02/2026 para 12/02/2026" in world.browser(C).read(
        report.get_absolute_url()
    )
    calendar_reopen_day(actor=world.grantor, contract=world.contract, day=date(2026, 2, 11))
    world.go("2026-02-12")
    assert world.duties(about=report) == {"Aceitar ou contestar": "2026-02-12"}


def reminders(world, role):
    return [
        mail.subject.partition(":")[0].removeprefix("[Apura] ")
        for mail in world.mail(role, "Dar o parecer")
    ]


def disputed(world):
    world.go("2026-02-24")
    return world.contest(G, world.issued(), {"value:DESCONTO[ti-barro]@2026-01": "5%"})


def test_each_reminder_is_queued_once_however_often_the_sweep_runs(world):
    disputed(world)
    for day in range(18, 31):
        world.go(date(2026, 3, day))
        world.sweep()
    assert reminders(world, V) == [
        "Novo prazo, até 26/03/2026",
        "Lembrete, faltam 5 dias",
        "Lembrete, faltam 2 dias",
        "Lembrete, vence amanhã",
        "Lembrete, vence hoje",
        "Prazo vencido",
    ]
    assert (reminders(world, G), reminders(world, C)) == (["Prazo vencido"], [])


def test_after_an_outage_only_the_most_urgent_goes(world):
    dispute = disputed(world)
    world.go("2026-03-26")
    waiting = [mail for mail in world.mail(V, "Dar o parecer") if mail.next_attempt_at]
    assert [mail.subject[8:28] for mail in waiting] == ["Lembrete, vence hoje"]
    assert f"http://testserver{dispute.page('dispute_opinion')}" in waiting[0].text
    assert "R$ 74.256,00" in waiting[0].html


def test_a_reminder_for_work_already_done_is_not_sent(world):
    world.submitted()
    assert [mail.next_attempt_at for mail in world.mail(C, "Enviar as medições")] == [None]


def test_the_digest_gathers_all_but_the_last_day_and_the_overdue(world):
    User.objects.filter(pk=world.verifier.pk).update(wants_digest=True)
    disputed(world)
    leaving = OutboxMessage.objects.filter(
        recipient=world.verifier.email, next_attempt_at__isnull=False, created_at__month__gt=1
    )
    digests_queue_due()
    assert not leaving.exclude(subject__contains="Resumo").exists()
    world.go("2026-02-25")
    digests_queue_due()
    digests_queue_due()
    digest = leaving.get(subject__contains="Resumo de 25/02")
    assert "Contestação nº 1: aberta" in digest.text
    assert "Dar o parecer" in digest.text
    world.go("2026-03-26")
    assert leaving.filter(subject__contains="vence hoje").count() == 1


def test_home_says_what_by_when_and_for_how_much(world):
    world.submitted()
    page = world.browser(V).get("/")
    assert "04/02/2026 faltam 3 dias Relatório de avaliação de janeiro de 2026" in text_of(page)
    assert "R$ 3.313.440,00" in text_of(page)
    assert f'href="{world.report(JAN).page("report_edit")}"' in page.content.decode()
    assert "Nada depende de você" in world.browser(G).read("/")


def test_an_overdue_party_can_be_chased_once_a_day(world):
    world.submitted()
    url = f"/prazos/{Deadline.objects.get(role=V).pk}/cobrar/"
    visitor = world.browser(C)
    assert "este não é o caso" in text_of(visitor.post(url, follow=True))
    world.go("2026-02-05")
    assert ["Cobrança registrada" in text_of(visitor.post(url, follow=True)) for _ in range(2)] == [
        True,
        False,
    ]
    assert len(world.mail(V, "Cobrança")) == 1
