"""What a period is worth under the facts, and what further facts would change. Stores nothing."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from functools import cached_property

from django.db.models import QuerySet

from contracts.basis import Basis, ReportKey, Supplied, Trial
from contracts.engine.budget import many_periods
from contracts.engine.errors import EngineError
from contracts.engine.evaluator import Evaluator
from contracts.engine.schema import PERIOD_MONTHS
from contracts.engine.statement import calculate_lines
from contracts.engine.values import Ref
from contracts.models import Fact
from measurements.calculator import StoredReports
from measurements.models import Report
from payments.accounts import is_void, last_billed_month
from payments.models import SETTLEMENT, Instalment
from payments.readiness import instalment_trial, needs_data, readiness_of
from payments.selectors import accounted_for, corrections_of
from portal import dates
from portal.numbers import to_centavos

Obstacles = list[dict[str, str]]
# A report pays periods at most so many months ahead, and the first of them is at most so far.
HORIZON_MONTHS, FIRST_LAG_MONTHS = 12, 3


@dataclass
class Difference:
    instalment: Instalment
    before: int
    # None if it cannot be calculated; `obstacles` then says why.
    after: int | None
    obstacles: Obstacles

    @property
    def centavos(self) -> int:
        return 0 if self.after is None else self.after - self.before


def billed_instalments(basis: Basis) -> QuerySet[Instalment]:
    rows = basis.contract.instalments.exclude(final=None, provisional=None)
    rows = rows.exclude(component=SETTLEMENT).filter(is_opening=False)
    return rows.select_related("provisional", "final").order_by("month", "pk")


def standing_trial(instalment: Instalment, basis: Basis, reports: StoredReports) -> Trial:
    """Until a report is issued, the values that were billed stand: a new submission moves nothing."""

    def load(key: ReportKey) -> Mapping[str, Supplied]:
        report, billed = reports.get(key), instalment.provisional
        if (report and report.version) or not (billed and billed.calculation):
            return reports(key)
        case, period = billed.calculation.case, f"{key.month:%Y-%m}"
        values = {
            Ref(entry["name"], entry.get("unit")).item: entry["value"]
            for entry in case["values"]
            if entry["period"] == period
        }
        values |= {n: each[period] for n, each in case.get("records", {}).items() if period in each}
        return dict(reports(key)) | {item: Supplied(v, str(billed)) for item, v in values.items()}

    return basis.trial(instalment.component, instalment.month, load, instalment.span)


def worth_of(
    instalment: Instalment, basis: Basis, reports: StoredReports
) -> tuple[int | None, Obstacles]:
    """Of a billed instalment. None, with the reasons, if it cannot be calculated."""
    if is_void(instalment, basis):
        return 0, []
    if instalment.final_id:
        with suppress(EngineError):
            trial = instalment_trial(instalment, basis, reports)
            total, read = trial.total(), map(reports.get, trial.reports_read)
            if all(report and report.state == Report.State.HOMOLOGATED for report in read):
                return total, []
        return _worth_in_full(instalment, basis, reports)
    try:
        return standing_trial(instalment, basis, reports).total(), []
    except EngineError as error:
        return None, needs_data(basis, str(error))


def _worth_in_full(
    instalment: Instalment, basis: Basis, reports: StoredReports
) -> tuple[int | None, Obstacles]:
    found = readiness_of(instalment, basis, reports)
    total = to_centavos(found.statement.total) if found.statement and found.is_final else None
    return total, found.obstacles


def open_claims(reports: Iterable[Report]) -> dict[str, list[Fact]]:
    """By the dispute's subject."""
    return {
        subject: [Fact.from_claim(fact) for fact in claim["facts"]]
        for report in reports
        for subject, claim in report.claims.items()
    }


