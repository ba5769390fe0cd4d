import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

QUIET = (
    "--disable-gpu --disable-quic --no-first-run --disable-background-networking "
    "--disable-component-update --disable-sync "
    # This list replaces Playwright's. Its last line halves the cost of opening a page.
    "--disable-features=AutofillServerCommunication,DialMediaRouteProvider,HttpsUpgrades,Translate,"
    "HttpsFirstBalancedModeAutoEnable,LensOverlay,MediaRouter,NetworkTimeServiceQuerying,"
    "AvoidUnnecessaryBeforeUnloadCheckSync,DestroyProfileOnBrowserClose,OptimizationHints,"
    "PaintHolding,RenderDocument,InitialWebUI,WebUIOmniboxPopup,WebUIOmniboxAimPopup"
)
expect.set_options(timeout=60_000)


@pytest.fixture
def sign_in(monkeypatch):
    """Gives each person a Chromium profile of their own. A script or policy error fails the test."""
    monkeypatch.setenv("DJANGO_ALLOW_ASYNC_UNSAFE", "1")  # Playwright keeps an event loop running.
    errors = []
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(
            executable_path=shutil.which("chromium") or shutil.which("chromium-browser"),
            args=QUIET.split(),
        )

        def open_as(url, email, password, width=1280):
            page = browser.new_context(
                base_url=url, viewport={"width": width, "height": 844}, locale="pt-BR"
            ).new_page()
            page.set_default_timeout(90_000)
            page.on("pageerror", lambda error: errors.append(str(error)))
            page.on(
                "console",
                lambda message: (
                    "Content Security Policy" in message.text and errors.append(message.text)
                ),
            )
            page.goto("/entrar/")
            if email:
                page.get_by_label("E-mail").press_sequentially(email)
                page.keyboard.press("Tab")
                page.keyboard.type(f"{password}\n")
                page.wait_for_url(lambda address: "/entrar/" not in address)
            return page

        yield open_as
        browser.close()
    assert errors == []
