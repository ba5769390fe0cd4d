"""Checks the open page against WCAG on a desktop, and its width on a phone."""

from axe_playwright_python.base import AXE_SCRIPT

DESKTOP, PHONE = {"width": 1280, "height": 844}, {"width": 390, "height": 844}
WCAG = {
    "runOnly": ["wcag2a", "wcag2aa", "wcag21a", "wcag21aa", "wcag22aa"],
    "resultTypes": ["violations"],
}
# What decides how the main area looks and reads. A hidden field's value is a token, new each time.
MAIN = """() => {
    const main = document.querySelector("main")?.cloneNode(true);
    main?.querySelectorAll("input[type=hidden]").forEach(field => field.removeAttribute("value"));
    return main ? document.head.outerHTML + document.body.className + main.outerHTML : "";
}"""
VIOLATIONS = """async ([skipsMain, options]) => {
    const results = await axe.run(skipsMain ? {exclude: ["main"]} : document, options);
    return results.violations.map(found => [found.id, found.nodes[0].html.slice(0, 150)]);
}"""
LINKS = """[...document.querySelectorAll("a[href^='/']")].map(a => a.getAttribute("href"))"""

# Many pages differ between roles only around the main area.
_faultless_mains = set()


class Inspector:
    def __init__(self, page):
        self.page = page
        page.add_init_script(AXE_SCRIPT)  # Compiled once, for every page opened from now on.

    def open(self, address):
        self.page.set_viewport_size(DESKTOP)
        return self.page.goto(address)

    def faults(self):
        found = self._violations()
        self.page.set_viewport_size(PHONE)
        return found + self._overflow()

    def links(self):
        return self.page.evaluate(LINKS)

    def _violations(self):
        main = self.page.evaluate(MAIN)
        found = self.page.evaluate(VIOLATIONS, [main in _faultless_mains, WCAG])
        if main and not found:
            _faultless_mains.add(main)
        return found

    def _overflow(self):
        is_wider = self.page.evaluate("document.documentElement.scrollWidth > innerWidth")
        return [["wider than a phone"]] if is_wider else []
