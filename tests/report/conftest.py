import shutil

import numpy as np
import pandas as pd
import pytest

from conftest import skip_unless_strict

QUIET = [
    *("--disable-background-networking", "--disable-component-update"),
    *("--disable-sync", "--disable-quic"),
]


@pytest.fixture(scope="session")
def frame():
    """a and b cause c, which causes d. e and f are joined, and g stands alone."""
    a, b, c, d, e, f, g = np.random.default_rng(3).standard_normal((7, 600))
    c += a - 0.7 * b
    return pd.DataFrame({"a": a, "b": b, "c": c, "d": d + c, "e": e, "f": f + 0.5 * e, "g": g})


@pytest.fixture(scope="module")
def browser(optional):
    if not (chromium := shutil.which("chromium") or shutil.which("chromium-browser")):
        skip_unless_strict("Chromium is not on PATH")
    with optional("playwright.sync_api").sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=QUIET)


@pytest.fixture
def visit(browser):
    """Opens a file, and fails the test on any console message, script error or request."""
    faults, pages = [], []

    def open_file(path, **settings):
        page = browser.new_page(**settings)
        page.set_default_timeout(10_000)
        page.on("console", lambda message: faults.append(message.text))
        page.on("pageerror", lambda error: faults.append(str(error)))
        page.on("dialog", lambda dialog: faults.append(dialog.message))
        page.on("request", lambda own: own.url == path.as_uri() or faults.append(own.url))
        page.goto(path.as_uri())
        pages.append(page)
        return page

    yield open_file
    for page in pages:
        page.close()
    assert faults == []
