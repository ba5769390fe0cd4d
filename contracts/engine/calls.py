"""What a function of the language is, and what it may ask of whoever evaluates it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date
from fractions import Fraction
from typing import Any, Literal, NamedTuple, Protocol, TypeVar

from contracts.calendars import Calendar
from contracts.engine.budget import Budget
from contracts.engine.clocks import Clock
from contracts.engine.errors import FormulaError
from contracts.engine.mechanism import Mechanism, Unit
from contracts.engine.syntax import Name, Node
from contracts.engine.values import Value
from portal.numbers import Rounding

MAX_MONTHS = 600

T = TypeVar("T")
Arguments = tuple[Node, ...]


class Context(NamedTuple):
    """Where a formula is being read: for which unit, and over which months."""

    unit: Unit | None
    month: date
    span: int


class Selection(NamedTuple):
    """The records that a call takes, and a column for each of its terms."""

    rows: Sequence[int]
    terms: list[list[Any]]


class Machine(Protocol):
    mechanism: Mechanism
    rounding: Rounding
    budget: Budget

    def evaluate(self, node: Node, context: Context) -> Value: ...
    def expect(self, wanted: type[T], node: Node, context: Context) -> T: ...
    def optional(self, node: Node, context: Context) -> Value | None: ...
    def terms_in(self, scope: str, context: Context, term: Node | None) -> list[Unit]: ...
    def spend(self, terms: int) -> None: ...
    def operate(self, left: Value, sign: str, right: Value) -> Value: ...
    def clock(self, name: str, context: Context) -> Clock: ...
    def calendar(self, years: range) -> Calendar: ...
    def select(
        self, name: str, terms: Arguments, conditions: Arguments, context: Context
    ) -> Selection: ...


Implementation = Callable[[Machine, Arguments, Context], Value]
# What is special about the first argument, which the checker must know.
# A "group" may also be a list of records, and a "record" call stands only in a record's formula.
First = Literal["value", "group", "table", "monthly", "shifted", "clock", "list", "record"]


@dataclass(frozen=True)
class Function:
    apply: Implementation
    least: int
    most: int | None
    first: First


FUNCTIONS: dict[str, Function] = {}


def function(
    names: str, least: int, most: int | None, first: First = "value"
) -> Callable[[Implementation], Implementation]:
    def register(apply: Implementation) -> Implementation:
        FUNCTIONS.update(dict.fromkeys(names.split(), Function(apply, least, most, first)))
        return apply

    return register


def whole_number(value: Fraction, least: int, most: int, what: str) -> int:
    if value.denominator != 1 or not least <= value <= most:
        raise FormulaError(f"{what} deve ser um inteiro de {least} a {most}.")
    return int(value)


def name_of(node: Node) -> str:
    assert isinstance(node, Name), "the checker lets only a name stand here"
    return node.name
