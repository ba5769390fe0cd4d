"""Random lives of three contracts, through the services, against a model of their own.

By default a few seeded lives. `LIVES=20` plays twenty of each contract, on random seeds, and
`LIFE=recife:7` plays one again. `python -m tests.lives.faults` shows that they find old faults.
"""

import ast
import os
import random
import sys
from collections import Counter
from itertools import cycle, islice
from pathlib import Path

import pytest

from tests.lives.machine import play
from tests.lives.setups import SETUPS

LIVES, LIFE = int(os.environ.get("LIVES", "0")), os.environ.get("LIFE", "")
# Chosen because, between them, they reach everything below.
SEEDS = {"recife": 529339399, "minas": 995265675, "sao-paulo": 24130178}
MAX_EXTRA_LIVES = 12
MUST_HAPPEN = {
    kind.strip()
    for kind in """
    submit, issue, homologate, silence, take provisional, authorise provisional, undisputed part only,
    dispute a measurement, dispute a line, dispute an entry, dispute a lump sum,
    dispute through: report, dispute through: instalment,
    uphold, uphold in part, reject, withdraw, ask averiguação, ask averiguação on silence,
    averiguação won, averiguação won in part,
    amend a price, backdated, amend the interest, end by month, end by day, billed month past the end,
    late index trues up, revised index trues up,
    switch charges, change the fine, change negative_balance, change terms, extend a term,
    default outlives its rules, pay, pay late, pay part, pay with charges, pay twice, overpay,
    reverse, reject invoice, negative month, lump sum in parts,
    entry: diferenca, entry: acerto, entry: desconto, entry: devolucao, entry: atualizacao,
    entry: correcao, entry: multa, entry: juros, entry: encargos_pagos, entry: pago_a_maior,
    entry: revisao, entry: multa_contratual
    """.split(",")
}


@pytest.mark.skipif(bool(LIVES or LIFE), reason="other lives were asked for")
def test_seeded_lives_keep_the_money_right_and_reach_every_kind_of_event(db, clock):
    seen = sum((play(name, seed) for name, seed in SEEDS.items()), Counter())
    # A change to the product or to Hypothesis can turn a life another way. More are then played.
    for seed, name in enumerate(islice(cycle(SETUPS), MAX_EXTRA_LIVES), 1000):
        if missing := MUST_HAPPEN - seen.keys():
            print(f"One more life, for want of: {sorted(missing)}")
            seen += play(name, seed)
    assert not MUST_HAPPEN - seen.keys()


if LIFE:

    def test_one_life(db, clock):
        name, _, seed = LIFE.partition(":")
        print(dict(play(name, int(seed))))

elif LIVES:

    @pytest.mark.parametrize("name", SETUPS)
    @pytest.mark.parametrize("number", range(LIVES))
    def test_a_random_life(db, clock, name, number):
        seed = random.SystemRandom().randrange(10**9)
        seen = play(name, seed)
        print(f"\n{name}:{seed} played {dict(seen)}")


@pytest.mark.parametrize("name", ["model.py", "model_bills.py"])
def test_the_model_shares_no_code_with_the_product(name):
    nodes = list(ast.walk(ast.parse(Path(__file__).with_name(name).read_text())))
    imported = {node.module for node in nodes if isinstance(node, ast.ImportFrom)}
    imported |= {a.name for node in nodes if isinstance(node, ast.Import) for a in node.names}
    assert {m for m in imported if m not in sys.stdlib_module_names} <= {"tests.lives.model"}
