"""gov.br itself was not tried: an OpenID provider on loopback gives the claims that it documents."""

import threading
from base64 import urlsafe_b64encode
from hashlib import sha256
from urllib.parse import parse_qs, urlencode, urlsplit

import flask
import oidc_provider_mock
import pytest
import requests
from django.test import Client
from playwright.sync_api import expect
from werkzeug.serving import make_server

from configuration.services.identity import cpf_record
from portal.models import User
from tests.dossier.pki import Holder
from tests.portal.test_security import code_for, enrol, is_signed_in
from tests.processes import free_port
from tests.world import G, World, text_of

CPF, UNINVITED = "12345678909", "98765432100"


def strict_provider():
    """The library checks the nonce. PKCE and the client's secret are checked here."""
    app, challenges = oidc_provider_mock.app(require_nonce=True), set()

    @app.before_request
    def require_what_govbr_does():
        request = flask.request
        if request.path.endswith("/authorize"):
            assert request.args["code_challenge_method"] == "S256"
            assert "govbr_confiabilidades_idtoken" in request.args["scope"]
            challenges.add(request.args["code_challenge"])
        if request.path.endswith("/token"):
            digest = sha256(request.form["code_verifier"].encode()).digest()
            assert urlsafe_b64encode(digest).decode().rstrip("=") in challenges
            assert request.authorization.password == "segredo"

    return app


@pytest.fixture
def govbr(settings, monkeypatch):
    """Gives a way to set a CPF's level."""
    monkeypatch.setenv("AUTHLIB_INSECURE_TRANSPORT", "1")
    monkeypatch.setenv("NO_PROXY", "127.0.0.1")
    server = make_server("127.0.0.1", 0, strict_provider(), threaded=True)
    threading.Thread(target=server.serve_forever, daemon=True).start()
    address = settings.GOVBR_URL = f"http://127.0.0.1:{server.server_port}"
    settings.GOVBR_CLIENT_ID, settings.GOVBR_SECRET = "apura", "segredo"

    def person(cpf, level):
        claims = {"reliability_info": {"level": level}} if level else {"name": "Sem nível"}
        requests.put(f"{address}/users/{cpf}", json=claims).raise_for_status()

    yield person
    server.shutdown()


def test_an_invited_person_enters_by_cpf_in_chromium(live_server, settings, clock, govbr, sign_in):
    settings.BASE_URL, world = live_server.url, World.recife(clock)
    cpf_record(actor=world.grantor, cpf=CPF)
    page, accounts = sign_in(live_server.url, "", ""), User.objects.count()

    def enter(cpf, level):
        govbr(cpf, level)
        page.goto(world.contract.page("people"))
        page.get_by_role("link", name="Entrar com gov.br").click()
        page.locator("input[name=sub]:not([type=hidden])").fill(cpf)
        page.get_by_role("button", name="Authorize").click()

    enter(UNINVITED, "gold")
    expect(page.get_by_text("Nenhuma conta do portal tem o seu CPF")).to_be_visible()
    for level in ("bronze", None):
        enter(CPF, level)
        expect(page.get_by_text("nível prata ou superior")).to_be_visible()
    enter(CPF, "silver")
    expect(page.get_by_text("CPF 123.456.789-09")).to_be_visible()
    assert User.objects.count() == accounts


def answer_for(visitor, **changes):
    """The address to which the provider sends this visitor back."""
    asked = urlsplit(visitor.get("/entrar/govbr/").url)
    query = {name: value for name, (value,) in parse_qs(asked.query).items()} | changes
    address = asked._replace(query=urlencode(query)).geturl()
    return requests.post(address, {"sub": CPF}, allow_redirects=False).headers["Location"]


def test_a_foreign_stale_or_forged_answer_opens_nothing(world, govbr, monkeypatch):
    cpf_record(actor=world.grantor, cpf=CPF)
    govbr(CPF, "gold")
    visitor, other = Client(), Client()
    answer = answer_for(visitor)
    for client, address in (
        (other, answer),
        (other, answer_for(other, nonce="de-outra-entrada")),
        (other, "/entrar/govbr/retorno/?error=access_denied"),
    ):
        assert "Não foi possível entrar com o gov.br" in text_of(client.get(address, follow=True))
    with monkeypatch.context() as patch:
        foreign = Holder("Outra chave").key.public_key()
        patch.setattr("jwt.algorithms.RSAAlgorithm.from_jwk", staticmethod(lambda _: foreign))
        other.get(answer_for(other))
    assert not is_signed_in(other)
    visitor.get(answer)
    assert is_signed_in(visitor)
    visitor.post("/sair/")
    visitor.get(answer)
    assert not is_signed_in(visitor)


def test_the_portals_second_factor_is_still_asked_for(world, govbr):
    cpf_record(actor=world.grantor, cpf=CPF)
    govbr(CPF, "gold")
    secret, _ = enrol(world.browser(G))
    visitor = Client()
    visitor.get(answer_for(visitor))
    assert not is_signed_in(visitor)
    visitor.post("/conta/segundo-fator/authenticate/", {"code": code_for(secret, 1)})
    assert is_signed_in(visitor)


def test_it_is_off_until_configured_and_says_when_it_is_away(db, settings):
    assert "gov.br" not in text_of(Client().get("/entrar/"))
    assert [Client().get(f"/entrar/govbr/{end}").status_code for end in ("", "retorno/")] == [
        404
    ] * 2
    settings.GOVBR_CLIENT_ID, settings.GOVBR_URL = "apura", f"http://127.0.0.1:{free_port()}"
    assert "Não foi possível entrar" in text_of(Client().get("/entrar/govbr/", follow=True))
