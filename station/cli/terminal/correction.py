"""Calibrations, pads and checks for drift as tables for the terminal."""

from collections.abc import Sequence

from rich.text import Text

from extraction.core.calibration import CalibrationReport
from extraction.correction.pad_elements import PadElements
from station.cli.terminal.output import console
from station.cli.terminal.tables import titled_table
from station.events import DriftChecked
from station.views.calibration import CorrectionView


def print_correction(
    reports: Sequence[CalibrationReport], pads: PadElements | None, checks: Sequence[DriftChecked]
) -> None:
    for view in (*map(CorrectionView, reports), CorrectionView(None, pads, tuple(checks))):
        for heading, facts in view.sections().items():
            table = titled_table(heading)
            table.show_header = False
            table.add_column(no_wrap=True)
            table.add_column(overflow="fold")
            for fact in facts:
                table.add_row(fact.label, Text(fact.text, "yellow" * fact.is_doubtful))
            console().print(table, "")
