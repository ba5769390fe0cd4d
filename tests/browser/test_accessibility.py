"""The crawl's inspector finds each kind of fault, also on a page whose main area it has passed."""

from tests.browser.accessibility import Inspector

PAGE = (
    '<!doctype html><html lang="pt-BR"><title>t</title><header>{}</header><main><h1>t</h1>{}</main>'
)
FAINT, WIDE = '<p style="color: #eee">Texto claro</p>', '<p style="width: 600px">Texto largo</p>'


def test_a_fault_is_found_in_the_main_area_or_around_it(db, live_server, sign_in):
    page = sign_in(live_server.url, "", "")
    inspector = Inspector(page)

    def faults(header="", main=""):
        inspector.open(f"data:text/html,{PAGE.format(header, main).replace('#', '%23')}")
        return [fault[0] for fault in inspector.faults()]

    assert faults() == faults() == []
    assert faults(header=FAINT) == ["color-contrast"]
    assert faults(main=FAINT) == faults(main=FAINT) == ["color-contrast"]
    assert faults(main=WIDE) == faults(main=WIDE) == ["wider than a phone"]
