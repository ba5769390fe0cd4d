"""What a page needs of a calculation to offer its items. Each process works it out once."""

from dataclasses import dataclass
from itertools import groupby

from django.core.cache import caches
from django.template.loader import render_to_string
from django.utils.html import escape
from django.utils.safestring import SafeString, mark_safe

from disputes.items import AnyTarget, Item, Target
from disputes.services.stakes import contract_state

# Past this, a list holds only what a search finds.
MAX_UNSEARCHED = 2000


@dataclass(frozen=True)
class Menu:
    """A select's options, already drawn."""

    html: str
    # The option, where there is only one.
    only: str

    @classmethod
    def of(cls, items: list[Item]) -> "Menu":
        groups = [(group, list(found)) for group, found in groupby(items, lambda item: item.group)]
        html = render_to_string("disputes/item_options.html", {"groups": groups})
        return cls(html, items[0].option if len(items) == 1 else "")

    def choosing(self, option: str) -> SafeString:
        value = f'<option value="{escape(option)}"'
        return mark_safe(self.html.replace(value, f"{value} selected"))  # noqa: S308


def offered(target: AnyTarget, *, disputable_only: bool) -> list[Item]:
    return [item for item in target.items.values() if item.is_disputable or not disputable_only]


def menu_of(target: AnyTarget, *, disputable_only: bool) -> Menu | None:
    """None where the items are too many. A kept menu also gives the target its items and lines.

    Not for a transaction that may be undone: the ids in the key would be given out again.
    """

    def draw() -> Menu | None:
        items = offered(target, disputable_only=disputable_only)
        return Menu.of(items) if len(items) <= MAX_UNSEARCHED else None

    if not isinstance(target, Target):
        return draw()
    key = f"{target.subject.subject} {disputable_only} {contract_state(target.basis)}"
    key, cache = key.replace(" ", ":"), caches["menus"]
    menu: Menu | None
    if kept := cache.get(key):
        menu, target.items, target.lines = kept
    elif menu := draw():
        cache.set(key, (menu, target.items, target.lines))
    return menu
