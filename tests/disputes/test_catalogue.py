"""The lists of items are kept between requests, and must follow the contract all the same."""

from unittest.mock import Mock

from django.core.cache import caches

from demo.stories.others import parameters
from disputes import catalogue
from disputes.items import Target
from tests.world import JAN, C, G, World, form_of, import_index, text_of

BARRO = "value:DESCONTO[ti-barro]@2026-01"


def what_if(world, subject=None):
    subject = subject or world.instalment(JAN)
    route = f"{type(subject).__name__.lower()}_simulate"
    return world.browser(C).get(subject.page(route), {"item": BARRO, "valor": "7%"})


def changed(world, before, subject=None):
    """The page now, which must differ from the one before and equal one made afresh."""
    now = text_of(what_if(world, subject))
    caches["menus"].clear()
    assert before != now == text_of(what_if(world, subject))
    return now


def test_a_second_visit_shows_the_same_without_calculating_the_statement(world, monkeypatch):
    world.homologated(JAN, {"DESCONTO[ti-barro]": "2%"})
    first = what_if(world)
    monkeypatch.setattr(Target, "calculate", Mock(side_effect=AssertionError))
    second = what_if(world)
    assert text_of(second) == text_of(first) and "R$ 74.256,00" in text_of(second)
    assert form_of(second)[1]["item"] == [BARRO]


def test_the_list_follows_an_amendment_and_a_ruling(world):
    instalment = world.homologated(JAN, {"DESCONTO[ti-barro]": "2%"})
    page = text_of(what_if(world))
    world.amend(*parameters(CPMAX_TI="36000000.00"), effective_from=JAN)
    page = changed(world, page)
    assert "(hoje: R$ 36.000.000,00)" in page
    world.decided(G, instalment, {BARRO: "3%"})
    assert "(hoje: 3%)" in changed(world, page)


def test_the_list_follows_a_new_version_of_the_report(world):
    report = world.issued(JAN, {"DESCONTO[ti-barro]": "2%"})
    world.decided(G, report, {BARRO: "3%"})
    page = text_of(what_if(world, report))
    world.issue(world.report(JAN), {"DESCONTO[brt-derby]": "4%"})
    assert "(hoje: 4%)" in changed(world, page, report)


def test_a_new_index_value_has_the_list_drawn_again(world, monkeypatch):
    world.homologated(JAN)
    what_if(world)
    monkeypatch.setattr(catalogue, "offered", offered := Mock(wraps=catalogue.offered))
    what_if(world)
    assert not offered.called
    import_index(m2025_12="100")
    what_if(world)
    assert offered.called


def test_contracts_and_forms_do_not_share_a_list(world, clock):
    other = World.recife(clock, domain="outro.test")
    instalment = world.homologated(JAN, {"DESCONTO[ti-barro]": "2%"})
    other.homologated(JAN, {"DESCONTO[ti-barro]": "9%"})
    ours, theirs = (text_of(what_if(each)) for each in (world, other))
    assert "(hoje: 2%)" in ours and "(hoje: 9%)" in theirs and "(hoje: 2%)" not in theirs
    form = world.browser(G).read(instalment.page("instalment_contest"))
    price = "(hoje: R$ 35.000.000,00)"
    assert price in ours and price not in form and "(hoje: 2%)" in form


def test_a_list_too_long_to_keep_holds_the_chosen_item_and_what_a_search_finds(world, monkeypatch):
    monkeypatch.setattr(catalogue, "MAX_UNSEARCHED", 3)
    address = world.homologated(JAN).page("instalment_simulate")
    found = {}
    for words in ("derby", "abreu"):
        page = world.browser(C).get(address, {"item": BARRO, "valor": "7%", "busca": words})
        assert "Os itens são muitos" in text_of(page) and form_of(page)[1]["item"] == [BARRO]
        found[words] = page.content.decode()
    assert "[brt-derby]" in found["derby"] and "[brt-derby]" not in found["abreu"]
