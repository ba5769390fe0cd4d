"""Pages of the tables that have a row for each unit. A contract of ordinary size has one."""

from collections.abc import Callable, Sequence
from typing import Any, TypeVar

from django.core.paginator import Page, Paginator
from django.http import HttpRequest

from portal.text import unaccent

T = TypeVar("T")
PAGE_ROWS, MAX_UNPAGED_ROWS = 100, 150


def matcher(query: str) -> Callable[[str], bool]:
    """Whether a text holds every word, whatever the accents and the case."""
    words = unaccent(query[:200]).casefold().split()

    def matches(text: str) -> bool:
        plain = unaccent(text).casefold() if words else ""
        return all(word in plain for word in words)

    return matches


class RowPages:
    """Pages and searches a page's long tables together. templates/contracts/row_pages.html shows it."""

    def __init__(self, request: HttpRequest) -> None:
        self.query, self._number = request.GET.get("busca", ""), request.GET.get("pagina", "")
        # Of the longest table; None while all are short.
        self.page: Page[Any] | None = None

    def of(self, rows: Sequence[T], label: Callable[[T], str]) -> Sequence[T]:
        if len(rows) <= MAX_UNPAGED_ROWS:
            return rows
        matches = matcher(self.query)
        page = Paginator([r for r in rows if matches(label(r))], PAGE_ROWS).get_page(self._number)
        if self.page is None or page.paginator.count > self.page.paginator.count:
            self.page = page
        return list(page)

    def of_labelled(self, rows: Sequence[dict[str, Any]]) -> Sequence[dict[str, Any]]:
        return self.of(rows, lambda row: row["label"])

    def of_large_sheet(self, sheet: dict[str, Any]) -> dict[str, Any] | None:
        """None where it fits one page, and so looks the same to every request."""
        tables = (*sheet["sections"], *sheet["panels"])
        is_large = any(len(table["rows"]) > MAX_UNPAGED_ROWS for table in tables)
        return self.of_sheet(sheet) if is_large else None

    def of_sheet(self, sheet: dict[str, Any]) -> dict[str, Any]:
        """Its sums remain those of all the rows."""
        return sheet | {
            kind: [table | {"rows": self.of_labelled(table["rows"])} for table in sheet[kind]]
            for kind in ("sections", "panels")
        }
