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

_SETTLE = """async () => {
    for (let i = 0; i < 3; i++) {
        await new Promise(requestAnimationFrame)
        await Promise.all([...Bokeh.index].map((view) => view.ready))
    }
}"""
_BOX = f"(name) => Bokeh.index.find_one({_MODEL}(name)).el.getBoundingClientRect().toJSON()"


@contextmanager
def browser():
    with sync_playwright() as driver:
        yield driver.chromium.launch(
            executable_path=CHROMIUM, args=[f"--disable-{s}" for s in _QUIET]
        )


class Tab:
    def __init__(self, opened, path, width=1250, phone=False):
        viewport = {"width": width, "height": 900}
        self.page = opened.new_context(
            offline=True, viewport=viewport, has_touch=phone, is_mobile=phone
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
        self.settle()

    def settle(self):
        """Wait until the page has been laid out for its window, and painted."""
        self.frame.evaluate(_SETTLE)

    def read(self, name, expression):
        return self.frame.evaluate(f"{_MODEL}({name!r}).{expression}")

    def wait(self, name, condition):
        self.frame.wait_for_function(f"{_MODEL}({name!r}).{condition}")

    def pixel(self, figure, x, y):
        left, top = self.frame.evaluate(_PIXEL, [figure, float(x), float(y)])
        if self.frame.parent_frame is None:
            return left, top
        around = self.frame.frame_element().bounding_box()
        return left + around["x"], top + around["y"]

    def box(self, name):
        return self.frame.evaluate(_BOX, name)

    def width(self):
        """That of all that is on the page."""
        return self.frame.evaluate("document.documentElement.scrollWidth")

    def tooltip(self, figure, x, y):
        self.page.mouse.move(*self.pixel(figure, x, y), steps=2)
        return self.shown_tooltip()

    def shown_tooltip(self):
        tip = self.frame.locator(".bk-tooltip-content:visible").first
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
