"""The memória is kept between requests. Each calculation must still show its own."""

from contracts.engine.presentation import present_sheet
from contracts.engine.statement import calculate
from tests.world import JAN, C, G, World

LINE = "?valor=CP[ti-barro]@2026-01"


def test_a_new_version_has_its_own_memo_and_the_old_one_stays(world):
    report, browser = world.issued(JAN, {"DESCONTO[ti-barro]": "10%"}), world.browser(C)
    first = report.version.calculation.get_absolute_url()
    before = [browser.read(first + query) for query in ("", LINE)]
    world.decided(G, report, {"value:DESCONTO[ti-barro]@2026-01": "20%"})
    world.issue(world.report(JAN))
    second = world.report(JAN).version.calculation.get_absolute_url()
    for query, old in zip(("", LINE), before, strict=True):
        new = browser.read(second + query)
        assert "1.336.608,00" in old and "1.188.096,00" in new and "1.336.608,00" not in new
        assert browser.read(first + query) == old


def test_the_stored_sheet_is_what_the_stored_case_gives(world):
    calculation = world.homologated(JAN, {"DESCONTO[ti-barro]": "10%"}).final.calculation
    assert calculation.sheet == present_sheet(calculate(calculation.load_case()))


def test_a_kept_memo_is_not_shown_to_an_outsider(world, clock):
    other = World.recife(clock, domain="outro.test")
    memo = world.issued(JAN).version.calculation.get_absolute_url()
    for address in (memo, memo + LINE):
        assert world.browser(C).get(address).status_code == 200
        assert other.browser(C).get(address).status_code == 404
