"""An inspector's phone, which loses its signal and is switched off."""

import shutil
import threading
from contextlib import contextmanager

import pytest
from django.contrib.sessions.models import Session
from django.urls import reverse
from playwright.sync_api import expect, sync_playwright

from demo.tickets import photo
from records.views import checklist
from tests.browser.accessibility import PHONE, Inspector
from tests.browser.conftest import QUIET
from tests.browser.people import sees
from tests.records.lighting import Lighting
from tests.world import PASSWORD


@pytest.fixture
def phone(live_server, tmp_path, monkeypatch):
    """Each use starts Chromium anew on the same profile."""
    monkeypatch.setenv("DJANGO_ALLOW_ASYNC_UNSAFE", "1")

    @contextmanager
    def switched_on(*, offline=False):
        with sync_playwright() as playwright:
            context = playwright.chromium.launch_persistent_context(
                tmp_path / "phone",
                executable_path=shutil.which("chromium") or shutil.which("chromium-browser"),
                args=QUIET.split(),
                base_url=live_server.url,
                viewport=PHONE,
                is_mobile=True,
                offline=offline,
                geolocation={"latitude": -8.05, "longitude": -34.9, "accuracy": 12},
                permissions=["geolocation"],
            )
            yield context.pages[0]
            context.close()

    return switched_on


@pytest.fixture
def signal(live_server):
    """Chromium's offline switch does not reach a service worker, so the server falls silent too."""
    is_on, server = threading.Event(), live_server.thread.httpd
    server.verify_request = lambda *_: is_on.is_set()
    is_on.set()
    yield is_on
    del server.verify_request


def sign_in(page, email):
    page.get_by_label("E-mail").fill(email)
    page.get_by_label("Senha").fill(PASSWORD)
    page.get_by_role("button", name="Entrar").click()
    sees(page, "vistoriados")


def answer(page, key, lit, *, with_photo=False):
    page.get_by_role("button", name=key).click()
    page.get_by_label(lit, exact=True).check()
    if with_photo:
        page.get_by_label("Fotos").set_input_files(
            {"name": "f.jpg", "mimeType": "image/jpeg", "buffer": photo(key)}
        )
        page.get_by_label("Registrar a minha posição").check()
        sees(page, "-8.050000, -34.900000")
    page.get_by_role("button", name="Salvar").click()
    expect(page.get_by_role("button", name=key)).to_be_visible()


def test_answers_given_with_no_signal_outlive_the_browser_and_arrive_once(
    transactional_db, clock, phone, signal, monkeypatch
):
    lighting = Lighting.start(clock)
    draw = lighting.drawn()
    address, (first, second, third) = reverse("checklist", args=[draw.pk]), draw.keys[:3]
    with phone() as page:
        inspector = Inspector(page)
        page.goto(address)
        sign_in(page, lighting.verifier.email)
        sees(page, "Esta página abre sem sinal")
        page.context.set_offline(True)
        answer(page, first, "Não", with_photo=True)
        page.get_by_role("button", name=second).click()
        assert inspector.faults() == []
    signal.clear()
    with phone(offline=True) as page:
        page.goto(address)
        sees(page, "à espera de sinal: 1")
        answer(page, second, "Sim")
        answer(page, third, "Sim")
        sees(page, "3 de 20 vistoriados")
        assert draw.visits.count() == 0

        Session.objects.all().delete()
        signal.set()
        page.context.set_offline(False)
        page.get_by_role("link", name="entre de novo").click()

        # The portal keeps the first answer, and its reply is lost on the way.
        real, calls = checklist.visit_record, []

        def reply_lost(**given):
            calls.append(given["key"])
            visit = real(**given)
            if len(calls) == 1:
                raise checklist.StorageError
            return visit

        monkeypatch.setattr(checklist, "visit_record", reply_lost)
        sign_in(page, lighting.verifier.email)
        sees(page, "Nada à espera de envio")
    assert calls == [first, first, second, third]
    found = [
        (v.key, v.values["ACESO"], len(v.photos), v.position) for v in draw.visits.order_by("pk")
    ]
    assert found[0] == (first, False, 1, "-8.050000, -34.900000 (±12 m)")
    assert [row[:3] for row in found[1:]] == [(second, True, 0), (third, True, 0)]
