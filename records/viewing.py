"""Which state of a report's list a member sees: never another party's draft."""

import json
from dataclasses import replace
from enum import StrEnum
from functools import cached_property

from contracts.engine.case import Case
from contracts.engine.errors import EngineError
from contracts.engine.evaluator import Evaluator
from contracts.engine.records.source import Source
from contracts.engine.statement import calculate
from contracts.engine.values import Stored
from contracts.models import Calculation, Membership
from disputes.services.stakes import contract_state
from measurements.calculator import Calculator
from measurements.drafting import Drafting
from measurements.lists import DraftLists, sent_text, sources_of
from measurements.models import Draft, Report
from measurements.selectors import reads_submissions
from records.access import declared_list, working_refusal
from records.listing import Listing, kept_listing


class Stage(StrEnum):
    DRAFT = "Rascunho: só a sua parte o vê"
    SHARED = "Lista parcial, mostrada pela concessionária"
    SUBMITTED = "Declarada, ainda sem verificação"
    ISSUED = "Emitida"
    FROZEN = "Como estava neste cálculo"
    UNSEEN = "Ainda não enviada"


class Viewing:
    def __init__(
        self, member: Membership, report: Report, name: str, frozen: Calculation | None = None
    ) -> None:
        """The caller has checked that the member may read `frozen`."""
        self.member, self.report, self.name, self.frozen = member, report, name, frozen
        self.calculator = Calculator(report)
        self.declared = declared_list(self.calculator, name)
        is_working = not (frozen or working_refusal(self.calculator, member.role, name))
        self.drafting = Drafting(self.calculator, member.role) if is_working else None
        self.stage, self.values = self._seen()
        self.source: Source | None = sources_of(self.values).get(name)

    @property
    def is_others(self) -> bool:
        """Whether the member is looking at what another party supplies, as it now stands."""
        return not self.frozen and self.member.role != self.declared.supplier

    def _seen(self) -> tuple[Stage, dict[str, Stored]]:
        report = self.report
        if self.frozen:
            source = (
                self.frozen.case.get("records", {}).get(self.name, {}).get(f"{report.month:%Y-%m}")
            )
            return Stage.FROZEN, {self.name: source} if source else {}
        if self.drafting:
            return Stage.DRAFT, self.drafting.read(self.drafting.draft.typed).values
        if report.version:
            return Stage.ISSUED, report.version.values
        if not reads_submissions(self.member):
            return Stage.UNSEEN, {}
        if report.submission and self.name in report.submission.values:
            return Stage.SUBMITTED, report.submission.values
        shared = report.sendings.filter(name=self.name, is_shared=True).last()
        if shared is None:
            return Stage.UNSEEN, {}
        sent = sent_text(report, shared.sent_at)
        lists = {self.name: {"sha256": shared.sha256, "count": shared.count, "sent": sent}}
        as_draft = DraftLists(self.calculator, Draft(role=shared.role, lists=lists))
        return Stage.SHARED, as_draft.values

    @cached_property
    def listing(self) -> Listing | None:
        """Raises EngineError if its file cannot be read."""
        if self.source is None:
            return None
        state = self.frozen.pk if self.frozen else contract_state(self.calculator.basis)
        key = json.dumps([self.report.pk, self.name, state, self.values])
        return kept_listing(key, self._listing)

    def _listing(self) -> Listing:
        case = self.frozen.load_case() if self.frozen else self.calculator.trial(self.values).case
        evaluator = _calculated(case)
        is_estimate = evaluator is None
        # What others have yet to supply is taken from the mechanism's examples, to price this list.
        evaluator = evaluator or _calculated(replace(case, is_sample=True)) or Evaluator(case)
        return Listing(evaluator, evaluator.table(self.name, self.report.month), is_estimate)


def _calculated(case: Case) -> Evaluator | None:
    try:
        return calculate(case).evaluator
    except EngineError:
        return None
