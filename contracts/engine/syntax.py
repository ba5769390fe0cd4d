"""The formula grammar, its syntax tree, and the way back from the tree to text."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import cache

from lark import Lark, Token, Transformer, UnexpectedCharacters, UnexpectedToken, v_args

from contracts.engine.errors import FormulaError
from portal.numbers import NumberError, parse_number
from portal.text import unaccent

MAX_FORMULA_LENGTH = 4000
MAX_FORMULA_DEPTH = 60

# A power's base cannot be negated without brackets: spreadsheets and algebra disagree on -2^2.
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

TRUTH_WORDS = {"SIM": True, "NAO": False, "VERDADEIRO": True, "FALSO": False}


@dataclass(frozen=True, eq=False)
class Literal:
    value: Fraction | str | bool
    text: str


@dataclass(frozen=True, eq=False)
class Name:
    name: str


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


@v_args(inline=True)
class _TreeBuilder(Transformer[Token, Node]):
    def number(self, token: Token) -> Node:
        return Literal(parse_number(token), str(token))

    def text(self, token: Token) -> Node:
        return Literal(token[1:-1], str(token))

    def name(self, token: Token) -> Node:
        truth = TRUTH_WORDS.get(unaccent(token))
        return Name(str(token)) if truth is None else Literal(truth, str(token))

    def negation(self, _minus: Token, operand: Node) -> Node:
        return Negation(operand)

    def brackets(self, inner: Node) -> Node:
        return Brackets(inner)

    def binary(self, left: Node, operator: Token, right: Node) -> Node:
        return Binary(left, str(operator), right)

    def call(self, function: Token, *arguments: Node) -> Node:
        return Call(unaccent(function).upper(), arguments)


@cache
def _parser() -> Lark:
    return Lark(GRAMMAR, parser="lalr", transformer=_TreeBuilder())


def parse(text: str) -> Node:
    if len(text) > MAX_FORMULA_LENGTH:
        raise FormulaError(f"A fórmula passa de {MAX_FORMULA_LENGTH} caracteres.")
    try:
        tree = _parser().parse(text.strip().removeprefix("="))
    except NumberError as error:
        raise FormulaError(str(error)) from None
    except UnexpectedCharacters as error:
        hint = " Separe os argumentos com ponto e vírgula." if error.char == "," else ""
        raise FormulaError(f"“{error.char}” inesperado na posição {error.column}.{hint}") from None
    except UnexpectedToken as error:
        if error.token.type == "$END":
            raise FormulaError("A fórmula está incompleta; confira os parênteses.") from None
        raise FormulaError(f"“{error.token}” inesperado na posição {error.column}.") from None
    assert isinstance(tree, Node)
    if any(depth > MAX_FORMULA_DEPTH for depth, _ in walk(tree)):
        raise FormulaError(f"A fórmula passa de {MAX_FORMULA_DEPTH} níveis; divida-a em partes.")
    return tree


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
