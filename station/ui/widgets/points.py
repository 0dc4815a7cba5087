"""The steps and the points of a run, and the line that describes the point on show."""

import math
from collections.abc import Sequence

from extraction.smallsignal.results import PointResult
from station.ui.ink import Line, Span, spread, steady, width_of
from station.ui.widgets.drawn import Drawn
from station.ui.widgets.listing import Column, Table
from station.views.board.points import Row, StepRow

_POINT_COLUMNS = (
    Column("#", 5),
    Column("VBE", 6),
    Column("VCE", 5),
    Column("Ic", 8, grows=True),
    Column("fT", 8, spare=1),
    Column("E_rms", 7, spare=2),
    Column("E_tot", 8, spare=3),
    Column("", 1),
)


class Steps(Table):
    def draw(self, width: int, height: int) -> list[Line]:
        board, engine = self.board, self.board.engine
        self.entitle("Steps" if engine else "Files")
        if board.is_following and engine and engine.visit and board.plan and not engine.state.has_ended:
            self.cursor = engine.visit.visit
        elif (row := board.row) and not (self.has_focus and self._is_on_empty_step()):
            self.cursor = row.step
        count = len(board.plan) if board.plan else 0
        name = Column("Step" if engine else "File", 10, "left", grows=True)
        return self.table(
            (Column("", 1), name, Column("Points", 9 if count > 999 else 7)),
            len(board.points.steps),
            width,
            height,
        )

    def cells(self, row: int) -> Sequence[Span]:
        step, engine = self.board.points.steps[row], self.board.engine
        is_current = bool(
            engine and engine.visit and engine.visit.visit == row and not engine.state.has_ended
        )
        ink = "bold" if is_current else "" if step.measured else "dim"
        count = str(step.measured) if step.planned is None else f"{step.measured}/{step.planned}"
        steps = self.board.points.steps
        site = str(step.site) if steps[0].site != steps[-1].site else ""
        name = f"{site.replace('subsite ', '#').replace(' · ', ' ')} {step.name}".strip()
        return ("►", "accent") if is_current else _mark(step), (name, ink), (count, ink)

    def choose(self, row: int) -> None:
        self.cursor = row
        step = self.board.points.steps[row]
        if step.rows:
            self.board.choose(step.rows[-1])
        else:
            self.board.choose_site(step.site)

    def _is_on_empty_step(self) -> bool:
        steps = self.board.points.steps
        return self.cursor is not None and self.cursor < len(steps) and not steps[self.cursor].rows


class Points(Table):
    def draw(self, width: int, height: int) -> list[Line]:
        engine = self.board.engine
        followed = "newest" if engine and not engine.state.has_ended else self.board.site_results.peak_name
        self.entitle("Points", followed if self.board.is_following else f"f goes to {followed.split(',')[0]}")
        self.cursor = self.board.place
        return self.table(_POINT_COLUMNS, len(self.board.points.rows), width, height)

    def cells(self, row: int) -> Sequence[Span]:
        point = self.board.points.rows[row]
        result = self.board.result(point)
        is_unused = bool(point.void) or self.board.points.is_replaced(point)
        ink = "dim strike" if is_unused else ""
        has_error = result and math.isfinite(result.e_tot)
        is_doubtful = self.board.flags(point) or (
            result and any(n.severity != "info" for n in result.notices)
        )
        return (
            (str(row + 1), "dim"),
            (_volts(point.bias.vbe, 3), ink),
            (_volts(point.bias.vce, 2), ink),
            (steady(point.bias.ic, "A", 3) if point.role.is_of_transistor else point.role, ink),
            (
                steady(result.ft, "Hz", 3) if result else "" if point.pin is None else f"{point.pin:g} dBm",
                ink,
            ),
            (f"{result.e_rms:.2f} %" if result and has_error else "", ink),
            (f"{result.e_tot:.3f} %" if result and has_error else "", ink),
            ("!" if is_doubtful else "", "warn bold"),
        )

    def choose(self, row: int) -> None:
        self.board.choose(row)


class PointLine(Drawn):
    def draw(self, width: int, height: int) -> list[Line]:
        board = self.board
        row, place = board.row, board.place
        if row is None or place is None:
            return [[(f" {board.site!s}", "dim")]]
        result = board.result(row)
        # In order of importance, as many as fit; then shown in the order of the numbers before them.
        parts = [(0, [(f" #{place + 1}", "accent bold")]), *((9, [remark]) for remark in self._remarks(row))]
        parts += [(1, [(str(row.site), "")])] * bool(str(row.site))
        parts += _readings(row, result)
        parts.insert(len(parts) - 1, (2, [(board.points.steps[row.step].name, "")]))
        shown: list[tuple[int, Line]] = []
        for order, part in parts:
            if sum(width_of(line) + 2 for _, line in shown) + width_of(part) <= width:
                shown.append((order, part))
        line = [span for _, part in sorted(shown, key=lambda pair: pair[0]) for span in (*part, ("  ", ""))]
        return [spread(line[:-1], [], width)]

    def _remarks(self, row: Row) -> list[Span]:
        board = self.board
        remarks = [(f" {flag} ", "live") for flag in board.flags(row)]
        if row.void or board.points.is_replaced(row):
            remarks.append((f"not used: {row.void}" if row.void else "measured again since", "warn"))
        if (result := board.result(row)) and "fmax" in result.missing:
            remarks.append(("no fmax: see the log", "dim"))
        if board.results is not board.own_results:
            remarks.append((f" {board.results.options.method} ", "busy"))
        if not board.is_following and board.engine and not board.engine.state.has_ended:
            remarks.append((" held ", "calm"))
        return remarks


def _readings(row: Row, result: PointResult | None) -> list[tuple[int, Line]]:
    bias = row.bias
    values = [(3, "VBE", bias.vbe, "V", 4), (3, "VCE", bias.vce, "V", 3), (5, "Ic", bias.ic, "A", 3)]
    if result:
        values[:0] = (8, "E_rms", result.e_rms, "%", 2), (6, "fT", result.ft, "Hz", 3)
        values += [(7, "fmax", result.fmax, "Hz", 3), (8, "E_tot", result.e_tot, "%", 2)]
    values.append((4, "Ib", bias.ib, "A", 3))
    return [
        (order, [(f"{name} ", "dim"), (steady(value, unit, digits), "")])
        for order, name, value, unit, digits in values
        if math.isfinite(value)
    ]


def _mark(step: StepRow) -> Span:
    if step.skipped:
        return "↷", "warn"
    return ("✓", "good") if step.measured >= (step.planned or 0) else ("·", "dim")


def _volts(value: float, places: int) -> str:
    return f"{round(value, places) + 0.0:.{places}f}" if math.isfinite(value) else "–"
