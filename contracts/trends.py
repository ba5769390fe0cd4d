"""Each indicator of a report beside its target, with a chart of its last periods."""

from fractions import Fraction
from typing import Any

from contracts.charts import INK, PALE
from contracts.engine import values
from contracts.engine.values import Kind
from portal.numbers import format_number, round_to

Data = dict[str, Any]

# In the drawing's own units. Bars stand on zero, between TOP and TOP + HEIGHT.
WIDTH, TOP, HEIGHT, SLOTS = 480, 18, 100, 12


def indicator_rows(context: Data) -> list[Data]:
    """A document requested by an earlier release has none."""
    return [_row(figure, context["periods"]) for figure in context["figures"].get("indicators", [])]


def total_chart(periods: list[Data]) -> Data:
    totals = [(period["month"], Fraction(period["total"], 100)) for period in periods]
    return _chart(totals, Kind.MONEY, [])


def _shown(kind: Kind, value: Fraction) -> str:
    rounded = round_to(value, 2 if kind is Kind.MONEY else 4)
    return ("" if rounded == value else "≈") + values.show(kind, rounded)


def _row(figure: Data, periods: list[Data]) -> Data:
    kind, name, units = Kind(figure["kind"]), figure["name"], figure["units"]
    limits = {
        words: Fraction(figure[key])
        for key, words in (("least", "pelo menos"), ("most", "no máximo"))
        if figure[key] is not None
    }
    is_met = figure["met"] == max(units, 1)
    outcome = "Atingida" if is_met else "Não atingida"
    history = [
        (period["month"], Fraction(period["values"][name]))
        for period in periods
        if name in period["values"]
    ]
    return {
        "label": figure["label"],
        "clause": figure["clause"],
        "units": units,
        "value": _shown(kind, Fraction(figure["value"])),
        "target": " e ".join(f"{words} {_shown(kind, v)}" for words, v in limits.items()),
        "outcome": f"Atingida em {figure['met']} de {units}" if units > 1 else outcome,
        "is_met": is_met,
        "chart": _chart(history, kind, list(limits.values())),
    }


def _chart(points: list[tuple[str, Fraction]], kind: Kind, targets: list[Fraction]) -> Data:
    marks = [Fraction(0), *targets, *(value for _, value in points)]
    top, size, step = max(marks), (max(marks) - min(marks)) or 1, WIDTH // SLOTS
    largest = max(map(abs, marks))
    factor, unit = (
        (Fraction(100), "%")
        if kind is Kind.PERCENT
        else next(
            (
                (Fraction(1, n), word)
                for n, word in ((10**6, "milhões"), (10**3, "mil"))
                if largest >= n
            ),
            (Fraction(1), ""),
        )
    )

    def y(value: Fraction) -> int:
        return TOP + round((top - value) * HEIGHT / size) if top or min(marks) else TOP + HEIGHT

    def figure(value: Fraction) -> str:
        places = 1 if largest * factor >= 100 else 2
        return format_number(round_to(value * factor, places), 0, places)

    return {
        "bars": [
            {
                "month": month,
                "figure": figure(value),
                "x": n * step + 6,
                "middle": n * step + step // 2,
                "y": y(max(value, Fraction(0))),
                "height": abs(y(value) - y(Fraction(0))),
                "colour": INK if n == len(points) - 1 else PALE,
            }
            for n, (month, value) in enumerate(points)
        ],
        "zero": y(Fraction(0)),
        "targets": [y(target) for target in targets],
        "unit": f"R$ {unit}".strip() if kind is Kind.MONEY else unit,
        "words": "; ".join(f"{month}: {_shown(kind, value)}" for month, value in points),
    }
