"""Makes version_1.zip. It runs only on commit ea4be4c, whose faults its fictitious contracts hold.

Copy it into a checkout of that commit as tests/test_make.py, and run pytest on it there.
"""

from datetime import date
from pathlib import Path

from contracts.models import Fact
from disputes.services.answers import extension_ask
from disputes.services.conflict import conflict_ask, conflict_close
from portal.backup import backup_write
from portal.documents import document_render_next
from tests.world import FEB, JAN, MAR, C, G, World, import_index

DISCOUNT, LINE = "value:DESCONTO[ti-barro]@2026-01", "override:CP[ti-barro]@2026-01"


def win_back(world, dispute):
    conflict_ask(actor=world.concessionaire, dispute=dispute, text="Discordo.")
    conflict_close(
        actor=world.grantor, dispute=dispute, won=[dispute.items.get().pk], text="Sentença."
    )


def paid_provisionally(world):
    report = world.issued()
    world.sweep()
    world.invoice(world.instalment(JAN))
    world.pay(world.instalment(JAN))
    return report


def silent_verifier(world):
    world.decided(G, paid_provisionally(world), {DISCOUNT: "10%"})
    world.homologated(FEB)


def frozen_line(world):
    win_back(world, world.decided(G, world.paid(), {LINE: "1.336.608,00"}))


def not_updated(world):
    report = world.issued(typed={"DESCONTO[ti-barro]": "10%"})
    dispute = world.decided(C, report, {DISCOUNT: "0"}, upheld=False)
    world.homologate(report)
    world.homologated(FEB)
    win_back(world, dispute)
    world.homologated(MAR)


def all_was_right(world):
    world.amend(Fact(kind="interest", value={"rate": "0.01"}))
    world.invoice(january := world.homologated())
    world.go("2026-02-25")
    world.pay(january)
    dispute = world.decided(G, world.instalment(JAN), {DISCOUNT: "10%"})
    world.paid(FEB)
    win_back(world, dispute)
    world.invoice(world.homologated(MAR))
    running = world.contest(G, world.instalment(MAR), {"override:CP[brt-derby]@2026-03": "1,00"})
    extension_ask(
        actor=world.verifier, dispute=running, due_date=date(2026, 5, 29), reason="Perícia."
    )


def test_make(transactional_db, clock):
    import_index(m2025_01="100", m2026_01="110")
    for story, signed in (
        (silent_verifier, None),
        (frozen_line, "2024-12-15"),
        (paid_provisionally, "2024-12-15"),
        (not_updated, "2025-02-10"),
        (all_was_right, "2025-02-10"),
    ):
        clock.go("2026-01-01")
        world = World.recife(clock, **({"ASSINATURA": signed} if signed else {}))
        world.set(name=story.__name__)
        story(world)
    document_render_next()
    import_index(m2024_11="100", m2025_11="110")
    clock.go("2026-04-02")
    for contract in type(world.contract).objects.all():
        World(world.users, contract).sweep()
    backup_write(Path("version_1.zip"), overwrite=True)
