"""Makes a page work in its window: at any width, by touch and by keyboard."""

from typing import Any

from bokeh import models
from bokeh.document import Document
from bokeh.events import DocumentReady

#: Without this, a phone lays the page out for a wide window, and shrinks it.
TEMPLATE = """
{% block preamble %}
<meta name="viewport" content="width=device-width, initial-scale=1">
{% endblock %}
"""
#: In pixels: the page's margin, and the widths of the map's column and of the charts beside it.
MARGIN, MAP_WIDTH, SIDE_WIDTH = 12, 620, 470

# Two columns shrink to three quarters of their width, and in a narrower window they are stacked.
# Bokeh's own sizing would not keep a map's proportions, so the frames are sized here.
_FIT = """
const designs = charts.map((chart) => {
    const margins = Bokeh.index.find_one(chart).canvas_view.el.offsetWidth - chart.frame_width
    return {margins, width: chart.frame_width, height: chart.frame_height}
})
function fit() {
    const room = document.documentElement.clientWidth - 2 * margin - 2
    const share = Math.min(1, room / (map_width + side_width))
    const is_split = columns.length > 1 && share >= 0.75
    const widths = [map_width, side_width].map(
        (width) => Math.floor(is_split ? width * share : Math.min(room, map_width)))
    columns.forEach((column, i) => column.width = widths[i])
    charts.forEach((chart, i) => {
        const {margins, width, height} = designs[i]
        const own = columns.findIndex((column) => column.children.includes(chart))
        const scale = Math.min(1, ((own < 0 ? room : widths[own]) - margins) / width)
        chart.frame_width = Math.max(20, Math.floor(width * scale))
        if (chart.tags.includes("to scale")) chart.frame_height = Math.floor(height * scale)
    })
}
fit()
window.addEventListener("resize", fit)
"""
# Bokeh shows tooltips only to a mouse, so a tap is followed by the move that a mouse would make.
# Dragging a finger must scroll the page, until a tool is chosen.
_TOUCH = """
if (matchMedia("(pointer: coarse)").matches)
    for (const chart of charts) chart.toolbar.setv({active_drag: null, active_scroll: null})
let touched = null
document.addEventListener("pointerup", (event) => {
    if (event.pointerType != "touch") return
    const [target] = event.composedPath(), {clientX, clientY} = event
    const mouse = {clientX, clientY, pointerType: "mouse", isPrimary: true, composed: true}
    touched?.dispatchEvent(new PointerEvent("pointerleave", mouse))
    touched = target
    setTimeout(() => target.dispatchEvent(new PointerEvent("pointermove", mouse)), 100)
}, true)
"""
# Bokeh hears Esc only while a chart has the focus. Its slider has no name, and tells a screen
# reader the step's number each time that it moves.
_KEYS = """
document.addEventListener("keydown", (event) => {
    if (event.key == "Escape") for (const source of sources) source.selected.indices = []
}, true)
for (const slider of sliders) {
    const root = Bokeh.index.find_one(slider).shadow_el, [name, steps] = slider.tags
    function describe() {
        const handle = root.querySelector("[role=slider]")
        const step = steps[Math.round(handle.getAttribute("aria-valuenow"))]
        handle.setAttribute("aria-label", name)
        if (handle.getAttribute("aria-valuetext") != step)
            handle.setAttribute("aria-valuetext", step)
    }
    describe()
    const watched = {subtree: true, childList: true, attributeFilter: ["aria-valuetext"]}
    new MutationObserver(describe).observe(root, watched)
}
"""


def document_of(parts: list[Any]) -> Document:
    """The document that has these parts, one below the other."""
    root = models.Column(
        children=parts, sizing_mode="stretch_width", styles={"padding": f"0 {MARGIN}px"}
    )
    args = {
        "charts": list(root.select({"type": models.Plot})),
        "columns": [own for name in ("left", "right") for own in root.select({"name": name})],
        "sliders": list(root.select({"type": models.Slider})),
        "sources": [own for name in ("points", "lines") for own in root.select({"name": name})],
        "margin": MARGIN,
        "map_width": MAP_WIDTH,
        "side_width": SIDE_WIDTH,
    }
    document = Document()
    document.add_root(root)
    document.js_on_event(DocumentReady, models.CustomJS(args=args, code=_FIT + _TOUCH + _KEYS))
    return document
