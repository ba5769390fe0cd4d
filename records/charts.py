"""Geometry for the chart of a list's results, day by day."""

from collections import Counter
from datetime import date, datetime, timedelta
from typing import Any

from contracts.engine.records.results import Result
from portal import dates
from records.listing import Listing

WIDTH, TOP, HEIGHT = 720, 14, 110


def daily_chart(listing: Listing, now: datetime) -> dict[str, Any] | None:
    """By the day of each record's limit. One still in time has not failed."""
    first, span = listing.table.month, listing.table.context.span
    if not (listing.declared.due and listing.declared.complies):
        return None
    waiting = Counter(
        (listing.dues[row].date(), listing.results[row]) for row in listing.waiting(now)
    )
    counts = listing.by_day - waiting
    days = [
        first + timedelta(days=n) for n in range((dates.last_day(first, span) - first).days + 1)
    ]
    pairs = [(counts[day, Result.MEETS], counts[day, Result.FAILS]) for day in days]
    if not (top := max(map(sum, pairs))):
        return None

    def bar(n: int, day: date, met: int, failed: int) -> dict[str, Any]:
        high, low = -(-failed * HEIGHT // top), met * HEIGHT // top
        return {
            "x": n * WIDTH // len(days),
            "middle": (2 * n + 1) * WIDTH // (2 * len(days)) - 1,
            "met_y": TOP + HEIGHT - low,
            "met_height": low,
            "failed_y": TOP + HEIGHT - low - high,
            "failed_height": high,
            "failed": failed if span == 1 else 0,
            "label": str(day.day) if span == 1 else f"{day:%m/%y}" * (day.day == 15),
            "words": f"{day:%d/%m}: {met} cumpridos, {failed} descumpridos",
        }

    bars = [bar(n, day, *pair) for n, (day, pair) in enumerate(zip(days, pairs, strict=True))]
    return {"bars": bars, "width": max(WIDTH // len(days) - 3, 1)}
