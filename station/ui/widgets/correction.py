"""The calibration, the pads and the checks for drift, in words."""

import textwrap

from station.ui.ink import Line
from station.ui.widgets.listing import Listing

_LABEL_WIDTH = 15


class CorrectionFacts(Listing):
    def draw(self, width: int, height: int) -> list[Line]:
        view = self.board.correction
        self.entitle(view.title)
        lines: list[Line] = []
        for heading, facts in view.sections().items():
            lines += [[]] * bool(lines) + [[(heading, "bold")]]
            for fact in facts:
                rows = textwrap.wrap(fact.text, max(10, width - _LABEL_WIDTH - 1))
                lines += [
                    [(("" if k else fact.label).ljust(_LABEL_WIDTH), "dim"), (row, "warn" * fact.is_doubtful)]
                    for k, row in enumerate(rows)
                ]
        return self.scrolled(lines, width, height)
