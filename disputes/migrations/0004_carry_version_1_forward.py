"""Fills in what version 1 did not store. No amount changes here: the next sweep enters the differences."""

import re
from decimal import Decimal

from django.db import migrations

from portal.immutability import triggers_remove

CAUSES = {
    r"/contestacoes/(\d+)/": "dispute",
    r"/alteracoes/(\d+)/": "amendment",
    r"/pedidos/(\d+)/": "request",
    r"/pagamentos/(\d+)/": "instalment",
    r"/contratos/(\d+)/cadastro/reajuste/": "readjustment",
    r"/contratos/(\d+)/cadastro/": "contract_overview",
}
CORRECTED = " (regra corrigida: vale como diferença em reais, sem congelar a linha)"


def cause_of(url):
    for pattern, kind in CAUSES.items():
        if found := re.search(pattern, url):
            return kind, int(found[1])
    return "", None


def type_the_causes(apps):
    for fact in apps.get_model("contracts", "Fact").objects.exclude(cause_url=""):
        fact.cause_kind, fact.cause_id = cause_of(fact.cause_url)
        fact.save()
    for entry in apps.get_model("payments", "LedgerEntry").objects.select_related("instalment"):
        entry.component = entry.instalment.component
        entry.cause_kind, entry.cause_id = (
            ("payment", entry.payment_id) if entry.payment_id else cause_of(entry.cause_url)
        )
        if refund := re.search(r"#lancamento-(\d+)$", entry.cause_url):
            entry.adjusts_id = int(refund[1])
        entry.save()


def date_the_refunds(apps):
    """Whatever a ruling gave back is updated from the statement that had withheld it."""
    entries = apps.get_model("payments", "LedgerEntry").objects
    for refund in entries.filter(kind="devolucao", updated_from=None):
        taken = entries.filter(instalment=refund.instalment_id, centavos__lt=0, pk__lt=refund.pk)
        taken = taken.filter(cause_url=refund.cause_url) | taken.filter(kind="diferenca")
        months = taken.order_by("pk").values_list("landing__statement__instalment__month", flat=True)
        refund.updated_from = months[0] if months else refund.instalment.month
        refund.save()


def follow_the_provisional(apps):
    for instalment in apps.get_model("payments", "Instalment").objects.filter(final=None):
        instalment.tried_with = ""
        if billed := instalment.provisional:
            instalment.accounted_versions = "?"
            instalment.last_fact_id = billed.calculation.last_fact_id
            if billed.base_centavos != billed.total_centavos:
                reports = instalment.reports.all()
                instalment.withheld_for = [subject for r in reports for subject in r.claims]
        instalment.save()


def record_the_awaited_rulings(apps):
    """A ruling on a report's own value waited for the next version. It is now a fact at once."""
    facts = apps.get_model("contracts", "Fact").objects
    items = apps.get_model("disputes", "DisputeItem").objects
    for item in items.filter(dispute__report__awaits_version=True, key__startswith="value:"):
        dispute, claim = item.dispute, item.ruled and item.ruled["fact"]
        if claim and not facts.filter(contract=dispute.contract_id, kind="value", key=claim["key"]):
            facts.create(
                contract_id=dispute.contract_id,
                kind="value",
                key=claim["key"],
                value=claim["value"],
                source=f"Decisão da contestação nº {dispute.number}",
                cause_kind="dispute",
                cause_id=dispute.pk,
                cause_url=f"/contestacoes/{dispute.pk}/",
            )


def unfreeze_the_lines(apps):
    """A ruling on a line fixed its amount. It is now the difference from what the line was."""
    facts = apps.get_model("contracts", "Fact").objects
    for item in apps.get_model("disputes", "DisputeItem").objects.filter(key__startswith="override:"):
        dispute, key = item.dispute, item.original["fact"]["key"]
        base = Decimal(item.original["fact"]["value"])

        def as_difference(claim, base=base):
            return claim | {"kind": "line", "value": f"{Decimal(claim['value']) - base:.2f}"}

        for name in ("original", "claimed", "ruled"):
            if choice := getattr(item, name):
                amount = choice["fact"]["value"]
                setattr(item, name, choice | {"fact": as_difference(choice["fact"]), "amount": amount})
        item.save()
        report = dispute.report
        if claim := report and report.claims.get(f"dispute:{dispute.pk}"):
            claim["facts"] = [as_difference(f) if f["key"] == key else f for f in claim["facts"]]
            report.save()
        fixed = facts.filter(kind="override", key=key, cause_kind="dispute", cause_id=dispute.pk)
        if latest := fixed.order_by("pk").last():
            for kind, value in (("override", None), ("line", as_difference(vars(latest))["value"])):
                facts.create(
                    contract_id=dispute.contract_id,
                    kind=kind,
                    key=key,
                    value=value,
                    source=latest.source + CORRECTED,
                    cause_kind="ledger",
                    cause_id=dispute.contract_id,
                    cause_url=f"/contratos/{dispute.contract_id}/conta/",
                )


def carry_forward(apps, schema_editor):
    triggers_remove(schema_editor.connection.alias)
    for step in (
        type_the_causes,
        date_the_refunds,
        follow_the_provisional,
        record_the_awaited_rulings,
        unfreeze_the_lines,
    ):
        step(apps)


class Migration(migrations.Migration):
    dependencies = [
        ("contracts", "0004_whole_life"),
        ("disputes", "0003_whole_life"),
        ("measurements", "0002_dated_rules"),
        ("payments", "0002_whole_life"),
    ]

    operations = [migrations.RunPython(carry_forward)]
