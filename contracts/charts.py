"""Geometry for the SVG charts. Whole numbers only, since templates would print 1.5 as 1,5."""

from collections.abc import Iterable
from datetime import date
from fractions import Fraction
from typing import Any

from portal.numbers import format_number

Data = dict[str, Any]

WIDTH = 400
CHART_WIDTH, HEIGHT = 720, 150
INK, PALE, LOSS, GAIN = "#17384F", "#B9C7D1", "#B3382C", "#1E7A4C"
BAND_COLOURS = {"azul": "#9CC3EC", "verde": "#9BD3AE", "amarelo": "#F3DC7C", "vermelho": "#EBA099"}


def _bars(spans: Iterable[tuple[str, int, int, int, str]]) -> list[Data]:
    rows = list(spans)
    ends = [0, *(end for row in rows for end in row[2:4])]
    low, size = min(ends), max(max(ends) - min(ends), 1)
    return [
        {
            "label": label,
            "centavos": centavos,
            "x": min((min(start, end) - low) * WIDTH // size, WIDTH - 2),
            "width": max(abs(end - start) * WIDTH // size, 2),
            "colour": colour,
        }
        for label, centavos, start, end, colour in rows
    ]


def waterfall(
    first: tuple[str, int], steps: Iterable[tuple[str, int]], last_label: str
) -> list[Data]:
    label, level = first
    spans = [(label, level, 0, level, PALE)]
    for label, amount in steps:
        spans.append((label, amount, level, level + amount, LOSS if amount < 0 else GAIN))
        level += amount
    return _bars([*spans, (last_label, level, 0, level, INK)])


def ranking(amounts: Iterable[tuple[str, int]]) -> list[Data]:
    return _bars(
        (label, amount, 0, amount, LOSS if amount < 0 else GAIN) for label, amount in amounts
    )


def losses(amounts: Iterable[tuple[str, int]]) -> list[Data]:
    return _bars((label, -amount, 0, amount, LOSS) for label, amount in amounts)


def columns(months: list[tuple[str, int, int]]) -> Data:
    """Each month's maximum beside what it paid, from zero."""
    top = max([1, *(abs(amount) for month in months for amount in month[1:])])
    step = CHART_WIDTH // max(len(months), 4)
    bar = step * 7 // 20
    bars = [
        {
            "label": label,
            "maximum": maximum,
            "total": total,
            "difference": total - maximum,
            "middle": n * step + step // 2,
            "parts": [
                {
                    "x": n * step + step // 2 + (bar + 1) * (side - 1),
                    "y": HEIGHT - max(v, 0) * HEIGHT // top,
                    "height": max(v, 0) * HEIGHT // top,
                    "colour": colour,
                }
                for side, (v, colour) in enumerate(((maximum, PALE), (total, INK)))
            ],
        }
        for n, (label, maximum, total) in enumerate(months)
    ]
    return {"bars": bars, "width": CHART_WIDTH, "bar_width": bar, "top": top}


def gauge_rows(gauge: Data) -> list[Data]:
    """Each unit has its own scale, from a little before its first limit to a little after its last."""
    rows = []
    for row in gauge["rows"]:
        limits = [Fraction(limit) for limit in row["limits"]]
        value = None if row["value"] is None else Fraction(row["value"])
        margin = (max(limits) - min(limits)) / 3 or Fraction(1)
        marks = limits if value is None else [*limits, value]
        low, high = (
            min(min(limits) - margin, min(marks) - margin / 4),
            max(max(limits) + margin, max(marks) + margin / 4),
        )
        edges = [int((point - low) / (high - low) * WIDTH) for point in (low, *limits, high)]
        inside = None if value is None else sum(value > limit for limit in limits)
        rows.append(
            {
                "label": row["label"],
                "cells": [
                    "—" if number is None else format_number(number, 2)
                    for number in (value, *limits)
                ],
                "bands": [
                    {
                        "x": start,
                        "width": max(end - start, 0),
                        "colour": BAND_COLOURS[band["colour"]],
                    }
                    for start, end, band in zip(edges, edges[1:], gauge["bands"], strict=False)
                ],
                "x": None if value is None else int((value - low) / (high - low) * WIDTH),
                "band": "Sem medição"
                if inside is None
                else "No limite"
                if value in limits
                else gauge["bands"][inside]["label"],
            }
        )
    return rows


def monthly_rates(rates: dict[date, Fraction]) -> Data:
    """Bars above and below zero, for the last ten years."""
    shown = sorted(rates.items())[-120:]
    top, bottom = (limit([Fraction(0), *(rate for _, rate in shown)]) for limit in (max, min))
    scale, step = HEIGHT / ((top - bottom) or 1), CHART_WIDTH / max(len(shown), 12)
    bars = [
        {
            "label": f"{month:%m/%Y}: {format_number(rate, 2, 2)}%",
            "x": round(n * step),
            "y": round((top - max(rate, Fraction(0))) * scale),
            "height": max(1, round(abs(rate) * scale)),
            "year": month.year
            if month.month == 1 or (not n and month.month < 7) or len(shown) == 1
            else "",
        }
        for n, (month, rate) in enumerate(shown)
    ]
    return {
        "bars": bars,
        # Room for the last year's label.
        "width": CHART_WIDTH + 30,
        "bar_width": max(1, int(step * 0.7)),
        "zero": round(top * scale),
        "highest": f"{format_number(max((rate for _, rate in shown), default=top), 2, 2)}%",
    }
