"""Someone at the explorer, with no network, in a browser whose own zone and language are not the project's."""

import csv
import re
from contextlib import contextmanager
from urllib.parse import urlencode

DESKTOP, PHONE = 1280, 375
VIEWS = ("prices", "dispatch", "network", "reservoirs", "water", "firm", "plant", "quality")
PIXEL = """([selector, x, y]) => {
    const plot = document.querySelector(`${selector} .chart`);
    const box = plot.querySelector(".nsewdrag").getBoundingClientRect();
    return [box.left + plot._fullLayout.xaxis.d2p(x), box.top + plot._fullLayout.yaxis.d2p(y)];
}"""


class Reader:
    def __init__(self, page, reports, language):
        self.page, self.reports, self.language = page, reports, language
        self.faults, self.requests = [], []
        page.on("console", lambda message: message.type == "error" and self.faults.append(message.text))
        page.on("pageerror", self.faults.append)
        page.on("dialog", self.faults.append)
        page.on("request", lambda request: self.requests.append(request.url))

    def open(self, **state):
        name = "explorer.html" if self.language == "en" else "explorer.es.html"
        self.page.goto(f"{(self.reports / name).as_uri()}#{urlencode(state, doseq=True)}")
        return self.settled()

    def settled(self):
        self.page.evaluate("new Promise(requestAnimationFrame)")
        self.page.wait_for_selector("main[aria-busy=false]")
        return self

    @contextmanager
    def going_on(self):
        """Whatever is done within must change the address. It waits for what that shows."""
        before = self.page.url
        yield
        self.page.wait_for_url(lambda url: url != before)
        self.settled()

    def click(self, selector):
        with self.going_on():
            self.page.click(selector)

    def choose(self, selector, label):
        with self.going_on():
            self.page.select_option(selector, label=label)

    def pixel(self, card, x, y):
        self.page.locator(f"{card} .chart").evaluate("chart => chart.scrollIntoView({block: 'center'})")
        return self.page.evaluate(PIXEL, [card, x, y])

    def hover(self, card, x, y):
        self.page.mouse.move(*self.pixel(card, x, y), steps=2)
        self.page.wait_for_selector(f"{card} .hoverlayer text")
        self.page.wait_for_timeout(100)  # Plotly looks under the pointer every 50 ms
        return " ".join(self.page.locator(f"{card} .hoverlayer text").all_text_contents())

    def click_at(self, card, x, y):
        self.hover(card, x, y)
        with self.going_on():
            self.page.mouse.click(*self.pixel(card, x, y))

    def drag(self, card, first, last, y):
        self.page.mouse.move(*self.pixel(card, first, y))
        self.page.mouse.down()
        self.page.mouse.move(*self.pixel(card, last, y), steps=4)
        self.page.mouse.up()

    def text(self, selector):
        return self.page.inner_text(selector)

    def number(self, text):
        """None for a dash."""
        plain = text.replace(".", "").replace(",", ".") if self.language == "es" else text.replace(",", "")
        return None if text == "–" else float(plain)

    def tile(self, name):
        return self.number(self.text(f"#{name} b"))

    def rows(self, card):
        for more in self.page.locator(f"{card} .more button").all():
            more.click()
        return self.page.eval_on_selector_all(
            f"{card} tbody tr", "all => all.map(row => [...row.cells].map(cell => cell.textContent))"
        )

    def column(self, card, position, key=0):
        return {row[key]: self.number(row[position]) for row in self.rows(card)}

    def download(self, card):
        with self.page.expect_download() as started:
            self.page.click(f"{card} .tools button[title]")
        content = started.value.path().read_bytes().decode("utf-8")
        assert content.startswith("\ufeff") and started.value.suggested_filename == f"{card[1:]}.csv"
        return list(csv.reader(content[1:].splitlines(), delimiter=";" if self.language == "es" else ","))

    def loaded(self):
        """The files of results that it has asked for, without their fingerprints."""
        return {
            re.sub(r"-[0-9a-f]{12}-", "-", url.rpartition("/")[2])
            for url in self.requests
            if "/data/" in url.rpartition("explorer")[2]
        }

    def fits(self):
        return self.page.evaluate("document.documentElement.scrollWidth <= innerWidth")


@contextmanager
def reading(browser, reports, language="en", width=DESKTOP):
    options = {"viewport": {"width": width, "height": 800}, "timezone_id": "Asia/Kolkata", "locale": "en-US"}
    with browser.new_context(offline=True, has_touch=width == PHONE, **options) as context:
        reader = Reader(context.new_page(), reports, language)
        yield reader
        assert not reader.faults
        assert all(url.startswith((reports.parent.as_uri(), "blob:", "data:")) for url in reader.requests)
