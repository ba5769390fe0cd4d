"""One account, removed and invited again, must not play every part."""

import re
from datetime import date

import pytest
from django.core.exceptions import PermissionDenied
from django.db import transaction
from django.test import Client
from django.urls import get_resolver, reverse

from api.views import token_create
from configuration.services.consent import consent_answer
from configuration.services.people import invitation_accept, invitation_send, member_remove
from contracts.services import contracts
from measurements.services.requests import request_answer
from payments.services.certificates import certificate_reject
from portal.errors import RuleError
from portal.models import User
from tests.test_permissions import route_names
from tests.world import ADMIN, FEB, JAN, MAR, PASSWORD, A, C, G, V, Visitor, World

membership_grant = transaction.atomic(contracts.membership_grant)
WORK = "ACEITE_SISTEMAS[ti-barro]"


@pytest.fixture
def mover(world):
    user = User.objects.create_user("muda@teste.test", PASSWORD, name="Conta que muda")
    membership_grant(world.contract, user, C)
    return user


def acting(world, role, user):
    other = World(world.users | {role: user}, world.contract)
    other.clock = world.clock
    return other


def invite(world, user, role):
    for membership in user.memberships.all():
        member_remove(actor=world.users[ADMIN], membership=membership)
    token = invitation_send(
        actor=world.users[ADMIN], contract=world.contract, email=user.email, role=role
    )
    return token, world.contract.invitations.last()


def move(world, user, role):
    token, invitation = invite(world, user, role)
    for other in {C, V, G} - {role}:
        consent_answer(actor=world.users[other], invitation=invitation, agrees=True)
    invitation_accept(token=token, user=user)
    return acting(world, role, user)


def test_changing_party_takes_the_consent_of_every_other(world, mover):
    token, invitation = invite(world, mover, V)
    with pytest.raises(RuleError, match="consentimento da concessionária e do poder concedente"):
        invitation_accept(token=token, user=mover)
    with pytest.raises(RuleError, match="consentimento das demais"):
        membership_grant(world.contract, mover, V)
    with pytest.raises(PermissionDenied):
        consent_answer(actor=world.verifier, invitation=invitation, agrees=True)
    assert "Consentir ou recusar" in world.browser(C).read(world.contract.page("people"))
    world.browser(C).send(f"/convites/{invitation.pk}/consentir/", agrees="sim")
    member_remove(actor=world.users[ADMIN], membership=world.grantor.memberships.get())
    with pytest.raises(RuleError, match="consentimento do poder concedente"):
        invitation_accept(token=token, user=mover)
    membership_grant(world.contract, world.grantor, G)
    world.browser(G).send(f"/convites/{invitation.pk}/consentir/", agrees="sim")
    invitation_accept(token=token, user=mover)
    history = world.browser(A).read(world.contract.page("contract_history"))
    assert history.count("Consentiu em que muda@teste.test passe a atuar pelo verificador") == 2

    token, invitation = invite(world, mover, G)
    consent_answer(actor=world.concessionaire, invitation=invitation, agrees=True)
    consent_answer(actor=world.verifier, invitation=invitation, agrees=False)
    with pytest.raises(RuleError, match="foi cancelado"):
        invitation_accept(token=token, user=mover)


def test_coming_back_to_the_same_party_needs_none(world, mover):
    invitation_accept(token=invite(world, mover, C)[0], user=mover)
    assert mover.memberships.get().role == C


def test_no_consent_covers_the_same_matter(world, mover):
    before = acting(world, C, mover)
    world.go("2026-01-10")
    request = before.request(WORK, "2026-01-05", answers=0)
    before.certify(date(2098, 1, 1))
    own_certificate = world.contract.certificates.filter(valid_until__year=2098).first()
    report = before.submitted(JAN)
    verifier = move(world, mover, V)
    refused = pytest.raises(RuleError, match="já atuou neste assunto pela concessionária")
    with refused:
        request_answer(actor=mover, request=request, agrees=True, text="Conferido.")
    with refused:
        verifier.issue(report)
    verifier.issue(world.submitted(FEB))
    world.issue(world.report(JAN))

    grantor = move(world, mover, G)
    with refused:
        grantor.contest(G, world.report(JAN), {"value:RL_EA@2026-01": "1,00"})
    with refused:
        certificate_reject(actor=mover, certificate=own_certificate, reason="x")
    world.homologate(world.report(JAN))
    world.invoice(world.instalment(JAN))
    with refused:
        grantor.pay(world.instalment(JAN))
    with pytest.raises(RuleError, match="já atuou neste assunto pelo verificador"):
        grantor.homologate(world.report(FEB))
    assert not world.contract.payments.exists()
    grantor.homologate(world.issued(MAR))


def test_all_parties_are_told_when_the_administrator_invites(world):
    for actor, told in ((world.verifier, [0, 1, 0, 0]), (world.users[ADMIN], [1, 2, 1, 1])):
        invitation_send(actor=actor, contract=world.contract, email="nova@teste.test", role=V)
        assert [len(world.mail(role, "Convite enviado")) for role in (C, V, G, A)] == told


def test_an_invitation_is_the_only_way_in(world):
    tokens = [
        invitation_send(
            actor=world.verifier, contract=world.contract, email=f"{n}@teste.test", role=V
        )
        for n in "ab"
    ]
    assert tokens[0] not in str(list(world.contract.invitations.values()))
    invitation_accept(token=tokens[0], user=None, name="Conta nova", password=PASSWORD)
    statuses = [Client().get(f"/convite/{token}/").status_code for token in tokens]
    world.clock.skip(7)
    assert (*statuses, Client().get(f"/convite/{tokens[1]}/").status_code) == (410, 200, 410)
    assert not any("signup" in name for name in route_names(get_resolver().url_patterns))


def test_removing_a_member_ends_every_way_in(world, mover):
    world.go_past(JAN)
    visitor, contract = Visitor(mover.email), world.contract
    feed = re.search(
        r"testserver(/\S+\.ics)", visitor.post(reverse("feed_settings")).content.decode()
    )[1]
    headers = {"Authorization": f"Bearer {token_create(mover, 'x')}"}

    def reaches():
        return [
            visitor.get(contract.get_absolute_url()).status_code == 200,
            Client().get(f"/api/v1/contracts/{contract.pk}", headers=headers).status_code == 200,
            b"VEVENT" in Client().get(feed).content,
        ]

    assert reaches() == [True] * 3
    member_remove(actor=world.concessionaire, membership=mover.memberships.get())
    assert reaches() == [False] * 3
