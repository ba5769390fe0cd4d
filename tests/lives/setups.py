"""Each contract as it starts, in the portal and in the model, and how values pass between the two."""

from collections.abc import Callable
from datetime import date
from fractions import Fraction as F
from typing import NamedTuple

from contracts.models import Fact
from demo.stories.others import parameters, unit, value
from portal.numbers import decimal_text
from tests.lives import model
from tests.lives.model import last_day, later, months
from tests.world import JAN, World

# What each measurement may be.
VALUES = {
    name: [F(text) for text in texts.split()]
    for name, texts in {
        "DESCONTO": "0 0.0137 0.1 0.125 0.5 1",
        "RL_EA": "0 -5000 123456.78 250000 20000000",
        "SUPTLZD": "1000 1100 1237 1500",
        "OCUP": "800 913 1000",
        "E": "0 500 1234.56",
        "ID": "0.2 0.5 0.75 0.93 1",
        "ICQD": "0.4 0.75 1",
        "PAD": "0.3 0.8 1",
        "FD": "0.5 0.83 0.95 1",
        "COTA": "700 700.61 701 701.37 702",
    }.items()
}


def typed(name, number):
    if name == "DESCONTO":
        return typed("", number * 100) + "%"
    return decimal_text(F(number), 0).replace(".", ",")


def reais(centavos):
    return decimal_text(F(centavos, 100), 2)


def item(key):
    name, unit_id, _ = key
    return f"{name}[{unit_id}]" if unit_id else name


def _recife(clock, end):
    world = World.recife(clock, ASSINATURA="2025-02-10", FIM=f"{end:%Y-%m}")
    prices = {"CPMAX_TI": 35_000_000_00, "CPMAX_BRT": 15_000_000_00}
    return world, model.Recife(JAN, last_day(end), date(2025, 2, 10), **prices)


def _readjusted():
    """These annexes have no readjustment until the contract turns it on."""
    return [Fact(kind=Fact.Kind.READJUSTMENT, key="", value={"enabled": True, "lag": 1})]


def _minas(clock, end):
    """It joins in September: six months come as opening balances, and two as measurements."""
    first = date(2025, 9, 1)
    known = model.MinasGerais(first, last_day(end), date(2024, 9, 10), VVGDIA=100_00)
    facts = parameters(VVGDIA="100.00", ASSINATURA="2024-09-10", FIM=f"{end:%Y-%m}")
    facts += unit("u", "up", "U", REGIME="fechado", INICIO_OPERACAO="2020-01-01") + _readjusted()
    facts += [
        Fact(kind="override", key=f"CNTRPR[u]@2025-0{n}", value=reais(known.OPENING))
        for n in range(1, 7)
    ]
    july = later(first, -2)
    known.measured = {("ID", "u", july): F("0.5"), ("ICQD", None, july): F("0.5")}
    for month in (july, later(july, 1)):
        known.measured |= {(name, "u", month): F(1000) for name in ("SUPTLZD", "OCUP")}
    facts += [value(item(key), key[2], decimal_text(v, 0)) for key, v in known.measured.items()]
    return World.build(clock, "mg-complexo-penal", facts, first, "belo-horizonte"), known


def _sao_paulo(clock, end):
    known = model.SaoPaulo(JAN, last_day(end), date(2025, 4, 10), CPMM=1_000_000_00)
    facts = parameters(
        CPMM="1000000.00", INICIO="2026-01", ASSINATURA="2025-04-10", FIM=f"{end:%Y-%m}"
    )
    facts += [Fact(kind="attribute", key="ACEITE[marco-01]", value="2026-01-01"), *_readjusted()]
    for name, weight in known.WEIGHTS.items():
        facts += unit(name, "trecho", name.upper(), PESO=str(weight))
        facts += [
            value(f"{key}[{name}]", quarter, level)
            for quarter in list(months(JAN, later(JAN, 17)))[::3]
            for key, level in (("META", "700"), ("LO1", "700.5"), ("LO2", "701.5"))
        ]
    return World.build(clock, "sp-desassoreamento", facts), known


class Setup(NamedTuple):
    # Takes the clock and the last month; gives the world and the model.
    build: Callable
    # The first day on which there is something to do.
    start: date
    end: date


SETUPS = {
    "recife": Setup(_recife, date(2026, 2, 1), date(2026, 5, 1)),
    "minas": Setup(_minas, date(2025, 10, 1), date(2025, 12, 1)),
    "sao-paulo": Setup(_sao_paulo, date(2026, 4, 1), date(2026, 6, 1)),
}
