"""The pages as a browser lays them out."""

import yaml

from extraction.textio.yaml_reader import parse_yaml
from station import Session, Simulation, load_sequence
from station.config.loading import parse_sequence, shipped_sequences
from tests.support import runs
from tests.support.browser import (
    DESKTOP,
    PHONE,
    chromium,
    needs_browser,
    open_page,
    page_height,
    scrolls_sideways,
)
from tests.support.cli import call
from tests.support.pages import Page

pytestmark = needs_browser

TALLEST = 5000
HIDDEN_PLOTS = "[...document.querySelectorAll('figure')].filter(f => !f.checkVisibility()).length"


def check_layout(file, link, first_plots):
    """`link` leads into a folded part."""
    with chromium() as browser:
        for size in (PHONE, DESKTOP):
            page = open_page(browser, file, size)
            assert page_height(page) < TALLEST
            assert not scrolls_sideways(page)
        for part in (".verdict", ".tiles", "#warnings"):
            box = page.locator(part).bounding_box()
            assert box["y"] + box["height"] < DESKTOP["height"]
        titles = page.locator("#curves figcaption").all_inner_texts()
        assert [start for start in first_plots if not any(t.startswith(start) for t in titles)] == []

        assert not page.locator(link).is_visible()
        page.click(f"nav a[href='{link}']")
        page.locator(link).wait_for()

        assert page.evaluate(HIDDEN_PLOTS) > 20
        page.emulate_media(media="print")
        assert page.evaluate(HIDDEN_PLOTS) == 0


def report_of(capsys, sequence, folder):
    runs.Run(Session.create(sequence, Simulation(0), out=folder))
    assert call(capsys, "report", folder, "--jobs", 1).status == 0
    return folder / "report.html"


def test_the_demo(capsys, tmp_path):
    file = report_of(capsys, load_sequence("cold-hot"), tmp_path)
    Page(file).check("Measured, with no warning.", "Extrinsic: Lb, Lc, Le, Rbx")
    check_layout(file, "#device-1-regressions", ("Gummel", "Current gain", "fT", "fmax"))


def test_measured_files_with_their_card(capsys, public_data, tmp_path):
    assert call(capsys, "report", public_data / "ihp" / "npn13g2_T03", "--out", tmp_path).status == 0
    Page(file := tmp_path / "npn13g2_T03-report.html").check("VBIC card", "Gummel Ic", ".subckt dut c b e s")
    check_layout(file, "#device-1-regressions", ("Gummel", "Current gain", "Output", "fT", "fmax"))


def test_the_shipped_wafer(capsys, tmp_path):
    """With fewer dies and frequencies, for speed. A map's height does not grow with its dies."""
    document = yaml.safe_load(shipped_sequences()["wafer"].read_text("utf-8"))
    document["wafer"] |= {"columns": [0, 0], "rows": [0, 1]}
    document["rf"]["points"] = 14
    sequence = parse_sequence(parse_yaml(yaml.safe_dump(document), "wafer.yaml"))
    file = report_of(capsys, sequence, tmp_path)
    Page(file).check("Each die's worst verdict", "die 0,1 in full")
    check_layout(file, "#device-2", ("Gummel", "Current gain", "fT", "fmax"))