def part_in_dispute(
    instalment: Instalment, basis: Basis, claims: Iterable[list[Fact]], reports: StoredReports
) -> int:
    """How much less it would pay if the claims that lower it all succeeded."""

    def total(facts: list[Fact]) -> int | None:
        try:
            return standing_trial(instalment, basis.supposing(facts), reports).total()
        except EngineError:
            return None

    whole = total([]) or 0
    lowering = [fact for facts in claims if _is_below(total(facts), whole) for fact in facts]
    lowest = total(lowering) if lowering else None
    return 0 if lowest is None else max(0, whole - max(lowest, 0))


def _is_below(total: int | None, limit: int) -> bool:
    return total is not None and total < limit


def books_difference(instalment: Instalment, basis: Basis, reports: StoredReports) -> Difference:
    """What it is worth now, but for a part still withheld, against what the books hold."""
    return _against(accounted_for(instalment), instalment, basis, reports)


def _against(held: int, instalment: Instalment, basis: Basis, reports: StoredReports) -> Difference:
    worth, obstacles = worth_of(instalment, basis, reports)
    if worth and instalment.withheld_for and (billed := instalment.provisional):
        claims = open_claims(instalment.reports.all())
        still = [claims[subject] for subject in instalment.withheld_for if subject in claims]
        withheld = billed.total_centavos - billed.base_centavos
        worth -= min(withheld, part_in_dispute(instalment, basis, still, reports))
    return Difference(instalment, held, worth, obstacles)


def _affected(supposed: Basis, facts: list[Fact], reports: StoredReports) -> list[Instalment]:
    """The billed instalments that these facts may move, with their reports at hand."""
    first = supposed.first_affected(facts)
    if first is None:
        return []
    # An instalment ends less than a year after its first month.
    rows = billed_instalments(supposed).filter(month__gte=dates.add_months(first, -11))
    found = [instalment for instalment in rows if instalment.end_date >= first]
    if len(found) > 1:
        reports.load_since(found[0].month)
    return found


@many_periods()
def differences(basis: Basis, facts: list[Fact]) -> list[Difference]:
    """What recording these facts would enter for each billed instalment."""
    supposed, reports = basis.supposing(facts), StoredReports(basis.contract)
    corrections, found = corrections_of(basis.contract), []
    # A new mechanism must also be able to show each statement, and not only to total it.
    is_new_mechanism = any(fact.kind == Fact.Kind.MECHANISM for fact in facts)
    for instalment in _affected(supposed, facts, reports):
        assert instalment.billed
        held = instalment.billed.base_centavos + corrections[instalment.pk]
        difference = _against(held, instalment, supposed, reports)
        if is_new_mechanism and difference.after and instalment.final_id:
            worth, obstacles = _worth_in_full(instalment, supposed, reports)
            if worth is None:
                difference = Difference(instalment, held, None, obstacles)
        found.append(difference)
    return [difference for difference in found if difference.centavos or difference.after is None]


def unissued_differences(
    basis: Basis, facts: list[Fact], *, without: ReportKey | None = None, issued_only: bool = False
) -> Iterator[Difference]:
    """The same for measured periods not billed yet, but those that read `without`."""
    return Forecast(basis, without=without, issued_only=issued_only).unbilled_differences(facts)


@dataclass
class _Lines:
    """The lines of a period that can be calculated so far."""

    centavos: dict[Ref, int]
    is_whole: bool
    read: list[ReportKey]
    is_measured: bool = False


