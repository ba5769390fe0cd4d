"""Fills the database with 50 Recife contracts of 30 years.

The last months are made through the services. The rest are SQL copies of one paid month, with its
full-size calculations, documents, deadlines and audit entries: making 18.000 would take hours.
That month also has a decided dispute and an amendment, which are copied once for each year.
"""

from datetime import UTC, date, datetime, time, timedelta
from typing import Any

from django.apps import apps
from django.contrib.auth.hashers import make_password
from django.db import connection, transaction

from configuration.changes import Change
from configuration.services.changes import change_record
from contracts.basis import Basis
from contracts.engine.loader import find_mechanism
from contracts.models import Contract, Fact
from contracts.roles import Role
from contracts.services.facts import facts_record
from demo.stage import Stage, accounts_create
from demo.stories import recife
from demo.stories.others import parameters
from portal import clock, dates
from portal.documents import document_render_next
from portal.models import User

CONTRACTS, MONTHS = 50, 360
PASSWORD = "senha-do-benchmark"
# Above every id of the month that is copied.
STRIDE = 100_000
COPIED = """portal.StoredFile portal.Document portal.AuditEntry contracts.Calculation
contracts.Deadline contracts.Attachment measurements.Report measurements.Submission
measurements.ReportVersion measurements.Acceptance payments.Instalment payments.Instalment_reports
payments.Statement payments.Invoice payments.Payment""".split()
YEARLY = """disputes.Dispute disputes.DisputeItem disputes.Filing configuration.Amendment
payments.LedgerEntry""".split()
COPIED += YEARLY
DISPUTED = "DESCONTO[brt-derby]"


def accounts(domain: str = "bench.test") -> dict[str, User]:
    return accounts_create(make_password(PASSWORD), domain)


def build(today: date) -> list[Stage]:
    users, first = accounts(), dates.add_months(today, -2)

    def contract(number: int) -> Stage:
        facts: list[Fact] = parameters(CPMAX_TI="35000000.00", CPMAX_BRT="15000000.00")
        facts += [
            Fact(kind="attribute", key=f"ACEITE_SISTEMAS[{u}]", value="2000-01-01")
            for u in find_mechanism(recife.MECHANISM).units
        ]
        return Stage.create(
            users,
            recife.MECHANISM,
            name=f"Contrato {number:02}",
            calendar="recife",
            first_month=first,
            facts=facts,
        )

    with clock.stopped_at(datetime.combine(dates.add_months(first, 1), time(15), UTC)):
        stages = [contract(1)]
        model = stages[0]
        model.certify(today + timedelta(days=400))
        report = model.report(first)
        model.submit(report, recife.measure(first))
        model.issue(report, {"DESCONTO[ti-macaxeira]": "4%"})
        model.homologate(report)
        model.invoice(model.instalment(first))
        model.pay(model.instalment(first))
        claim = {f"value:{DISPUTED}@{first:%Y-%m}": "10%"}
        dispute = model.contest(Role.GRANTOR, model.instalment(first), claim)
        model.answer(dispute)
        model.decide(dispute)
        _amend(model, first)
    model.sweep()
    while document_render_next():
        pass
    last_ids = {
        label: apps.get_model(label)._base_manager.order_by("pk").last().pk for label in COPIED
    }
    stages += [contract(number) for number in range(2, CONTRACTS + 1)]
    with transaction.atomic(), connection.cursor() as cursor:
        for label in COPIED:
            cursor.execute(_copy(apps.get_model(label), model.contract.pk, last_ids[label], first))
        # Each copied entry has landed, on its own month's statement.
        cursor.execute(
            "INSERT INTO payments_landing (entry_id, statement_id) SELECT e.id, i.final_id "
            "FROM payments_ledgerentry e JOIN payments_instalment i ON i.id = e.instalment_id "
            "WHERE e.id > %s",
            [STRIDE],
        )
        Contract.objects.update(first_month=dates.add_months(first, 3 - MONTHS))
        for stage in stages:
            _yearly_facts(stage.contract, first)
    connection.cursor().execute("VACUUM ANALYZE")
    return stages


def _amend(stage: Stage, month: date) -> None:
    (price,) = parameters(CPMAX_TI="35100000.00")
    price.effective_from = month
    change = Change(Basis(stage.contract).last_fact_id, month, [price], ["Novo preço fictício"])
    change_record(actor=stage.grantor, contract=stage.contract, change=change, reference="Fictício")


def _yearly_facts(contract: Contract, first: date) -> None:
    """What each copied ruling and amendment left, which every calculation has to read."""
    for year in range(MONTHS // 12, 0, -1):
        month = dates.add_months(first, 11 - 12 * year)
        (price,) = parameters(CPMAX_TI=f"{35_000_000 - 1000 * year}.00")
        price.effective_from = month
        ruling = Fact(kind=Fact.Kind.VALUE, key=f"{DISPUTED}@{month:%Y-%m}", value="0.1")
        facts_record(contract, [price, ruling], source="Histórico fictício")
    # The copies' books are taken as settled.
    contract.instalments.update(last_fact_id=Basis(contract).last_fact_id)


def _copy(model: Any, first_contract: int, last_id: int, month: date) -> str:
    """Copy g belongs to contract g % 50, and lies 1 + g / 50 months back."""
    shift, back = f"(g + 1)::bigint * {STRIDE}", f"(1 + g / {CONTRACTS})"
    expressions = {}
    for field in model._meta.concrete_fields:
        column, kind = f'"{field.column}"', field.get_internal_type()
        if field.primary_key or (field.is_relation and field.related_model._meta.label in COPIED):
            expressions[column] = f"{column} + {shift}"
        elif field.column in ("contract_id", "scope"):
            expressions[column] = f"{first_contract} + g % {CONTRACTS}"
        elif kind in ("DateField", "DateTimeField"):
            expressions[column] = f"{column} - make_interval(months => {back})"
        elif field.column in ("subject", "owner"):
            expressions[column] = (
                f"split_part({column}, ':', 1) || ':' || (split_part({column}, ':', 2)::bigint + {shift})"
            )
        elif field.column in ("number", "sequence"):
            expressions[column] = (
                f"{column} || g" if kind == "CharField" else f"{column} + 1000 * {back}"
            )
        else:
            expressions[column] = (
                f"lpad((id + {shift})::text, 16, '0')" if field.column == "code" else column
            )
    finished = {
        "Report": "state = 'homologado'",
        "Instalment": f"month = '{month}'",
        "Instalment_reports": f"instalment_id IN (SELECT id FROM payments_instalment WHERE month = '{month}')",
        "Deadline": "closed_date IS NOT NULL",
        "AuditEntry": f"scope = {first_contract} AND subject NOT LIKE 'contract:%'",
        "Attachment": "subject NOT LIKE 'form:%'",
    }.get(model.__name__, "true")
    if model._meta.label in YEARLY:
        finished = f"g / {CONTRACTS} % 12 = 0"
    return (
        f"INSERT INTO {model._meta.db_table} ({', '.join(expressions)}) SELECT {', '.join(expressions.values())} "
        f"FROM {model._meta.db_table}, generate_series(0, {CONTRACTS * (MONTHS - 3) - 1}) "
        f"g WHERE id <= {last_id} AND {finished}"
    )
