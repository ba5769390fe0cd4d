"""The formula parser, its syntax tree, and the way back from the tree to text."""

import re
from collections.abc import Callable, Container, Iterator, Mapping
from dataclasses import dataclass
from fractions import Fraction

from contracts.engine.errors import FormulaError
from portal.numbers import NumberError, parse_number
from portal.text import unaccent

MAX_FORMULA_LENGTH = 4000
MAX_FORMULA_DEPTH = 60

_TOKEN = re.compile(
    r"""(?P<number>[0-9][0-9.]*(?:,[0-9]+)?%?)|(?P<text>"[^"]*")|(?P<name>[^\W\d]\w*)"""
    r"|(?P<sign><=|>=|<>|[-=<>+*/^();])|(?P<other>\S)"
)
_COMPARISONS = ("<=", ">=", "<>", "=", "<", ">")
_TOO_DEEP = f"A fórmula passa de {MAX_FORMULA_DEPTH} níveis; divida-a em partes."

TRUTH_WORDS = {"SIM": True, "NAO": False, "VERDADEIRO": True, "FALSO": False}


@dataclass(frozen=True, eq=False)
class Literal:
    value: Fraction | str | bool
    text: str


@dataclass(frozen=True, eq=False)
class Name:
    name: str


@dataclass(frozen=True, eq=False)
class Field(Name):
    """A record's column or formula. Its name is `LIST.FIELD`, so no symbol is taken for it."""

    @property
    def own(self) -> str:
        return self.name.partition(".")[2]


@dataclass(frozen=True, eq=False)
class Negation:
    operand: "Node"


@dataclass(frozen=True, eq=False)
class Brackets:
    inner: "Node"


@dataclass(frozen=True, eq=False)
class Binary:
    left: "Node"
    operator: str
    right: "Node"


@dataclass(frozen=True, eq=False)
class Call:
    function: str
    arguments: tuple["Node", ...]


Node = Literal | Name | Negation | Brackets | Binary | Call


class _Parser:
    """Recursive descent. tests/engine/test_grammar.py holds it equal to the written grammar."""

    def __init__(self, text: str) -> None:
        self._rest = list(_TOKEN.finditer(text))[::-1]

    def whole(self) -> Node:
        tree = self._comparison()
        if self._rest:
            raise self._unexpected()
        return tree

    def _take(self, *signs: str) -> str:
        return self._rest.pop()[0] if self._rest and self._rest[-1][0] in signs else ""

    def _unexpected(self) -> FormulaError:
        if not self._rest:
            return FormulaError("A fórmula está incompleta; confira os parênteses.")
        token = self._rest[-1]
        hint = " Separe os argumentos com ponto e vírgula." if token[0] == "," else ""
        return FormulaError(f"“{token[0]}” inesperado na posição {token.start() + 1}.{hint}")

    def _comparison(self) -> Node:
        left = self._sum()
        return Binary(left, sign, self._sum()) if (sign := self._take(*_COMPARISONS)) else left

    def _sum(self) -> Node:
        node = self._product()
        while sign := self._take("+", "-"):
            node = Binary(node, sign, self._product())
        return node

    def _product(self) -> Node:
        node = self._factor()
        while sign := self._take("*", "/"):
            node = Binary(node, sign, self._factor())
        return node

    def _factor(self) -> Node:
        base = self._signed()
        # A negated base needs brackets: spreadsheets and algebra disagree on -2^2.
        if not isinstance(base, Negation) and self._take("^"):
            return Binary(base, "^", self._signed())
        return base

    def _signed(self) -> Node:
        return Negation(self._atom()) if self._take("-") else self._atom()

    def _atom(self) -> Node:
        if self._take("("):
            return self._closed(Brackets(self._comparison()))
        kind = self._rest[-1].lastgroup if self._rest else None
        if kind not in ("number", "text", "name"):
            raise self._unexpected()
        word = self._rest.pop()[0]
        if kind != "name":
            return Literal(parse_number(word) if kind == "number" else word[1:-1], word)
        if self._take("("):
            return self._call(unaccent(word).upper())
        truth = TRUTH_WORDS.get(unaccent(word))
        return Name(word) if truth is None else Literal(truth, word)

    def _call(self, function: str) -> Node:
        if self._take(")"):
            return Call(function, ())
        arguments = [self._comparison()]
        while self._take(";"):
            arguments.append(self._comparison())
        return self._closed(Call(function, tuple(arguments)))

    def _closed(self, node: Node) -> Node:
        if not self._take(")"):
            raise self._unexpected()
        return node


def parse(text: str) -> Node:
    if len(text) > MAX_FORMULA_LENGTH:
        raise FormulaError(f"A fórmula passa de {MAX_FORMULA_LENGTH} caracteres.")
    try:
        tree = _Parser(text.strip().removeprefix("=")).whole()
    except NumberError as error:
        raise FormulaError(str(error)) from None
    except RecursionError:
        raise FormulaError(_TOO_DEEP) from None
    if any(depth > MAX_FORMULA_DEPTH for depth, _ in walk(tree)):
        raise FormulaError(_TOO_DEEP)
    return tree


def bind(node: Node, lists: Mapping[str, Container[str]], within: str = "") -> Node:
    """Inside a list's formulas, or a call that starts with its name, its own names come first."""
    match node:
        case Name(name) if within and name in lists[within]:
            return Field(f"{within}.{name}")
        case Negation(inner) | Brackets(inner):
            return type(node)(bind(inner, lists, within))
        case Binary(left, operator, right):
            return Binary(bind(left, lists, within), operator, bind(right, lists, within))
        case Call(function, (Name(name) as first, *rest)) if name in lists:
            return Call(function, (first, *(bind(part, lists, name) for part in rest)))
        case Call(function, arguments):
            return Call(function, tuple(bind(part, lists, within) for part in arguments))
    return node


def children(node: Node) -> tuple[Node, ...]:
    match node:
        case Negation(inner) | Brackets(inner):
            return (inner,)
        case Binary(left, _, right):
            return (left, right)
        case Call(_, arguments):
            return arguments
    return ()


def walk(tree: Node) -> Iterator[tuple[int, Node]]:
    """Every node with its depth. Iterative, so that it can measure a tree too deep to recurse."""
    stack = [(1, tree)]
    while stack:
        depth, node = stack.pop()
        yield depth, node
        stack.extend((depth + 1, child) for child in reversed(children(node)))


def render(node: Node, replace: Callable[[Node], str | None] = lambda _: None) -> str:
    """The tree as text; `replace` may give other text for any node."""
    if (replacement := replace(node)) is not None:
        return replacement
    match node:
        case Field():
            return node.own
        case Literal(_, text) | Name(text):
            return text
        case Negation(operand):
            return f"-{render(operand, replace)}"
        case Brackets(inner):
            return f"({render(inner, replace)})"
        case Binary(left, operator, right):
            sign = "×" if operator == "*" else operator
            return f"{render(left, replace)} {sign} {render(right, replace)}"
        case Call(function, arguments):
            return f"{function}({'; '.join(render(a, replace) for a in arguments)})"
