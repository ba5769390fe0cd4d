"""One table, written in many layouts and formats, gives its own values or a question."""

import random
from decimal import Decimal
from itertools import product

import pytest

from portal.sheets.account import STRAY
from tests.sheets.books import Shown, Tab, as_csv, as_html, as_ods, as_strict, as_xlsx, plain, study

UNITS = ("Norte", "Sul", "Leste")
HEADINGS = {
    "PONTOS": ("PONTOS", "Pontos", "Pontos em serviço"),
    "FALHAS": ("FALHAS", "Taxa de falhas"),
    "CONSUMO": ("Consumo", "Consumo (kWh)"),
    "MULTAS": ("Multas", "Multas (R$)"),
    "EM_OBRAS": ("Em obras", "Em obras? (S/N)"),
}
MONTHS = (
    ("fev/25", "mar/25"),
    ("02/2025", "03/2025"),
    ("Fevereiro", "Março"),
    ("2025-02", "2025-03"),
)


def drawn(chance):
    """Rich in the numbers that can be read two ways."""
    values = {}
    for unit in UNITS:
        values |= {
            ("PONTOS", unit): Decimal(chance.choice([7, 10_000, 1_234, 120_500, 1_250_000])),
            ("FALHAS", unit): Decimal(chance.choice(["0.02", "0.015", "0.125", "0", "0.35"])),
            ("CONSUMO", unit): Decimal(chance.choice(["1.234", "1234", "12.5", "120000", "0.875"])),
            ("MULTAS", unit): Decimal(
                chance.choice(["120000", "1234", "1234.56", "0", "3500", "0.5"])
            ),
            ("EM_OBRAS", unit): chance.random() < 0.5,
        }
    return values


class Hand:
    """One person's habits, which hold for a whole file."""

    def __init__(self, chance, is_typed):
        self.chance, self.is_typed = chance, is_typed
        self.is_english, self.groups = chance.random() < 0.3, chance.random() < 0.6
        self.percent = chance.choice(["sign", "points", "fraction"])
        self.in_thousands, self.dashes = chance.random() < 0.25, chance.random() < 0.3
        self.headings = {name: chance.choice(options) for name, options in HEADINGS.items()}
        self.headings["FALHAS"] += " (%)" if self.percent == "points" else ""
        self.headings["MULTAS"] = (
            "Multas (R$ mil)" if self.in_thousands else self.headings["MULTAS"]
        )

    def number(self, value, suffix=""):
        if not self.is_typed:
            return Shown(float(value / 100), "0.0%") if suffix else Shown(float(value), "General")
        text = format(value.normalize(), ",f" if self.groups else "f")
        return (text if self.is_english else text.translate(str.maketrans(",.", ".,"))) + suffix

    def cell(self, name, value):
        if name == "EM_OBRAS":
            return "sim" if value else "-" if self.dashes else "não"
        if not value and self.dashes:
            return "-"
        if name == "FALHAS" and self.percent != "fraction":
            return self.number(value * 100, "%" * (self.percent == "sign"))
        return self.number(value / 1000 if name == "MULTAS" and self.in_thousands else value)


def written(chance, values, hand, has_tabs):
    names, other = chance.sample(list(HEADINGS), chance.randint(1, 5)), drawn(chance)
    before, month = chance.choice(MONTHS)
    unit, own = chance.choice(["Unidade", "Região", "Área atendida"]), chance.random() < 0.5
    titles = chance.choice([[], [["Verificadora Fictícia"], []], [["Contrato nº 02/2025"]]])

    def table(given, units=UNITS):
        rows = [[u, *(hand.cell(n, given[n, u]) for n in names)] for u in units]
        rows = [[unit, *(hand.headings[n] for n in names)], *rows]
        extras = [["Item", "Fiscal"], *([f"{n}.1", "2,5"] for n in range(1, len(rows)))]
        return (
            [[extra[0], *row, extra[1]] for extra, row in zip(extras, rows, strict=True)]
            if own
            else rows
        )

    layout = chance.choice(
        ["plain", "rows", "across", "blocks", "beside", "long", *["tabs", "split"] * has_tabs]
    )
    now, then = table(values), table(other)
    if layout == "tabs":
        return names, [Tab(then, before.replace("/", "-")), Tab(now, month.replace("/", "-"))]
    if layout == "split":
        return names, [Tab(table(values, UNITS[:1]), "A"), Tab(table(values, UNITS[1:]), "B")]
    if layout == "rows":
        now = [
            ["Competência", *now[0]],
            *([before, *r] for r in then[1:]),
            *([month, *r] for r in now[1:]),
        ]
    elif layout == "blocks":
        now = [[f"Medições de {before}"], *then, [], [f"Medições de {month}"], *now]
    elif layout == "beside" and not own:
        now = [
            [*left, None, *right]
            for left, right in zip(
                [*table(values, UNITS[:1]), [None] * len(now[0])],
                table(values, UNITS[1:]),
                strict=True,
            )
        ]
    elif layout == "long":
        now = [
            [unit, "Indicador", "Valor"],
            *([u, hand.headings[n], hand.cell(n, values[n, u])] for u, n in product(UNITS, names)),
        ]
    elif layout == "across":
        top = [unit, *(cell for n in names for cell in (hand.headings[n], None))]
        rows = (
            [u, *(hand.cell(n, given[n, u]) for n in names for given in (other, values))]
            for u in UNITS
        )
        now = [top, [None, *[before, month] * len(names)], *rows]
    ending = chance.choice([[], [[], ["Fonte: vistoria"]], [["Total", "999"]]])
    return names, [Tab([*titles, *now, *ending])]


def could_be_answered(content, expected, answers):
    """Whether some choice among the options offered gives the right values."""
    outcome = study(content, **answers)
    if question := next(iter(outcome.account.open_questions), None):
        options = sorted(question.options, key=lambda option: option != question.guess)
        return any(
            could_be_answered(content, expected, answers | {question.key: o}) for o in options
        )
    return not outcome.account.problems and plain(outcome.value) == expected


def check(seed):
    """Returns whether it had to ask."""
    chance = random.Random(seed)
    write = chance.choice([as_csv, as_csv, as_html, as_ods, as_strict, as_xlsx])
    has_tabs = write not in (as_csv, as_html)
    hand, values = Hand(chance, not has_tabs or chance.random() < 0.3), drawn(chance)
    names, tabs = written(chance, values, hand, has_tabs)
    delimiter = chance.choice(",\t" if hand.is_english else ";,\t")
    content = (
        as_csv(*tabs, delimiter, chance.choice(["utf-8", "cp1252", "utf-16"]))
        if write is as_csv
        else write(*tabs)
    )
    expected = {f"{n}[{u.lower()}]": values[n, u] for n, u in product(names, UNITS)}
    assert could_be_answered(content, expected, {}), (seed, tabs, study(content).account.as_data())
    account = study(content).account
    filled = [(sheet, spot) for sheet in account.sheets for spot in sheet.filled()]
    left = account.left_out()
    assert sum(account.is_used(*cell) for cell in filled) + sum(each.count for each in left) == len(
        filled
    )
    assert STRAY not in [each.reason for each in left], (seed, tabs)
    return bool(account.open_questions)


@pytest.mark.parametrize("first", [0, 200])
def test_a_table_gives_its_own_values_or_a_question_and_every_cell_is_accounted_for(first):
    asked = [check(seed) for seed in range(first, first + 200)]
    assert 0 < sum(asked) < len(asked) / 3