class Forecast:
    """Every period that the measurements so far pay for, billed or not, even one yet to end."""

    def __init__(
        self, basis: Basis, *, without: ReportKey | None = None, issued_only: bool = False
    ) -> None:
        self.basis, self.reports = basis, StoredReports(basis.contract)
        self._without, self._issued_only = without, issued_only
        self._worths: dict[int, int | None] = {}
        self._lines_now: dict[tuple[str, date], _Lines] = {}

    @many_periods()
    def differences(self, facts: list[Fact]) -> list[Difference]:
        supposed, found = self.basis.supposing(facts), []
        for instalment in _affected(supposed, facts, self.reports):
            if instalment.pk not in self._worths:
                self._worths[instalment.pk] = worth_of(instalment, self.basis, self.reports)[0]
            if (before := self._worths[instalment.pk]) is not None:
                after, obstacles = worth_of(instalment, supposed, self.reports)
                found.append(Difference(instalment, before, after, obstacles))
        changed = [each for each in found if each.centavos or each.after is None]
        return [*changed, *self.unbilled_differences(facts)]

    def unbilled_differences(self, facts: list[Fact]) -> Iterator[Difference]:
        supposed = self.basis.supposing(facts)
        periods = {(i.component, i.month): i for i in self._unbilled}
        if any(fact.kind in (Fact.Kind.PARAMETER, Fact.Kind.MECHANISM) for fact in facts):
            # Such as a later end, which brings periods into being.
            periods = {(i.component, i.month): i for i in Forecast(supposed)._coming()} | periods
        for instalment in sorted(periods.values(), key=lambda i: i.month):
            if not supposed.may_affect(facts, instalment.end_date):
                continue
            old, new = self._present(instalment), self._lines(instalment, supposed)
            common = old.centavos.keys() & new.centavos.keys()
            before, after = (
                sum(c for ref, c in lines.centavos.items() if other.is_whole or ref in common)
                for lines, other in ((old, new), (new, old))
            )
            if before != after and self._may_show([*old.read, *new.read]):
                yield Difference(instalment, before, after, [])

    def unbilled_worths(self) -> Iterator[tuple[Instalment, int]]:
        for instalment in self._unbilled:
            if instalment.is_empty:
                yield instalment, 0
            elif self._may_show((lines := self._present(instalment)).read):
                yield instalment, sum(lines.centavos.values())

    def _may_show(self, read: list[ReportKey]) -> bool:
        reports = filter(None, map(self.reports.get, read))
        is_private = self._issued_only and any(r.submission and not r.version for r in reports)
        return not is_private and self._without not in read

    @cached_property
    def _unbilled(self) -> list[Instalment]:
        rows = self.basis.contract.instalments.filter(final=None, provisional=None)
        return [*rows.order_by("month", "pk"), *self._coming()]

    def _coming(self) -> Iterator[Instalment]:
        """Unsaved, for the periods that have no instalment yet."""
        contract = self.basis.contract
        today, horizon = contract.today(), dates.add_months(contract.today(), HORIZON_MONTHS)
        for name, component in self.basis.mechanism().paid_components.items():
            span = PERIOD_MONTHS[component.period]
            latest = contract.instalments.filter(component=name, is_opening=False).first()
            first = dates.add_months(latest.month, span) if latest else contract.first_month
            through = min(horizon, last_billed_month(self.basis, name) or date.max)
            try:
                months = list(self.basis.periods(span, first, through))
            except EngineError:
                continue  # The month from which periods count is not set yet.
            for month in months:
                instalment = Instalment(
                    contract=contract, component=name, month=month, span=span, label=component.label
                )
                lines = self._present(instalment)
                if lines.centavos and lines.is_measured:
                    yield instalment
                elif month >= dates.add_months(today, FIRST_LAG_MONTHS):
                    break

    def _present(self, instalment: Instalment) -> _Lines:
        key = instalment.component, instalment.month
        if key not in self._lines_now:
            self._lines_now[key] = self._lines(instalment, self.basis)
        return self._lines_now[key]

    def _lines(self, instalment: Instalment, basis: Basis) -> _Lines:
        if is_void(instalment, basis):
            return _Lines({}, True, [])
        try:
            trial = instalment_trial(instalment, basis, self.reports)
            lines, errors = calculate_lines(Evaluator(trial.case))
        except EngineError:
            return _Lines({}, False, [])
        centavos = {line.ref: to_centavos(line.worth) for line in lines}
        return _Lines(centavos, not errors, trial.reports_read, bool(trial.values.used))
