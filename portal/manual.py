"""Serves docs/manual inside the portal."""

import re
from functools import cache

from django.conf import settings
from django.contrib.auth.decorators import login_not_required
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import render
from django.urls import reverse
from django.views.decorators.http import require_safe

INDEX = "README"


@cache
def _pages() -> dict[str, tuple[str, str]]:
    """Title and HTML, by file name. The text is the project's own, never a user's."""
    import markdown

    pages = {}
    for path in (settings.BASE_DIR / "docs" / "manual").glob("*.md"):
        text = re.sub(
            r"\]\(([\w-]+)\.md", lambda link: f"]({_address(link[1])}", path.read_text("utf-8")
        )
        html = markdown.markdown(text, extensions=["tables", "fenced_code", "toc"])
        pages[path.stem] = text.partition("\n")[0].lstrip("# "), html
    return pages


def _address(name: str) -> str:
    return reverse("manual") if name == INDEX else reverse("manual_page", args=[name])


@login_not_required
@require_safe
def manual(request: HttpRequest, name: str = INDEX) -> HttpResponse:
    if name not in _pages():
        raise Http404
    title, html = _pages()[name]
    return render(
        request, "portal/manual.html", {"title": title, "html": html, "is_index": name == INDEX}
    )
