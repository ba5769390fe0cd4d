"""Fills the database with 50 Recife contracts of 30 years.

The last months are made through the services. The rest are SQL copies of one paid month, with its
full-size calculations, documents, deadlines and audit entries: making 18.000 would take hours.
"""

from datetime import UTC, date, datetime, time, timedelta
from typing import Any

from django.apps import apps
from django.contrib.auth.hashers import make_password
from django.db import connection, transaction

from contracts.engine.loader import find_mechanism
from contracts.models import Contract, Fact
from demo.stage import Stage, accounts_create
from demo.stories import recife
from demo.stories.others import parameters
from portal import clock, dates
from portal.documents import document_render_next

CONTRACTS, MONTHS = 50, 360
PASSWORD = "senha-do-benchmark"
# Above every id of the month that is copied.
STRIDE = 100_000
COPIED = """portal.StoredFile portal.Document portal.AuditEntry contracts.Calculation
contracts.Deadline contracts.Attachment measurements.Report measurements.Submission
measurements.ReportVersion measurements.Acceptance payments.Instalment payments.Instalment_reports
payments.Statement payments.Invoice payments.Payment""".split()


def build(today: date) -> list[Stage]:
    users, first = (
        accounts_create(make_password(PASSWORD), "bench.test"),
        dates.add_months(today, -2),
    )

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
        Contract.objects.update(first_month=dates.add_months(first, 3 - MONTHS))
    connection.cursor().execute("VACUUM ANALYZE")
    return stages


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
    return (
        f"INSERT INTO {model._meta.db_table} ({', '.join(expressions)}) SELECT {', '.join(expressions.values())} "
        f"FROM {model._meta.db_table}, generate_series(0, {CONTRACTS * (MONTHS - 3) - 1}) "
        f"g WHERE id <= {last_id} AND {finished}"
    )
