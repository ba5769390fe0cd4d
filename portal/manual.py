"""Serves docs/manual inside the portal."""

import re
from functools import cache
from typing import NamedTuple

from django.conf import settings
from django.contrib.auth.decorators import login_not_required
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import render
from django.urls import reverse
from django.views.decorators.http import require_safe

INDEX = "README"
# A page with this many sections gets a table of contents.
LONG_PAGE_SECTIONS = 8

_SCROLLING = '<div class="scroll" tabindex="0" role="group" aria-label="Tabela">'


class Page(NamedTuple):
    title: str
    html: str
    # Each section's anchor and heading.
    contents: list[tuple[str, str]]


@cache
def _pages() -> dict[str, Page]:
    """By file name. The text is the project's own, never a user's."""
    paths = (settings.BASE_DIR / "docs" / "manual").glob("*.md")
    return {path.stem: _page(path.read_text("utf-8")) for path in paths}


def _page(text: str) -> Page:
    import markdown

    text = re.sub(r"\]\(([\w-]+)\.md", lambda link: f"]({_address(link[1])}", text)
    html = markdown.markdown(text, extensions=["tables", "fenced_code", "toc"])
    html = re.sub(r"(?s)<table>.*?</table>", _fitted, html)
    sections = re.findall(r'<h2 id="([^"]+)">(.*?)</h2>', html)
    contents = sections if len(sections) >= LONG_PAGE_SECTIONS else []
    return Page(text.partition("\n")[0].lstrip("# "), html, contents)


def _fitted(table: re.Match[str]) -> str:
    """A name never breaks across lines, so a table too wide for a phone scrolls or is stacked."""

    def unbroken(code: re.Match[str]) -> str:
        return re.sub(r"\w+\((?!\))|\S+", r'<span class="number">\g<0></span><wbr>', code[0])

    return f"{_SCROLLING}{re.sub('(?<=<code>)[^<]+', unbroken, table[0])}</div>"


def _address(name: str) -> str:
    return reverse("manual") if name == INDEX else reverse("manual_page", args=[name])


@login_not_required
@require_safe
def manual(request: HttpRequest, name: str = INDEX) -> HttpResponse:
    if name not in _pages():
        raise Http404
    context = {**_pages()[name]._asdict(), "is_index": name == INDEX}
    return render(request, "portal/manual.html", context)
