from collections.abc import Iterable
from hashlib import sha256

from contracts.basis import Trial
from contracts.engine.case import Adjustment
from contracts.engine.casefile import read_case
from contracts.engine.figures import chart_figures
from contracts.engine.loader import load_mechanism
from contracts.engine.presentation import present_sheet
from contracts.engine.statement import calculate
from contracts.models import Calculation, Cause, Contract, Fact, MechanismVersion
from portal.numbers import decimal_text, to_centavos


def mechanism_store(source: str) -> MechanismVersion:
    load_mechanism(source)
    digest = sha256(source.encode()).hexdigest()
    return MechanismVersion.objects.get_or_create(sha256=digest, defaults={"source": source})[0]


def facts_record(
    contract: Contract,
    facts: Iterable[Fact],
    *,
    source: str,
    cause_url: str = "",
    cause: Cause | None = None,
) -> None:
    cause = cause or Cause.from_url(cause_url)
    for fact in facts:
        fact.contract, fact.cause_url = contract, cause_url
        if cause:
            fact.cause_kind, fact.cause_id, fact.cause_url = cause.kind, cause.id, cause.url
        fact.source = fact.source or source
        fact.save()


def calculation_freeze(
    trial: Trial,
    *,
    title: str,
    owner_url: str,
    is_issued: bool,
    adjustments: Iterable[Adjustment] = (),
) -> Calculation:
    """What is stored is computed from the stored case itself, so the two cannot disagree."""
    trial.calculate()
    data = trial.case_data()
    data["adjustments"] = [
        {"label": a.label, "amount": decimal_text(a.amount, 2)} for a in adjustments
    ]
    statement = calculate(read_case(data, mechanism=trial.case.mechanism, files=trial.case.files))
    return Calculation.objects.create(
        contract=trial.basis.contract,
        mechanism=MechanismVersion.objects.get(sha256=trial.basis.mechanism_hash(trial.as_of)),
        title=title[:300],
        owner_url=owner_url,
        is_issued=is_issued,
        case=data,
        sheet=present_sheet(statement),
        figures=chart_figures(statement),
        total_centavos=to_centavos(statement.total),
        last_fact_id=trial.basis.last_fact_id,
    )
