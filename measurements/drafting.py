"""A party's draft as it stands, and all that would stop it from being sent."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from contracts.engine.errors import EngineError, MissingValueError
from contracts.engine.statement import Statement
from contracts.engine.values import Stored
from contracts.grid import Cell, Reading
from contracts.roles import Role
from measurements.calculator import Calculator
from measurements.comparison import compare, same_value
from measurements.drift import remainder_rows
from measurements.lists import DraftLists
from measurements.models import Draft, Report
from measurements.selectors import earlier_values
from portal.forms import MAX_TEXT_LENGTH
from portal.numbers import to_centavos


@dataclass
class Review:
    reading: Reading
    statement: Statement | None = None
    # Faults that belong to no single cell.
    problems: list[str] = field(default_factory=list)
    corrections: list[dict[str, Any]] = field(default_factory=list)
    changes: list[dict[str, Any]] = field(default_factory=list)
    # Rows that differ and have no reason.
    unexplained: list[dict[str, Any]] = field(default_factory=list)

    @property
    def is_ready(self) -> bool:
        return not (self.reading.errors or self.reading.blanks or self.problems or self.unexplained)


class Drafting:
    def __init__(self, calculator: Calculator, role: str) -> None:
        self.calculator, self.role = calculator, role
        self.report = report = calculator.report
        self.grid = calculator.grid(role)
        self.is_verifier = role == Role.VERIFIER
        self.declared: dict[str, Stored] = (
            report.submission.values if self.is_verifier and report.submission else {}
        )
        self.draft = report.drafts.filter(role=role).first() or Draft(report=report, role=role)
        self.lists = DraftLists(calculator, self.draft)
        own = report.version.values if report.version else self.declared
        copied = None if report.version or self.declared else self.earlier
        self.is_copied = bool(copied and not self.draft.typed)
        begun = self.grid.as_typed(copied[1] if copied else own)
        self.draft.typed = self.with_rulings(begun | self.draft.typed)
        if not copied:
            self.draft.carried = []
        elif self.draft.carried is None:
            self.draft.carried = [
                i for i, text in begun.items() if text and self.draft.typed[i] == text
            ]

    @cached_property
    def earlier(self) -> tuple[Report, dict[str, Stored]] | None:
        return next(iter(earlier_values(self.report, 1)), None)

    @property
    def carried(self) -> list[Cell]:
        """Copied from the previous period, and neither confirmed nor changed since."""
        items = set(self.draft.carried or ())
        return [cell for item, cell in self.grid.cells.items() if item in items]

    @property
    def reference(self) -> dict[str, Stored] | None:
        """The values to compare this draft's with."""
        return self.declared or (self.earlier[1] if self.earlier else None)

    @property
    def reference_label(self) -> str:
        return "Declarado" if self.declared else "Período anterior" if self.reference else ""

    def read(self, typed: Mapping[str, str]) -> Reading:
        """The grid's cells, and the draft's lists beside them."""
        reading = self.grid.read(typed)
        reading.values |= self.lists.values
        return reading

    def with_rulings(self, typed: dict[str, str]) -> dict[str, str]:
        """What a decision fixed is not the verifier's to change."""
        fixed = {item: ruling["value"] for item, ruling in self.report.rulings.items()}
        if not fixed:
            return typed
        return typed | {
            item: text for item, text in self.grid.as_typed(fixed).items() if item in fixed
        }

    def corrections(self, values: dict[str, Stored]) -> list[dict[str, Any]]:
        if not self.declared:
            return []
        cells = {
            item: cell
            for item, cell in self.calculator.grid().cells.items()
            if cell.symbol.supplier == Role.CONCESSIONAIRE.value
        }
        ruled = {cells[item].row for item in self.report.rulings if item in cells}
        rows = compare(self.calculator, self.declared, values, self.reasons(), cells)
        return [row | {"is_ruled": True} if row["row"] in ruled else row for row in rows]

    def reasons(self) -> dict[str, str]:
        cells = self.grid.cells
        ruled = {
            cells[item].row: r["source"] for item, r in self.report.rulings.items() if item in cells
        }
        return {row: text for row, text in self.draft.reasons.items() if text.strip()} | ruled

    def unexplained_rows(self, values: dict[str, Stored]) -> set[str]:
        """Those that the verifier changed and gave no reason for."""
        version = self.report.version if self.is_verifier else None
        changed = {
            cell.row
            for item, cell in self.grid.cells.items()
            if (version and not same_value(cell, version.values.get(item), values.get(item)))
            or (
                self.declared
                and cell.symbol.supplier == Role.CONCESSIONAIRE.value
                and not same_value(cell, self.declared.get(item), values.get(item))
            )
        }
        return changed - self.reasons().keys()

    def review(self) -> Review:
        review = Review(self.read(self.draft.typed), problems=list(self.lists.problems()))
        if review.reading.errors or review.reading.blanks or review.problems:
            return review
        values, report = review.reading.values, self.report
        trial = self.calculator.trial(values)
        try:
            review.statement = trial.calculate()
        except MissingValueError as error:
            # The concessionária need not wait for values that are not its own to give.
            own = any(
                ref.item in self.grid.cells and ref.month == report.month for ref in error.refs
            )
            if own or self.is_verifier:
                awaited = [
                    f"Falta o {name}, de que este cálculo depende."
                    for name in self.calculator.awaited(trial)
                ]
                review.problems = awaited or str(error).splitlines()
        except EngineError as error:
            review.problems = str(error).splitlines()
        if self.is_verifier:
            review.corrections = self.corrections(values)
            if report.version:
                review.changes = compare(
                    self.calculator, report.version.values, values, self.reasons(), self.grid.cells
                )
            unexplained = {
                row["row"]: row
                for row in (*review.corrections, *review.changes)
                if not row["reason"]
            }
            review.unexplained = list(unexplained.values())
            review.corrections += self.lists.corrections(values)
            review.changes += self.lists.changes(values)
            self._add_remainders(review)
            review.problems += [
                f"Falta a parte “{part.label}” do relatório{part.clause and f' (item {part.clause})'}."
                for name, part in self.calculator.rule.parts.items()
                if not self.draft.parts.get(name, "").strip()
            ]
        review.problems += self._overlong_texts()
        return review

    def _overlong_texts(self) -> list[str]:
        draft, parts = self.draft, self.calculator.rule.parts
        texts = [("Observações", draft.notes)]
        texts += [(part.label, draft.parts.get(name, "")) for name, part in parts.items()]
        texts += [
            (f"{self.grid.rows[row][0].row_label}, justificativa", text)
            for row, text in draft.reasons.items()
            if row in self.grid.rows
        ]
        return [
            f"{label}: o texto tem {len(text)} caracteres, e cabem {MAX_TEXT_LENGTH}. Ele está "
            "guardado inteiro; resuma-o, e anexe o resto como evidência."
            for label, text in texts
            if len(text) > MAX_TEXT_LENGTH
        ]

    def _add_remainders(self, review: Review) -> None:
        submission = self.report.submission if self.declared else None
        for rows, earlier in (
            (review.corrections, submission),
            (review.changes, self.report.version),
        ):
            if review.statement and earlier and earlier.total_centavos is not None:
                difference = to_centavos(review.statement.total) - earlier.total_centavos
                rows += remainder_rows(self.calculator, rows, difference, earlier.calculation_id)

    def faults(self, review: Review) -> list[str]:
        """Everything wrong, one sentence each."""
        cells = self.grid.cells
        return [
            *(f"{cells[item].label}: {error}" for item, error in review.reading.errors.items()),
            *(
                f"{cell.label}: falta o valor. Em branco não vale zero."
                for cell in review.reading.blanks
            ),
            *(f"{row['label']}: justifique a alteração." for row in review.unexplained),
            *review.problems,
        ]
