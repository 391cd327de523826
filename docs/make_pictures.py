"""Draw the pictures of the README and the manual: python docs/make_pictures.py"""

import io
import os
import re
import shutil
import tempfile
from pathlib import Path

import matplotlib.pyplot as plt
from PIL import Image
from playwright.sync_api import sync_playwright

DOCS = Path(__file__).resolve().parent


def save(image, name):
    """Save with a small palette, which takes a third of the space."""
    small = Image.open(io.BytesIO(image)).convert("RGB").quantize(128, Image.Quantize.MAXCOVERAGE)
    small.save(DOCS / "images" / name, optimize=True)


def draw_page(page):
    """Run a page's examples, and save the figures that they open as the page's pictures."""
    text = (DOCS / page).read_text(encoding="utf-8")
    plt.close("all")
    code = "\n".join(re.findall(r"```python\n(.*?)```", text, re.DOTALL))
    exec(code, {})
    for number, name in zip(plt.get_fignums(), re.findall(r"images/(.*?)\)", text), strict=True):
        plt.figure(number).savefig(image := io.BytesIO(), dpi=110)
        save(image.getvalue(), name)


def photograph(report):
    """Save the graph of a report as a browser shows it."""
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": 1100, "height": 720})
        page.goto(report.resolve().as_uri())
        box = page.locator("#graph").bounding_box()
        clip = {"x": box["x"] - 15, "y": box["y"] - 10, "width": box["width"] + 30, "height": 745}
        save(page.screenshot(clip=clip, full_page=True), "report.png")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)  # the examples write files
        for page in "how-to/pictures.md", "tutorial-series.md", "tutorial.md":
            draw_page(page)
        photograph(Path("nhefs.html"))
        os.chdir(DOCS)
