"""Calculates a report from any set of values: a draft's, a submission's or a version's."""

from collections.abc import Mapping
from datetime import date
from functools import cached_property

from contracts.basis import Basis, ReportKey, Supplied, Trial
from contracts.engine.errors import EngineError
from contracts.engine.schema import CONTRACT, PERIOD_MONTHS, RecordList, ReportRule
from contracts.engine.values import Stored
from contracts.grid import Grid
from contracts.models import Contract, Fact
from contracts.roles import Role
from measurements.models import Report
from portal import dates

Values = Mapping[str, Stored]


class StoredReports:
    """A report's latest issued values, else its submitted ones. Never a draft's."""

    def __init__(self, contract: Contract) -> None:
        self._contract = contract
        self._found: dict[ReportKey, Report | None] = {}

    def get(self, key: ReportKey) -> Report | None:
        if key not in self._found:
            rows = self._contract.reports.select_related("version", "submission")
            self._found[key] = rows.filter(period=key.period, month=key.month).first()
        return self._found[key]

    def load_since(self, month: date) -> None:
        """For reading many: one query brings every issued report from this month on."""
        rows = self._contract.reports.filter(month__gte=month).exclude(version=None)
        unread = ("reasons", "corrections", "changes", "parts", "notes")
        for report in rows.select_related("version").defer(*(f"version__{n}" for n in unread)):
            self._found.setdefault(report.key, report)

    def __call__(self, key: ReportKey) -> Mapping[str, Supplied]:
        report = self.get(key)
        if report and report.version:
            sources = report.version.sources
            return {item: Supplied(v, sources[item]) for item, v in report.version.values.items()}
        if report and report.submission:
            source = f"{report.submission.byline}, recibo nº {report.submission.number}"
            return {
                item: Supplied(value, source) for item, value in report.submission.values.items()
            }
        return {}


def report_name(basis: Basis, key: ReportKey) -> str:
    rule = basis.mechanism(key.month).reports.get(key.period)
    return f"{rule.label if rule else 'Relatório'} de {dates.format_period(key.month, PERIOD_MONTHS[key.period])}"


class Calculator:
    def __init__(self, report: Report, basis: Basis | None = None) -> None:
        self.report = report
        self.basis = basis or Basis(report.contract)
        self.mechanism = self.basis.mechanism(report.end_date)
        self.rule: ReportRule = self.mechanism.reports[report.period]
        self.others = StoredReports(report.contract)
        self._grids: dict[bool, Grid] = {}

    def without_rulings(self) -> "Calculator":
        """To price the values that a ruling replaced, which its fact would hide."""
        ruled = {f"{item}@{self.report.month:%Y-%m}" for item in self.report.rulings}
        facts = [f for f in self.basis.facts if f.kind != Fact.Kind.VALUE or f.key not in ruled]
        basis = Basis(self.basis.contract, facts, self.basis.indices)
        return Calculator(self.report, basis) if ruled else self

    @cached_property
    def starter(self) -> str:
        measurements = self.mechanism.declaration.measurements.values()
        suppliers = {
            m.supplier for m in measurements if m.is_reported and m.period == self.report.period
        }
        suppliers |= {each.supplier for each in self.lists().values()}
        return self.rule.starter if Role.CONCESSIONAIRE in suppliers else Role.VERIFIER

    def lists(self, role: str = Role.VERIFIER) -> dict[str, RecordList]:
        """The report's lists of records that this party works on, by the same rule as `grid`."""
        found = {n: e for n, e in self.mechanism.lists.items() if e.period == self.report.period}
        if found and role == Role.CONCESSIONAIRE and self.starter == role:
            return {name: each for name, each in found.items() if each.supplier == role}
        return found

    @property
    def has_unit_lines(self) -> bool:
        declared = self.mechanism.declaration
        return any(
            declared.formulas[line.symbol].scope != CONTRACT
            for line in declared.components[self.rule.component].lines
        )

    def grid(self, role: str = Role.VERIFIER) -> Grid:
        """The verifier's has every cell; the concessionária's, those that it supplies, if it starts."""
        whole = role != Role.CONCESSIONAIRE or self.starter != role
        if whole not in self._grids:
            self._grids[whole] = Grid(
                self.trial({}).case,
                self.report.month,
                lambda m: (
                    m.is_reported
                    and m.period == self.report.period
                    and (whole or m.supplier == role)
                ),
            )
        return self._grids[whole]

    def trial(self, values: Values, sources: Mapping[str, str] | str = "Rascunho") -> Trial:
        own = {
            item: Supplied(v, sources if isinstance(sources, str) else sources[item])
            for item, v in values.items()
        }

        def load(key: ReportKey) -> Mapping[str, Supplied]:
            return own if key == self.report.key else self.others(key)

        return self._blank_trial.reading(load)

    @cached_property
    def _blank_trial(self) -> Trial:
        return self.basis.trial(self.rule.component, self.report.month, span=self.report.span)

    def total(self, values: Values) -> int | None:
        try:
            return self.trial(values).total()
        except EngineError:
            return None

    def awaited(self, trial: Trial) -> list[str]:
        """After a calculation that failed: the other reports that it found empty."""
        empty = [
            key
            for key in trial.reports_read
            if key != self.report.key and not trial.values.reports[key]
        ]
        return [report_name(self.basis, key) for key in empty]
