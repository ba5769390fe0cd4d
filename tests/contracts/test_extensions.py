from datetime import date

import pytest

from contracts.services.calendars import calendar_close_days, calendar_reopen_day
from contracts.services.extensions import extension_consent, extension_request
from portal.errors import ConflictError, RuleError
from tests.world import C, G, V, text_of


def deadline(world, action):
    return world.contract.deadlines.get(action=action, closed_date=None)


def ask(world, role, action, until, **more):
    return extension_request(
        actor=world.users[role],
        deadline=deadline(world, action),
        until=date.fromisoformat(until),
        reason="Motivo.",
        **more,
    )


def test_any_term_is_extended_once_the_other_side_has_seen_the_effect_and_consented(world):
    world.go("2026-02-02")
    url = f"/prazos/{deadline_of_january(world).pk}/prorrogar/"
    page = world.browser(C).send(url, due_date="2026-02-15", reason="Enchente.")
    assert "Há um pedido de prorrogação até 18/02/2026" in text_of(page)
    assert world.duties(G) == {"Responder ao pedido de prorrogação": "2026-02-04"}
    visitor, answer = world.browser(G), world.contract.extensions.get().get_absolute_url()
    preview = visitor.send(answer, consents="sim", effect="")
    assert "Enviar as medições de 03/02/2026 para 18/02/2026" in text_of(preview)
    assert world.duties(C) == {"Enviar as medições": "2026-02-03"}
    visitor.confirm(preview)
    assert (world.duties(C), world.duties(G)) == ({"Enviar as medições": "2026-02-18"}, {})


def deadline_of_january(world):
    return world.contract.deadlines.filter(key="submissao").first()


def test_a_suspension_keeps_the_days_that_were_left(world):
    world.submitted()
    world.go("2026-02-02")
    for until, due in (("2026-02-13", "2026-02-19"), ("2026-02-27", "2026-03-03")):
        extension = ask(world, V, "Verificar as medições", until, suspends=True)
        for side in (C, G):
            extension_consent(actor=world.users[side], extension=extension, consents=True)
        assert world.duties(V) == {"Verificar as medições": due}
    assert "suspenso até 27/02/2026" in deadline(world, "Verificar as medições").term_text


def test_an_overdue_term_is_extended_but_not_suspended(world):
    world.submitted()
    world.go("2027-06-01")
    with pytest.raises(RuleError, match="vencido não se suspende"):
        ask(world, G, "Verificar as medições", "2027-06-10", suspends=True)
    assert ask(world, G, "Verificar as medições", "2027-06-10").awaiting == [C]


def test_a_request_ends_with_its_step_and_nobody_consents_for_the_other_side(world):
    report = world.submitted()
    extension = ask(world, G, "Verificar as medições", "2026-02-20")
    with pytest.raises(ConflictError):
        extension_consent(actor=world.grantor, extension=extension, consents=True)
    world.issue(report)
    world.sweep()
    assert "Responder ao pedido de prorrogação" not in world.duties()
    with pytest.raises(ConflictError):
        extension_consent(actor=world.concessionaire, extension=extension, consents=True)


def test_a_day_closed_after_it_passed_moves_nothing_and_a_past_one_stays_closed(world):
    world.invoice(world.homologated())
    world.go("2026-02-20")
    calendar_close_days(
        actor=world.grantor, contract=world.contract, days={date(2026, 2, 12): "Luto"}
    )
    assert world.duties(G) == {"Pagar": "2026-02-13"}
    assert "não mudam nenhum prazo" in world.mail(C, "Calendário alterado")[0].text
    with pytest.raises(RuleError, match="já passou"):
        calendar_reopen_day(actor=world.grantor, contract=world.contract, day=date(2026, 2, 16))
