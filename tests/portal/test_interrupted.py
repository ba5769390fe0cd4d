"""A form that meets an ended sign-in, a request's limits or a control character."""

import re

import pytest
from django.contrib.sessions.models import Session
from django.core.files.uploadedfile import SimpleUploadedFile
from django.test import Client
from django.urls import reverse

from api.views import token_create
from contracts.models import Attachment, Contract, Deadline
from measurements.models import Draft, SubmissionReturn
from portal.interrupted import FORMS_KEPT
from tests.portal.test_security import code_for, enrol
from tests.world import JAN, PASSWORD, C, G, V, form_of, text_of

REASON = "Faltam as vistorias <de janeiro>.\r\nReenviem."


def sign_in(visitor, page, user):
    return visitor.send(page, login=user.email, password=PASSWORD)


def kept():
    return Session.objects.filter(pk__startswith="form-")


@pytest.fixture
def returning(world):
    visitor = world.browser(V)
    return visitor, visitor.get(world.submitted().page("report_return"))


@pytest.mark.parametrize("ending", ["age", "cookie"])
def test_the_text_comes_back_and_only_a_new_click_acts(world, returning, settings, ending):
    visitor, page = returning
    if ending == "age":
        settings.SESSION_SECONDS = 0
    else:
        visitor.cookies.clear()
    login = visitor.send(
        page, reason=REASON, password=PASSWORD, files=SimpleUploadedFile("foto.jpg", b"x")
    )
    assert "A sua sessão terminou antes do envio, e nada foi feito" in text_of(login)
    settings.SESSION_SECONDS = 3600
    resume = sign_in(visitor, login, world.verifier)
    assert "Anexe-os de novo: foto.jpg" in text_of(resume)
    assert PASSWORD not in resume.content.decode()
    form = visitor.send(resume)
    assert "Aqui está o que você digitou" in text_of(form)
    assert form_of(form)[1]["reason"] == [REASON]
    assert (SubmissionReturn.objects.exists(), kept().exists()) == (False, False)
    visitor.send(form)
    assert SubmissionReturn.objects.get().reason == REASON


def test_it_survives_the_second_factor(world):
    visitor = world.browser(V)
    secret, _ = enrol(visitor)
    page = visitor.get(world.submitted().page("report_return"))
    visitor.post("/sair/")
    factor = sign_in(visitor, visitor.send(page, reason=REASON), world.verifier)
    resume = visitor.post(factor.wsgi_request.path, {"code": code_for(secret, 1)}, follow=True)
    assert form_of(visitor.send(resume))[1]["reason"] == [REASON]


def test_it_survives_a_contract_that_comes_to_require_the_factor(world, returning):
    visitor, page = returning
    Contract.objects.update(requires_second_factor=True)
    refused = visitor.send(page, reason=REASON).content.decode()
    enrol(visitor)
    form = visitor.send(re.search(r'href="([^"]+)">recupere-o', refused)[1])
    assert form_of(form)[1]["reason"] == [REASON]


def test_another_account_never_sees_it_and_its_author_still_does(world, returning):
    visitor, page = returning
    visitor.cookies.clear()
    other = sign_in(visitor, visitor.send(page, reason=REASON), world.grantor)
    assert "Não há texto guardado para esta conta" in text_of(other)
    assert b"vistorias" not in other.content
    elsewhere = Client()
    resume = elsewhere.post(
        "/entrar/", {"login": world.verifier.email, "password": PASSWORD}, follow=True
    )
    assert form_of(resume)[1]["reason"] == [REASON]
    elsewhere.post(resume.wsgi_request.get_full_path())
    assert not kept().exists()


def test_a_form_does_not_act_for_whoever_signed_in_since(world):
    page = world.browser(C).get(world.issued().page("report_accept"))
    answer = world.browser(G).send(page)
    assert "Esta página era de outra conta" in text_of(answer)
    assert not world.report(JAN).version.acceptances.exists()


def test_a_stale_csrf_token_gives_the_text_back_but_not_to_another_site(world, returning):
    visitor, page = returning
    visitor.post("/sair/")
    sign_in(visitor, "/entrar/", world.verifier)
    visitor.handler.enforce_csrf_checks = True
    foreign = visitor.post(*form_of(page, reason="x"), headers={"Origin": "http://outro.test"})
    assert (foreign.status_code, kept().exists()) == (403, False)
    form = visitor.send(visitor.send(page, reason=REASON))
    assert not SubmissionReturn.objects.exists()
    visitor.send(form)
    assert SubmissionReturn.objects.get().reason == REASON


def test_a_password_form_is_not_kept_and_old_forms_make_room(world, returning):
    visitor, page = returning
    change = visitor.get("/conta/senha/")
    visitor.cookies.clear()
    assert "repita o que ia fazer" in text_of(visitor.send(change, oldpassword=PASSWORD))
    visitor.send(page, reason="x", form_author="1:errado")
    assert not kept().exists()
    for _ in range(FORMS_KEPT + 2):
        visitor.post(*form_of(page, reason="x"))
    assert kept().count() == FORMS_KEPT


def files(count):
    return [SimpleUploadedFile(f"foto-{n}.jpg", b"%d" % n) for n in range(1, count + 1)]


def test_files_past_the_limit_cost_neither_the_text_nor_the_other_files(world):
    world.go_past(JAN)
    before, url = Attachment.objects.count(), world.report(JAN).page("report_edit")
    page = world.browser(C).send(url, files=files(102), notes="Fotos", next="review")
    assert "Anexe o restante: 2 arquivos, a partir de “foto-101.jpg”" in text_of(page)
    assert (Attachment.objects.count() - before, Draft.objects.get().notes) == (100, "Fotos")


@pytest.mark.parametrize(
    ("setting", "limit", "fields", "words"),
    [
        ("NUMBER_FILES", 2, lambda: {"files": files(3)}, "arquivos demais"),
        ("NUMBER_FIELDS", 1000, lambda: {"x": ["1"] * 1001}, "passa de 1.000 campos"),
        ("MEMORY_SIZE", 2**20, lambda: {"reason": "x" * 2**21}, "passa de 1 MB"),
    ],
)
def test_each_limit_is_named(world, returning, settings, setting, limit, fields, words):
    visitor, page = returning
    setattr(settings, f"DATA_UPLOAD_MAX_{setting}", limit)
    refused = visitor.send(page, fields())
    assert (refused.status_code, words in text_of(refused)) == (400, True)
    headers = {"Authorization": f"Bearer {token_create(world.verifier, 'x')}"}
    url = reverse("api:evidence", args=[world.report(JAN).pk])
    answer = Client().post(url, fields(), headers=headers | {"Idempotency-Key": "1"})
    assert words in answer.json()["errors"][0]


def test_control_characters_are_not_stored(returning):
    visitor, page = returning
    visitor.send(page, reason="Um\x0bdois\x00três\x1b\u202equatro\r\n\tfim 👩\u200d🔧")
    assert SubmissionReturn.objects.get().reason == "Um dois três quatro\r\n\tfim 👩\u200d🔧"


def test_those_already_stored_stay_out_of_the_calendar_feed(world):
    world.go_past(JAN)
    Contract.objects.update(name="Termi\x07nais\r\x85Sul")
    Deadline.objects.filter(closed_date=None).update(about="Um\x1b\u2028dois")
    made = world.browser(C).post(reverse("feed_settings")).content.decode()
    feed = Client().get(re.search(r"testserver(/\S+\.ics)", made)[1]).content.decode()
    assert "DESCRIPTION:Termi nais Sul." in feed
    assert "SUMMARY:Enviar as medições: Um dois" in feed
