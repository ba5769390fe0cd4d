"""IPCA readjusts the contraprestação, and INCC the aporte."""

from contracts.engine.statement import calculate
from demo.stories.others import parameters
from tests.engine.test_readjustment import TWO_RULES
from tests.world import JAN, G, World, import_index, text_of


def test_a_late_index_and_a_rejection_move_only_their_own_parameter(db, clock, tmp_path):
    source = TWO_RULES.format(own="indice: INCC").replace("15/12/2023", "15/12/2024")
    (path := tmp_path / "duas.yaml").write_text(source)
    import_index(m2024_11="100", m2025_11="110")
    world = World.build(clock, str(path), parameters(CP="1000.00"))
    final = world.homologated(JAN, {"M": "1"}).final
    assert final.total_centavos == 3100_00
    assert "(“Aporte”) ainda não foi aplicado" in final.calculation.sheet["notices"][0]
    import_index("INCC", m2024_11="100", m2025_11="120")
    world.sweep()
    assert world.entries() == [("acerto", 400_00)]
    grantor, page = world.browser(G), world.contract.page("readjustment")
    assert "Aporte. Desde 01/2026: R$ 2.000,00 × [INCC" in grantor.read(page)
    preview = grantor.send(f"{page}2026-01/rejeitar/?parametro=APORTE", reason="Índice errado")
    assert "(“Aporte”) rejeitado" in text_of(preview)
    grantor.send(preview, kind="registro", reference="Ofício")
    assert world.entries() == [("acerto", 400_00), ("acerto", -400_00)]
    assert calculate(final.calculation.load_case()).total == 3100
    refused = text_of(grantor.send(page + "editar/", basket="IPCA 50%"))
    assert ("somam 50%" in refused, "readjustment" in refused) == (True, False)
