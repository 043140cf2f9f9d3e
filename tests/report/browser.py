"""Drives a page in a headless browser that has no network."""

import re
import shutil
from contextlib import contextmanager

from playwright.sync_api import sync_playwright

CHROMIUM = next(
    filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None
)
_QUIET = ["background-networking", "component-update", "quic", "sync"]
_MODEL = "Bokeh.documents[0].get_model_by_name"
_PIXEL = f"""([name, x, y]) => {{
    const view = Bokeh.index.find_one({_MODEL}(name))
    const box = view.canvas_view.el.getBoundingClientRect()
    return [box.left + view.frame.x_scale.compute(x), box.top + view.frame.y_scale.compute(y)]
}}"""


@contextmanager
def browser():
    with sync_playwright() as driver:
        yield driver.chromium.launch(
            executable_path=CHROMIUM, args=[f"--disable-{s}" for s in _QUIET]
        )


class Tab:
    def __init__(self, opened, path):
        self.page = opened.new_context(
            offline=True, viewport={"width": 1250, "height": 900}
        ).new_page()
        self.faults = []
        self.page.on("pageerror", lambda error: self.faults.append(error))
        self.page.on(
            "request",
            lambda r: r.url.startswith(("file:", "data:", "blob:")) or self.faults.append(r.url),
        )
        self.page.goto(path.as_uri())
        self.frame = self.page.frames[-1]
        self.frame.wait_for_function("window.Bokeh?.documents[0]?.is_idle")

    def read(self, name, expression):
        return self.frame.evaluate(f"{_MODEL}({name!r}).{expression}")

    def wait(self, name, condition):
        self.frame.wait_for_function(f"{_MODEL}({name!r}).{condition}")

    def pixel(self, figure, x, y):
        return self.frame.evaluate(_PIXEL, [figure, float(x), float(y)])

    def tooltip(self, figure, x, y):
        self.page.mouse.move(*self.pixel(figure, x, y), steps=2)
        tip = self.frame.locator(".bk-tooltip-content").first
        tip.wait_for()
        return tip.inner_text()

    def legend(self):
        """The color of each line of the map's legend, by its words."""
        found = {}
        for entry in self.frame.locator(".entry").all():
            swatch = entry.locator("span").evaluate("box => box.style.backgroundColor")
            channels = bytes(map(int, re.findall(r"\d+", swatch)))
            found[entry.inner_text().strip()] = f"#{channels.hex()}" if channels else "none"
        return found

    def selected(self):
        return self.read("points", "selected.indices.map(Number)")
