from typing import Any
from urllib.parse import quote

from django import template
from django.core.cache import caches
from django.template.loader import render_to_string
from django.utils.html import format_html
from django.utils.safestring import mark_safe

from contracts import charts, trends
from contracts.engine.casefile import read_case_text
from contracts.engine.presentation import present_memo
from contracts.engine.statement import calculate
from contracts.models import Calculation, Deadline, Extension, Membership
from contracts.navigation import payment_sections, setup_sections
from contracts.printed import Printed
from contracts.roles import RIGHTS, Right, role_label, role_phrase
from contracts.services.documents import CASE_FILE_NAME
from contracts.services.extensions import extension_refusal
from portal.models import Document

register = template.Library()
MAX_RANKED = 8

register.filter("role", role_label)
register.filter("role_after", role_phrase)
register.filter("setup_sections", setup_sections)
register.filter("payment_sections", payment_sections)
register.filter("gauge_rows", charts.gauge_rows)
register.filter("indicator_rows", trends.indicator_rows)
register.filter("total_chart", trends.total_chart)


@register.filter
def extensions_asked(deadline: Deadline) -> list[Extension]:
    rows = Extension.objects.filter(owner=deadline.owner, deadline_key=deadline.key)
    return [row for row in rows if row.awaiting]


@register.filter
def may_extend(member: Membership, deadline: Deadline) -> bool:
    return Right.REQUEST in RIGHTS[member.role] and not extension_refusal(deadline, member.role)


@register.filter
def waterfall(figures: dict[str, Any]) -> list[dict[str, Any]]:
    if "maximum" not in figures:
        return []
    return charts.waterfall(
        (figures["maximum_label"], figures["maximum"]), figures["steps"], "Total do período"
    )


@register.filter
def worst_units(figures: dict[str, Any]) -> list[dict[str, Any]]:
    losses = sorted(figures.get("losses", []), key=lambda loss: -loss[1])[:MAX_RANKED]
    return charts.losses(losses)


@register.simple_tag
def memo_link(memo_url: str, cell: Any) -> str:
    """A value that opens into its memória, where there is one to open."""
    shown = cell if isinstance(cell, dict) else vars(cell)
    if not (memo_url and shown["key"]):
        return str(shown["value"])
    return format_html(
        '<a href="{}?valor={}">{}</a>', memo_url, quote(shown["key"]), shown["value"]
    )


@register.simple_tag
def frozen_sheet(calculation: Calculation) -> str:
    """A calculation never changes and looks the same to everyone, so each process draws it once."""

    def draw() -> str:
        context = {"sheet": calculation.sheet, "memo_url": calculation.get_absolute_url()}
        return str(render_to_string("contracts/sheet.html", context))

    return mark_safe(caches["process"].get_or_set(f"sheet:{calculation.pk}", draw) or "")  # noqa: S308


@register.filter
def memo_of(document: Document) -> dict[str, Any]:
    """From the very case file that the PDF carries, so that the two cannot disagree."""
    return present_memo(calculate(read_case_text(document.embedded[CASE_FILE_NAME])))


@register.simple_tag
def printed_of(document: Document, files: dict[str, bytes] | None = None) -> Printed | None:
    return Printed(document, files) if CASE_FILE_NAME in document.embedded else None


@register.filter
def summed_effect(rows: list[dict[str, Any]]) -> int | None:
    effects = [row["effect"] for row in rows]
    return None if None in effects else sum(effects)


@register.filter
def ruled(rows: list[dict[str, Any]], is_ruled: bool) -> list[dict[str, Any]]:
    """A comparison's rows that a ruling made, or the others."""
    return [row for row in rows if row.get("is_ruled", False) is is_ruled]
