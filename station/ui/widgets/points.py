"""The steps and the points of a run, and the line that describes the point on show."""

import math
import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import takewhile

from extraction.smallsignal.names import LABELS
from extraction.smallsignal.results import PointResult
from station.ui.ink import Line, Span, spread, steady, width_of
from station.ui.widgets.drawn import Drawn
from station.ui.widgets.listing import Column, Table
from station.views.board.board import Board
from station.views.board.points import Row, StepRow

# The columns after the number, of which those with the highest `spare` go first.
_BIAS_COLUMNS = (
    Column("Step", 7, "left", spare=1, grows=True),
    Column("VBE", 6),
    Column("VCE", 5),
    Column("Ib", 8),
    Column("Ic", 8),
)
_RF_COLUMNS = (Column("fT", 8, spare=2), Column("fmax", 8, spare=4), Column("E_rms", 7, spare=3))
_POWER_COLUMN = Column("Pin", 9, spare=2)


class Steps(Table):
    def rows_needed(self, width: int) -> int:
        return len(self.board.points.steps) + 1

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
    _columns: Sequence[Column] = ()
    _alike = ""  # the words that all files' names start with, which tell none apart

    def rows_needed(self, width: int) -> int:
        return max(len(self.board.plan or ()), len(self.board.points.rows)) + 1

    def draw(self, width: int, height: int) -> list[Line]:
        board, engine, rows = self.board, self.board.engine, self.board.points.rows
        has_circuit = any(found.points for found in board.own_results.sites.values())
        best = board.site_results.peak_name if has_circuit else "last"
        followed = "newest" if engine and not engine.state.has_ended else best
        self.entitle("Points", followed if board.is_following else f"f goes to {followed.split(',')[0]}")
        self.cursor = board.place
        if not engine:
            self._alike = _common_words({each.name for each in board.points.steps})
        step, *bias = _BIAS_COLUMNS
        self._columns = (
            Column("#", len(str(max(len(board.plan or ()), rows[-1].number if rows else 0, 10)))),
            step if engine else replace(step, title="File"),
            *bias,
            *[_POWER_COLUMN] * bool((row := board.row) and row.pin is not None),
            *_RF_COLUMNS * has_circuit,
            Column("", 1),
        )
        return self.table(self._columns, len(rows), width, height)

    def cells(self, row: int) -> Sequence[Span]:
        board, point = self.board, self.board.points.rows[row]
        result, bias = board.result(point), point.bias
        is_unused = bool(point.void) or board.points.is_replaced(point) or board.is_left_out(point)
        is_doubtful = board.flags(point) or (result and any(n.severity != "info" for n in result.notices))
        texts = {"Step": point.name, "File": point.name.removeprefix(self._alike)}
        texts["Pin"] = "" if point.pin is None else f"{point.pin:g} dBm"
        if point.role.is_of_transistor:
            texts |= {"VBE": _volts(bias.vbe, 3), "VCE": _volts(bias.vce, 2)}
            texts |= {"Ib": steady(bias.ib, "A", 3), "Ic": steady(bias.ic, "A", 3)}
        if result:
            texts |= {"fT": steady(result.ft, "Hz", 3), "fmax": steady(result.fmax, "Hz", 3)}
            texts["E_rms"] = f"{result.e_rms:.2f} %" * math.isfinite(result.e_tot)
        return (
            (str(point.number), "dim"),
            *((texts.get(column.title, ""), "dim strike" * is_unused) for column in self._columns[1:-1]),
            ("!" if is_doubtful else "", "warn bold"),
        )

    def choose(self, row: int) -> None:
        self.board.choose(row)


class PointLine(Drawn):
    def draw(self, width: int, height: int) -> list[Line]:
        board = self.board
        if (row := board.row) is None:
            return [[(f" {board.site!s}", "dim")]]
        result = board.result(row)
        # In order of importance, as many as fit; then shown in the order of the numbers before them.
        parts = [(0, [(f" #{row.number}", "accent bold")]), *((9, [remark]) for remark in self._remarks(row))]
        parts += [(1, [(str(row.site), "")])] * bool(str(row.site))
        parts += _readings(row, result)
        parts.insert(len(parts) - 1, (2, [(row.name, "")]))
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
        if board.is_left_out(row):
            remarks.append(("left out: l takes it back", "warn"))
        if (result := board.result(row)) and "fmax" in result.missing:
            remarks.append(("no fmax: see the log", "dim"))
        if board.results is not board.own_results:
            remarks.append((f" {_how_reworked(board)} ", "busy"))
        if not board.is_following and board.engine and not board.engine.state.has_ended:
            remarks.append((" not following ", "calm"))
        return remarks


def _common_words(names: set[str]) -> str:
    if len(names) < 2:
        return ""
    same = takewhile(lambda pair: pair[0] == pair[1], zip(min(names), max(names), strict=False))
    return re.sub(r"[^\W_]*$", "", "".join(letter for letter, _ in same))


def _how_reworked(board: Board) -> str:
    options, count = board.results.options, len(board.left_out.points)
    held = f"{', '.join(LABELS[name] for name in options.fixed)} held" * bool(options.fixed)
    return ", ".join(filter(None, (options.method, held, f"{count} left out" * bool(count))))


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
