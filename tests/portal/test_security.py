import re
import time

import pytest
from allauth.mfa.models import Authenticator
from allauth.mfa.totp.internal import auth as totp
from django.core import mail
from django.core.management import call_command
from django.template.loader import render_to_string
from django.test import Client
from django.urls import reverse

from api.views import token_create
from portal.mail import mail_deliver_due
from portal.models import OutboxMessage
from tests.shared import ROOT
from tests.world import JAN, PASSWORD, C, G, V, Visitor, form_of, text_of


def code_for(secret, ahead=0):
    return totp.format_hotp_value(totp.hotp_value(secret, int(time.time()) // 30 + ahead))


def enrol(visitor):
    page = visitor.send("/conta/segundo-fator/totp/activate/", password=PASSWORD)
    secret = re.search(r'id="totp-secret">(\w+)', page.content.decode())[1]
    return secret, re.findall(r"\b[0-9]{8}\b", text_of(visitor.send(page, code=code_for(secret))))


def is_signed_in(visitor):
    return visitor.get("/").status_code == 200


def test_a_second_factor_is_asked_for_and_stored_encrypted(world):
    secret, recovery_codes = enrol(world.browser(C))
    assert secret not in str(list(Authenticator.objects.values_list("data")))
    for code, opens in (
        ("000000", False),
        (code_for(secret, 1), True),
        (recovery_codes[0], True),
        (recovery_codes[0], False),
    ):
        visitor = world.browser(C)
        assert not is_signed_in(visitor)
        visitor.post("/conta/segundo-fator/authenticate/", {"code": code})
        assert is_signed_in(visitor) == opens
    call_command("reset_second_factor", world.concessionaire.email)
    assert is_signed_in(world.browser(C))


def test_a_contract_can_require_it_of_pages_and_tokens(world):
    world.submitted()
    grantor = world.browser(G)
    assert "Ative antes o seu" in text_of(
        grantor.send(world.contract.page("options_edit"), requires_second_factor="on")
    )
    enrol(grantor)
    grantor.send(world.contract.page("options_edit"), requires_second_factor="on")
    visitor, url = world.browser(V), world.report(JAN).get_absolute_url()
    headers = {"Authorization": f"Bearer {token_create(world.verifier, 'x')}"}
    assert "exige o segundo fator" in text_of(visitor.get(url))
    assert "3.313.440,00" not in visitor.read("/")
    assert (
        Client().get(f"/api/v1/contracts/{world.contract.pk}", headers=headers).status_code == 403
    )
    enrol(visitor)
    assert visitor.get(url).status_code == 200


@pytest.mark.parametrize("act", ["issue", "homologate", "decide"])
def test_a_weighty_act_asks_for_the_password_again(world, settings, act):
    role, fields = (V if act == "issue" else G), {}
    if act == "issue":
        url = world.submitted().page("report_review")
    elif act == "homologate":
        world.accept(report := world.issued())
        url = report.page("report_homologate")
    else:
        world.answer(dispute := world.contest(G, world.issued(), {"value:RL_EA@2026-01": "1,00"}))
        url, item = dispute.page("dispute_decide"), dispute.items.get().pk
        fields = {f"upheld_{item}": "sim", f"reasons_{item}": "Um texto longo."}
    visitor = world.browser(role)
    page = visitor.get(url)
    assert "password" not in form_of(page)[1]
    settings.ACCOUNT_REAUTHENTICATION_TIMEOUT = 0
    page = visitor.send(page, fields)
    assert "Digite a sua senha" in text_of(page)
    page = visitor.send(page, password="errada")
    assert "A senha não confere" in text_of(page)
    assert visitor.send(page, password=PASSWORD).redirect_chain


def test_a_password_is_reset_by_a_link_that_works_once(world):
    visitor = Client()
    for address in ("ninguem@teste.test", world.verifier.email):
        assert visitor.post("/senha/", {"email": address}).url == "/senha/enviada/"
    mail_deliver_due()
    (message,) = [m for m in mail.outbox if "senha" in m.subject]
    link = re.search(r"http://testserver(\S+)", message.body)[1]
    assert OutboxMessage.objects.get(is_secret=True).text == ""
    new = "outra-senha-comprida"
    visitor.post(visitor.get(link).url, {"password1": new, "password2": new})
    assert (is_signed_in(Visitor(world.verifier.email, new)), is_signed_in(world.browser(V))) == (
        True,
        False,
    )
    assert "password1" not in Client().get(link, follow=True).content.decode()


def test_guessing_passwords_is_throttled(world):
    for _ in range(5):
        Visitor(world.verifier.email, "errada")
    assert (is_signed_in(world.browser(V)), is_signed_in(world.browser(C))) == (False, True)


def test_a_session_expires(world, settings):
    visitor = world.browser(C)
    assert is_signed_in(visitor)
    settings.SESSION_SECONDS = 0
    assert not is_signed_in(visitor)


def test_the_policy_allows_nothing_inline_and_no_page_needs_it(world):
    policy = world.browser(C).get("/")["Content-Security-Policy"]
    assert "default-src 'none'" in policy
    assert "unsafe" not in policy
    pages = [
        path
        for path in ROOT.glob("templates/**/*.html")
        if path.name not in ("mail.html", "index.html")
    ]
    assert [
        p.name
        for p in pages
        if re.search(r" style=|<style|<script>| on[a-z]+=|https?://", p.read_text())
    ] == []


@pytest.mark.parametrize(
    ("url", "words"),
    [
        ("/nada/", "Página não encontrada"),
        ("/indices/", "não cabe à sua parte"),
        ("/?busca=%00", "Não foi possível"),
    ],
)
def test_error_pages_are_in_portuguese(world, url, words):
    assert words in text_of(world.browser(C).get(url))


def test_the_server_error_page_needs_no_request():
    assert "Houve uma falha no portal" in render_to_string("500.html")


def test_the_manual_opens_without_an_account_and_its_links_lead_somewhere(db):
    links = set(re.findall(r'href="(/ajuda/[^"]+)"', Client().get("/ajuda/").content.decode()))
    assert len(links) == len(list((ROOT / "docs/manual").glob("*.md"))) - 1
    assert {Client().get(link).status_code for link in links} == {200}


def test_a_changed_secret_key_is_explained_and_the_old_one_mends_it(world, settings):
    secret, _ = enrol(world.browser(C))
    old, settings.SECRET_KEY = settings.SECRET_KEY, "outra" * 12
    url, code = "/conta/segundo-fator/authenticate/", code_for(secret, 1)
    assert "APURA_OLD_SECRET_KEYS" in text_of(world.browser(C).post(url, {"code": code}))
    settings.SECRET_KEY_FALLBACKS = [old]
    visitor = world.browser(C)
    assert "códigos de recuperação" in visitor.read(url)
    visitor.post(url, {"code": code})
    assert is_signed_in(visitor)


def is_working(token):
    return (
        Client().get("/api/v1/contracts", headers={"Authorization": f"Bearer {token}"}).status_code
        == 200
    )


def test_a_session_from_before_the_second_factor_ends(world):
    owner, thieves = world.browser(C), [world.browser(C) for _ in range(3)]
    token = token_create(world.concessionaire, "x")
    enrol(owner)
    attempts = (
        thieves[0].get("/"),
        thieves[1].post(reverse("api_tokens"), {"name": "x"}),
        thieves[2].get("/conta/segundo-fator/recovery-codes/"),
    )
    assert [attempt.url.partition("?")[0] for attempt in attempts] == ["/entrar/"] * 3
    assert (is_signed_in(owner), is_working(token)) == (True, False)
    assert is_working(token_create(world.concessionaire, "x"))


def test_a_new_password_ends_tokens_and_feeds_but_a_stronger_hash_does_not(world, settings):
    token = token_create(world.verifier, "x")
    feed = re.search(
        r"testserver(/\S+\.ics)", world.browser(V).post(reverse("feed_settings")).content.decode()
    )[1]
    settings.PASSWORD_HASHERS = settings.PASSWORD_HASHERS[::-1]
    assert is_signed_in(world.browser(V))
    assert (is_working(token), Client().get(feed).status_code) == (True, 200)
    visitor = Client()
    visitor.post("/senha/", {"email": world.verifier.email})
    link = re.search(r"http://testserver(\S+)", world.mail(V, "Redefinição")[0].text)[1]
    new = "outra-senha-comprida"
    visitor.post(visitor.get(link).url, {"password1": new, "password2": new})
    assert (is_working(token), Client().get(feed).status_code) == (False, 404)
    assert "os seus tokens da API" in world.mail(V, "senha foi trocada")[0].text


def test_notices_say_nothing_to_a_member_who_lacks_the_required_factor(world):
    for role in (G, V):
        enrol(world.browser(role))
    world.set(requires_second_factor=True)
    Authenticator.objects.create(user=world.concessionaire, type="totp", data={})
    report = world.submitted()
    Authenticator.objects.filter(user=world.concessionaire).delete()
    earlier = len(world.mail(C))
    world.issue(report)
    world.go("2026-04-10")
    bare = world.mail(C)[earlier:]
    assert len(bare) > 2
    assert {(m.subject, m.receipt) for m in bare} == {
        ("[Apura] Há um aviso para você (Contrato recife-terminais)", "")
    }
    assert not any(
        word in m.text + m.html for m in bare for word in ("R$", "janeiro", "relatorios")
    )
    assert any("3.313.440,00" in m.text for m in world.mail(G))


def test_the_lock_holds_whatever_the_host_header_or_spelling(world):
    hosts = ["testserver", "localhost", "127.0.0.1", "localhost:1", "localhost:2", "localhost:3"]
    for host, spell in zip(hosts, [str, str.upper, str.title] * 2, strict=True):
        visitor, password = Client(HTTP_HOST=host), PASSWORD if host == hosts[-1] else "errada"
        visitor.post("/entrar/", {"login": spell(world.verifier.email), "password": password})
    assert not is_signed_in(visitor)
