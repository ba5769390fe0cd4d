"""A month's deduction is capped at R$ 100,00, and the rest is carried."""

from contracts.engine.statement import calculate
from demo.stories.others import parameters
from tests.dossier.papers import render_all
from tests.engine.test_balances import source
from tests.world import FEB, JAN, MAR, G, World


def test_a_revised_first_month_is_settled_for_each_later_one(db, clock, tmp_path):
    (path := tmp_path / "saldo.yaml").write_text(source())
    world = World.build(clock, str(path), parameters(D="2026-01-01"))
    fines = {JAN: "150", FEB: "20", MAR: "10"}
    paid = [world.paid(month, {"M": fine}) for month, fine in fines.items()]
    assert [each.final.calculation.total_centavos for each in paid] == [900_00, 930_00, 990_00]
    assert calculate(paid[-1].final.calculation.load_case()).total == 990
    world.decided(G, world.instalment(JAN), {"value:M@2026-01": "300"})
    assert [(e.instalment.month, e.centavos) for e in world.contract.entries.order_by("pk")] == [
        (FEB, -30_00),
        (MAR, -90_00),
    ]
    render_all()
    memo = paid[-1].final.calculation.get_absolute_url() + "?valor=X@2026-03"
    assert "janeiro de 2026" in world.browser(G).read(memo)
