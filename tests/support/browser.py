"""Pages in a headless Chromium: the one on PATH, or that which HBT_STATION_BROWSER names."""

import os
import shutil
from contextlib import contextmanager

import pytest

DESKTOP = {"width": 1300, "height": 900}
PHONE = {"width": 375, "height": 740}

_NAMES = ("chromium", "chromium-browser", "google-chrome", "chrome", "msedge")
_CHROMIUM = os.environ.get("HBT_STATION_BROWSER") or next(filter(None, map(shutil.which, _NAMES)), None)
# No name resolves, so that neither the browser nor a page reaches beyond loopback.
_FLAGS = ("--disable-gpu", "--disable-quic", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1")

needs_browser = pytest.mark.skipif(not _CHROMIUM, reason="no Chromium on PATH: set HBT_STATION_BROWSER")


@contextmanager
def chromium():
    """Playwright's `Browser`. It runs an event loop, so close it before any asynchronous test."""
    from playwright.sync_api import sync_playwright

    with (
        sync_playwright() as playwright,
        playwright.chromium.launch(executable_path=_CHROMIUM, args=_FLAGS) as browser,
    ):
        yield browser


def open_page(browser, address, size=DESKTOP, **options):
    """`address` is a URL or a file's `Path`. `options` are Playwright's, such as `color_scheme`."""
    page = browser.new_page(viewport=size, **options)
    page.set_default_timeout(120_000)
    page.goto(address if isinstance(address, str) else address.resolve().as_uri())
    return page


def page_height(page):
    return page.evaluate("document.documentElement.scrollHeight")


def scrolls_sideways(page):
    return page.evaluate("document.documentElement.scrollWidth > document.documentElement.clientWidth")
