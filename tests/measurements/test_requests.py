import pytest

from measurements.services.requests import request_answer, request_open
from portal.errors import ConflictError, RuleError
from tests.world import FULL, JAN, A, C, G, V, text_of

SYSTEMS = "ACEITE_SISTEMAS[ti-barro]"
# 22% of 13,0553% of Barro's R$ 1.904.000,00.
WORTH = 54_686_04


def test_an_accepted_work_feeds_the_calculation(world):
    world.go("2026-01-20")
    page = world.browser(C).send(
        f"/contratos/{world.contract.pk}/pedidos/novo/ACEITE_SISTEMAS/",
        key=SYSTEMS,
        value="2026-01-15",
        grounds="Pronto.",
    )
    url = page.wsgi_request.path
    assert "Sistemas, Terminal Barro" in world.browser(A).read(url)
    assert world.duties(V) == {"Conferir o pedido": "2026-01-23"}
    world.browser(V).send(f"{url}responder/", agrees="sim")
    page = world.browser(G).send(f"{url}responder/", agrees="sim", value="2026-01-18")
    assert "Explique a mudança de data" in text_of(page)
    world.browser(G).send(page, text="Só ficou pronto no dia 18.")
    assert world.contract.facts.last().value == "2026-01-18"
    assert world.homologated().final.total_centavos == FULL + WORTH


def test_what_cannot_be_asked_for_is_refused(world):
    world.go("2026-01-20")

    def ask(key, value="2026-01-15"):
        request_open(
            actor=world.concessionaire,
            contract_id=world.contract.pk,
            key=key,
            value=value,
            grounds="x",
        )

    with pytest.raises(RuleError, match="declaração"):
        ask("ACEITE_FOTOVOLTAICAS[ti-barro]")
    with pytest.raises(ConflictError):
        ask("ACEITE_RETROFIT[ti-barro]")
    with pytest.raises(RuleError, match="futuro"):
        ask(SYSTEMS, "2026-01-21")
    ask(SYSTEMS)
    with pytest.raises(ConflictError):
        ask(SYSTEMS)


def test_a_silent_verifier_does_not_block_the_acceptance(world):
    request = world.request(SYSTEMS, "2026-01-01", answers=0)
    with pytest.raises(ConflictError):
        request_answer(actor=world.grantor, request=request, agrees=True)
    world.go("2026-01-20")
    request_answer(actor=world.grantor, request=request, agrees=True)
    assert "cujo prazo venceu" in request.steps.get().text
    assert world.contract.facts.last().key == SYSTEMS


def test_a_work_accepted_after_the_issue_follows_as_an_entry(world):
    report = world.issued()
    request = world.request(SYSTEMS, "2026-01-15")
    world.homologate(report)
    assert world.instalment(JAN).final.total_centavos == FULL, "the total that the parties accepted"
    assert world.entries() == [("acerto", WORTH)]
    assert world.contract.entries.get().cause_url == request.get_absolute_url()
