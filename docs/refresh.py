"""Runs the code on the manual's pages, and rewrites the outputs and pictures that follow it.

    python docs/refresh.py                  # every page, and the README
    python docs/refresh.py docs/moran.md    # some pages

A page's ``python`` blocks run in order, in one namespace and in an empty folder. Directly after a
block there may be a ``text`` block, for what it prints, and then a picture from ``images/``, for
the last figure that it draws. To add either, write an empty block or a link, and run this script.
The tests run the same code, and fail if an output is not what its block prints. A block with an
output or a picture also needs a check of what the text says of it, in ``tests/doc_claims.py``.
"""

import contextlib
import io
import re
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
EXAMPLE = re.compile(
    r"^```python\n(?P<code>(?s:.*?))^```\n"
    r"(?:\n```text\n(?P<output>(?s:.*?))^```\n)?"
    r"(?:\n!\[[^\]]*\]\((?P<picture>(?:docs/)?images/[\w-]+\.png)\)\n)?",
    re.MULTILINE,
)
# Pictures are committed, so they are kept small.
WIDEST, MOST_COLORS = 900, 256


def pages():
    """Return the pages that have code."""
    found = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
    return [page for page in found if EXAMPLE.search(page.read_text(encoding="utf-8"))]


def run_page(page, save_pictures, after_block=None):
    """Run a page's code, and return its text with the outputs as they now are.

    ``after_block`` is called after each block with its code, the page's variables and its output.
    """
    import matplotlib.pyplot as plt

    namespace = {}

    def run(example):
        with contextlib.redirect_stdout(io.StringIO()) as printed:
            exec(compile(example["code"], page.name, "exec"), namespace)
        if example["picture"]:
            if not plt.get_fignums():
                raise ValueError(f"The code above {example['picture']} draws no figure.")
            if save_pictures:
                save_picture(plt.gcf(), page.parent / example["picture"])
        if after_block:
            after_block(example["code"], namespace, printed.getvalue())
        plt.close("all")
        if example["output"] is None:
            return example[0]
        output = "".join(line.rstrip() + "\n" for line in printed.getvalue().splitlines())
        before = example.string[example.start() : example.start("output")]
        after = example.string[example.end("output") : example.end()]
        return before + output + after

    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        return EXAMPLE.sub(run, page.read_text(encoding="utf-8"))


def save_picture(figure, path):
    from PIL import Image

    drawn = io.BytesIO()
    figure.savefig(drawn, dpi=min(110, WIDEST / figure.get_figwidth()), bbox_inches="tight")
    path.parent.mkdir(exist_ok=True)
    picture = Image.open(drawn).convert("RGB").quantize(MOST_COLORS, dither=Image.Dither.NONE)
    picture.save(path, optimize=True)


def main(names):
    import matplotlib

    matplotlib.use("agg")
    for page in [Path(name).resolve() for name in names] or pages():
        page.write_text(run_page(page, save_pictures=True), encoding="utf-8")


if __name__ == "__main__":
    main(sys.argv[1:])
