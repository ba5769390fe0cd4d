"""What a person does on a page, by the words that they see."""

import re

from playwright.sync_api import expect


def press(page, name):
    target = (
        page.locator("main")
        .get_by_role("link", name=name)
        .or_(page.locator("main").get_by_role("button", name=name))
    )
    with page.expect_navigation():
        target.first.click()


def take_task(page, action, about=""):
    page.goto("/")
    press(page, re.compile(f"^{action}.*{about}"))


def sees(page, text):
    expect(page.locator("main")).to_contain_text(text)


def attach(page, label, name="arquivo.txt"):
    page.get_by_label(label, exact=True).set_input_files(
        {"name": name, "mimeType": "text/plain", "buffer": name.encode()}
    )


def tab_to(page, text):
    """Moves the focus with the Tab key alone, to the first control whose name starts with `text`."""
    name = (
        "e => (e.getAttribute('aria-label') ?? e.labels?.[0]?.textContent ?? e.textContent).trim()"
    )
    for _ in range(400):
        page.keyboard.press("Tab")
        if page.evaluate(f"({name})(document.activeElement)").startswith(text):
            return
    raise AssertionError(f"Tab never reaches “{text}”")


def enter_on(page, text):
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth"), page.url
    tab_to(page, text)
    with page.expect_navigation():
        page.keyboard.press("Enter")
