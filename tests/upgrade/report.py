"""Run inside the restored installation: prints what two sweeps make of version 1's data."""

import json
from datetime import date

from django.test import Client

from contracts.engine.casefile import read_case_text
from contracts.engine.statement import calculate
from contracts.models import Contract
from disputes.services.answers import awaiting_consent, extension_answer
from portal.documents import document_render_next
from tests.world import C, Clock, G, World, users


def new_entries(world, since):
    return [
        {"kind": e.kind, "centavos": e.centavos, "why": f"{e.label} {e.memo}"}
        for e in world.contract.entries.filter(pk__gt=since)
    ]


def swept(world):
    contract = world.contract
    known = max(contract.entries.values_list("pk", flat=True), default=0)
    world.sweep()
    first = new_entries(world, known)
    world.sweep()
    visitor = Client()
    visitor.force_login(world.concessionaire)
    for row in (*contract.instalments.all(), *contract.entries.all(), *contract.disputes.all()):
        assert visitor.get(row.get_absolute_url()).status_code == 200
    return {
        "entered": first,
        "is_stable": first == new_entries(world, known),
        "untyped": contract.entries.filter(cause_id=None).count(),
        "totals": [
            (
                s.payable_centavos,
                int(calculate(read_case_text(s.document.embedded["caso.json"])).payable * 100),
            )
            for s in contract.statements.all()
        ],
        "duties": world.duties(),
    }


def go_on(world):
    """Its dispute was waiting for an extension's consent."""
    dispute = world.contract.disputes.get(state="aberta")
    for side in (C, G):
        asked = awaiting_consent(dispute, side)
        extension_answer(
            actor=world.users[side], dispute=dispute, extension_id=asked.pk, consents=True
        )
    opinion = world.duties(about=dispute)["Dar o parecer"]
    world.answer(dispute)
    world.decide(dispute)
    return {"opinion": opinion, "entry": world.entries()[-1]}


def main():
    Clock(date(2026, 4, 3))
    worlds = {contract.name: World(users(), contract) for contract in Contract.objects.all()}
    found = {name: swept(world) for name, world in worlds.items()}
    found["went_on"] = go_on(worlds["all_was_right"])
    while document_render_next():
        pass
    print(json.dumps(found))
