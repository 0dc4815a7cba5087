"""The calibration, the pads and the checks for drift, in words."""

import textwrap

from station.ui.ink import Line
from station.ui.layout import TABLES
from station.ui.widgets.listing import Listing

_LABEL_WIDTH = 15


class CorrectionFacts(Listing):
    def rows_needed(self, width: int) -> int:
        return len(self._facts(TABLES["correction"] - 2))

    def draw(self, width: int, height: int) -> list[Line]:
        self.entitle(self.board.correction.title)
        return self.scrolled(self._facts(width), width, height)

    def _facts(self, width: int) -> list[Line]:
        view = self.board.correction
        lines: list[Line] = []
        for heading, facts in view.sections().items():
            lines += [[]] * bool(lines) + [[(heading, "bold")]]
            for fact in facts:
                rows = textwrap.wrap(fact.text, max(10, width - _LABEL_WIDTH - 1))
                lines += [
                    [(("" if k else fact.label).ljust(_LABEL_WIDTH), "dim"), (row, "warn" * fact.is_doubtful)]
                    for k, row in enumerate(rows)
                ]
        return lines
