import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from payments.services.lump_sums import lump_sum_accept, lump_sum_cancel
from portal.errors import ConflictError
from tests.world import APR, FEB, JAN, MAR, C, G, World, import_index, text_of


def extras(world, *months):
    finals = [world.homologated(month).final for month in months]
    return [final.payable_centavos - final.total_centavos for final in finals]


def contest(world, lump, value):
    return world.contest(C, lump, {f"sum:{lump.subject}": value})


def test_a_fine_needs_its_document_and_enters_only_after_its_window(world):
    world.go("2026-01-28")
    visitor = world.browser(G)
    page = visitor.send(
        world.contract.page("lump_sum_new"),
        nature="multa",
        reference="Auto 12",
        centavos="1.000,00",
        parts="3",
        grounds="Atraso.",
    )
    assert "Anexe o documento" in text_of(page)
    preview = visitor.send(page, files=SimpleUploadedFile("auto.pdf", b"x"), effect="")
    assert "3 parcelas de R$ 333,33, a última de R$ 333,34" in text_of(preview)
    assert "auto.pdf" in text_of(visitor.confirm(preview))
    lump = world.contract.lump_sums.get()
    assert world.duties(C, lump) == {"Aceitar ou contestar": "2026-02-09"}
    assert world.mail(C, "Multa contratual: Auto 12")
    months = [JAN, FEB, MAR, APR, APR.replace(month=5)]
    assert extras(world, *months) == [0, -333_33, -333_33, -333_34, 0]
    with pytest.raises(ConflictError, match="já se encerrou"):
        contest(world, lump, "0")


def test_what_is_left_of_an_agreed_sum_falls_due_when_the_contract_ends(db, clock):
    world = World.recife(clock, FIM="2026-02")
    lump = world.lump_sum(1_200_00, kind="acordo", parts=12)
    lump_sum_accept(actor=world.concessionaire, lump=lump)
    with pytest.raises(ConflictError, match="Só se cancela"):
        lump_sum_cancel(actor=world.grantor, lump=lump, reason="Mudei de ideia.")
    assert extras(world, JAN, FEB) == [100_00, 1_100_00]


def test_a_contested_fine_waits_and_what_is_won_back_returns_part_by_part_updated(db, clock):
    import_index(m2025_01="100", m2026_01="110")
    world = World.recife(clock, ASSINATURA="2025-02-10")
    dispute = contest(world, world.lump_sum(-900_00, parts=3), "0")
    assert (dispute.stake_centavos, extras(world, JAN)) == (900_00, [0])
    world.answer(dispute)
    world.rule(dispute, "-600,00")
    assert extras(world, FEB) == [-200_00]
    with pytest.raises(ConflictError, match="já foi decidido"):
        entry = world.contract.entries.first()
        world.contest(C, entry, {f"sum:{entry.subject}": "0"})
    world.win_back(dispute)
    assert (dispute.outcome_centavos, extras(world, MAR, APR)) == (600_00, [220_00, 0])


def test_nothing_is_at_stake_in_a_fine_that_was_lifted(world):
    lump = world.lump_sum(-900_00)
    dispute = world.decided(C, lump, {f"sum:{lump.subject}": "0"}, upheld=False)
    lump_sum_cancel(actor=world.grantor, lump=lump, reason="Relevada.")
    world.win_back(dispute)
    assert (dispute.outcome_centavos, dispute.denied_centavos, extras(world, JAN)) == (0, 0, [0])


def test_a_lifted_fine_gives_back_what_was_taken(world):
    lump = world.lump_sum(-900_00, parts=3)
    assert extras(world, JAN) == [-300_00]
    lump_sum_cancel(actor=world.grantor, lump=lump, reason="Relevada.")
    assert extras(world, FEB, MAR) == [300_00, 0]


def test_the_payer_does_not_dispute_the_agreement_that_it_recorded(world):
    lump_sum_accept(actor=world.concessionaire, lump=world.lump_sum(500_00, kind="acordo"))
    entry = world.contract.entries.get()
    with pytest.raises(ConflictError, match="Só um novo acordo"):
        world.contest(G, entry, {f"sum:{entry.subject}": "0"})
