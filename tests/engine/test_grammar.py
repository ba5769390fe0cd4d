"""The language's grammar, run by lark, as the judge of our own parser."""

import random

from lark import Lark, LarkError, Tree

from contracts.engine.errors import FormulaError
from contracts.engine.syntax import children, parse, render

GRAMMAR = r"""
?start: comparison
?comparison: sum | sum COMPARE sum -> binary
?sum: product | sum (PLUS | MINUS) product -> binary
?product: factor | product (TIMES | DIVIDE) factor -> binary
?factor: signed | atom POWER signed -> binary
?signed: atom | MINUS atom -> negation
?atom: NUMBER -> number
     | TEXT -> text
     | NAME -> name
     | NAME "(" (comparison (";" comparison)*)? ")" -> call
     | "(" comparison ")" -> brackets
COMPARE: "<=" | ">=" | "<>" | "=" | "<" | ">"
PLUS: "+"
MINUS: "-"
TIMES: "*"
DIVIDE: "/"
POWER: "^"
NUMBER: /[0-9][0-9.]*(,[0-9]+)?%?/
TEXT: /"[^"]*"/
NAME: /[^\W\d]\w*/
%ignore /\s+/
"""

REFERENCE = Lark(GRAMMAR, parser="lalr")
VALUES = ["A", "ção_2", "1", "2,5%", '"x;("', "SIM", "(", "F(", "-"]
SIGNS = ["+", "-", "*", "/", "^", "<=", "<>", "=", ";", ")", ")", ",", "#"]


def by_grammar(tree):
    branches = [by_grammar(child) for child in tree.children if isinstance(child, Tree)]
    return branches if tree.data not in ("number", "text", "name") else str(tree.children[0])


def by_parser(node):
    is_leaf = type(node).__name__ in ("Literal", "Name")
    return render(node) if is_leaf else [by_parser(child) for child in children(node)]


def attempt(read, error):
    def outcome(text):
        try:
            return read(text)
        except error:
            return None

    return outcome


def test_the_parser_accepts_and_groups_as_the_grammar_does():
    expected = attempt(lambda text: by_grammar(REFERENCE.parse(text)), LarkError)
    found = attempt(lambda text: by_parser(parse(text)), FormulaError)
    chance, accepted = random.Random(1), 0
    for _ in range(20_000):
        words = [chance.choice(VALUES)]
        for _ in range(chance.randrange(10)):
            wants_value = words[-1][-1] in "(+-*/^=>;"
            words.append(
                chance.choice(VALUES if wants_value != (chance.random() < 0.05) else SIGNS)
            )
        text = " ".join(words)
        assert found(text) == expected(text), text
        accepted += found(text) is not None
    assert accepted > 2000
