"""The workbook to fill in with past periods."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date

from builder.past.basis import PastBasis
from builder.past.reading import PastColumns
from contracts.engine.evaluator import Evaluator
from contracts.engine.mechanism import span_of
from contracts.engine.reach import periods_read
from contracts.engine.schema import CONTRACT, Measurement
from contracts.engine.values import Ref
from contracts.grid import applies
from contracts.imports.blanks import periods_sheet
from portal import dates
from portal.errors import RuleError
from portal.sheets.cells import MAX_CELLS, MAX_ROWS

# It names no column and no month, which the reader would take for the sheet's own.
ADVICE = "Cada linha leva a sua competência, e não a data em que o dinheiro saiu."
# The titles, the header, and the columns that name a row.
TOP_ROWS, LEADING_COLUMNS = 5, 3


def model_sheet(basis: PastBasis, first: date, last: date) -> bytes:
    """Raises RuleError where the portal could not read it back."""
    basis = basis.reaching(first)
    columns = PastColumns(basis)
    reach = _reach(basis, columns, first, last)
    most = min(MAX_ROWS, MAX_CELLS // (len(columns.symbols) + LEADING_COLUMNS)) - TOP_ROWS
    cells, rows = list[Ref](), 0
    for month in sorted(set[date]().union(*reach.values())):
        found = list(_cells(basis, columns, month, [n for n in reach if month in reach[n]]))
        cells += found
        if (rows := rows + len({ref.unit for ref in found})) > most:
            raise RuleError("A planilha teria linhas demais. Escolha menos períodos de cada vez.")
    return periods_sheet(
        ["Comparação com o passado", ADVICE], columns.units, columns.symbols, cells
    )


def _reach(basis: PastBasis, columns: PastColumns, first: date, last: date) -> dict[str, set[date]]:
    """Each column's periods: those asked for, and the ones that their lags and balances read."""
    reach: dict[str, set[date]] = {}
    for heading, component in columns.paid.items():
        span, measured = basis.span(component), basis.measured_for(component)
        months = [
            month
            for month in basis.periods(span, first, last)
            if component in basis.mechanism(dates.add_months(month, span - 1)).paid_components
        ]
        reach[heading] = set(months)
        ends = [
            periods_read(
                replace(basis.case(dates.add_months(m, span - 1)), component=component, month=m)
            )
            for m in {*months[:1], *months[-1:]}
        ]
        for name in measured if months else ():
            known = [first, last, *(month for read in ends for month in read.get(name, ()))]
            periods = basis.periods(span_of(columns.measurements[name]), min(known), max(known))
            reach.setdefault(name, set()).update(periods)
    return reach


def _cells(basis: PastBasis, columns: PastColumns, month: date, names: list[str]) -> Iterator[Ref]:
    """The units' rows come first, and the contract's closes the period."""
    asked: list[tuple[str, Measurement, Evaluator]] = []
    for name in (name for name in names if name not in columns.paid):
        # A lag or a longer period may be read under a later version than its month's.
        cases = (basis.case(month), *reversed(basis.versions))
        case = next(c for c in cases if name in c.mechanism.declaration.measurements)
        if case is cases[0] or _is_read_later(basis, name, month):
            asked.append((name, case.mechanism.declaration.measurements[name], Evaluator(case)))
    for unit in (*columns.units.values(), None):
        for name, symbol, evaluator in asked:
            is_its = unit.belongs_to(symbol.scope) if unit else symbol.scope == CONTRACT
            if is_its and (unit is None or unit.id in evaluator.case.units):
                ref = Ref(name, unit.id if unit else None, month)
                if _may_be_needed(evaluator, symbol, ref):
                    yield ref
    yield from (Ref(name, None, month) for name in names if name in columns.paid)


def _is_read_later(basis: PastBasis, name: str, month: date) -> bool:
    return name in basis.mechanism(dates.add_months(month, 11)).declaration.measurements


def _may_be_needed(evaluator: Evaluator, symbol: Measurement, ref: Ref) -> bool:
    """A condition on another measurement cannot be told before the sheet is filled in."""
    mechanism = evaluator.mechanism
    behind = mechanism.names_behind([symbol.guard], evaluator.expressions) if symbol.guard else ()
    if any(name in mechanism.declaration.measurements for name in behind):
        return evaluator.has_unit(ref)
    return applies(evaluator, symbol, ref)
