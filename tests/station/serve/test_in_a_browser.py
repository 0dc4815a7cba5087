"""Headless Chromium follows runs on the simulated bench, as a desktop and as a phone."""

import subprocess
import threading

import pytest
from playwright.sync_api import expect

from station import Session
from station.events import PointStored, State, StateChanged
from station.run.simulation import bench_file
from tests.support import runs
from tests.support.browser import DESKTOP, PHONE, chromium, needs_browser, open_page, scrolls_sideways
from tests.support.cli import spawn
from tests.support.platforms import IS_WINDOWS
from tests.support.serving import serving

pytestmark = needs_browser
expect.set_options(timeout=120_000)

HOSTILE = '<img src=x onerror=alert(1) style="x"></title>{{7*7}}&amp;' + "W" * 60
FOLDER = "a&amp;b #1" if IS_WINDOWS else "<i>a&amp;b #1?"


@pytest.fixture(scope="module")
def browser():
    with chromium() as browser:
        yield browser


def shows(pages, selector, text):
    for page in pages:
        expect(page.locator(selector)).to_contain_text(text)
        assert not scrolls_sideways(page)


def test_a_live_run_is_followed_to_its_end(browser, bench, tmp_path):
    steps = runs.GUMMEL | {"name": HOSTILE, "prompt": HOSTILE}, runs.hot()
    sequence = runs.sequence(
        *steps, wafer={"columns": [0, 1], "rows": [0, 0]}, specs={"ft": {"min": "900 GHz"}}
    )
    wired, complaints, answered, go_on = bench_file(bench.description()), [], False, threading.Event()

    def hold_under_bias(event):
        if isinstance(event, PointStored) and event.measurement.number == 11:
            go_on.wait(300)
        if isinstance(event, StateChanged) and event.state is State.WAITING and answered:
            session.control.confirm()

    with serving(tmp_path, "--token", "for this test") as served:
        pages = [open_page(browser, served.link, size) for size in (DESKTOP, PHONE)]
        for page in pages:
            page.on("console", lambda message: complaints.append(message.text))
            page.on("pageerror", lambda error: complaints.append(error))
            assert "token" not in page.url
        shows(pages, "#runs", "No run is here yet")
        with Session.create(
            sequence, wired, out=tmp_path / FOLDER, labels={"lot": HOSTILE}, time_scale=0
        ) as session:
            try:
                session.subscribe(hold_under_bias)
                session.abandon_extraction()
                session.start()
                shows(pages, "#runs", "Waiting for the operator")
                for page in pages:
                    page.get_by_text(FOLDER).click()
                for part, text in (("#heading h1", FOLDER), ("#heading", HOSTILE), ("#alerts", HOSTILE)):
                    shows(pages, part, text)
                shows(pages, ".outputs", "Outputs off")
                shows(pages, "#wafer", "die 1,0: no result yet")
                answered = True
                session.control.confirm()
                for part, text in ((".count", "11 of 12"), (".outputs", "live"), (".left", " s left")):
                    shows(pages, part, text)
                shows(pages, "#plots", "die 1,0")
                shows(pages, "#wafer", "1 fail")
            finally:
                go_on.set()
            shows(pages, ".state", "Done")
        for part, text in ((".outputs", "left off"), ("#wafer", "2 fail"), ("#warnings", "open")):
            shows(pages, part, text)
        for page in pages:
            assert (page.locator("svg.plot").count() > 1, page.locator("img, h1 i").count()) == (True, 0)
            assert page.title() == f"Done · {FOLDER}"
            page.close()
    assert complaints == []


def test_a_lost_server_and_a_dead_station_are_said(browser, bench, tmp_path):
    arguments = runs.write_files(tmp_path, bench, runs.hot(prompt="Lower the probes."))
    with spawn(*arguments, stdin=subprocess.PIPE) as station:
        try:
            runs.wait_until((tmp_path / "r" / "run.sqlite").exists)
            with serving(tmp_path / "r") as served:
                pages = [page := open_page(browser, served.link, PHONE)]
                shows(pages, "#alerts", "Lower the probes.")
            expect(page.locator("#lost")).to_be_visible()
            assert "Outputs off" not in page.inner_text("body") and page.title() == "Lost the station"
            with serving(tmp_path / "r", port=served.port):
                expect(page.locator("#lost")).to_be_hidden()
                station.kill()
                shows(pages, "#alerts", "The station was lost")
                shows(pages, ".outputs", "Outputs not known")
                runs.resume(tmp_path / "r", runs.on_state(State.WAITING, lambda run: run.control.confirm()))
                shows(pages, ".state", "Done")
                shows(pages, "#wafer", "fT ")
        finally:
            station.kill()
