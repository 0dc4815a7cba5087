"""The lines that are always in sight: state, outputs, readings, calibration, chuck and progress."""

from dataclasses import replace
from pathlib import Path

from drivers.protocols import Reading
from extraction.core.units import format_quantity
from extraction.correction.definitions import METHODS
from station.core.terminals import COMPLIANCE_UNIT, TERMINALS, Terminal
from station.events import State
from station.planning.choices import chosen_drives
from station.planning.plan import Drive
from station.planning.timing import format_duration
from station.ui.commands import SAFE_KEY
from station.ui.ink import Line, Span, fit, spread, steady, width_of
from station.ui.widgets.drawn import Drawn
from station.views.board.board import Board
from station.views.board.engine import EngineStatus
from station.views.calibration import CorrectionView

_STATE_INKS = {
    State.RUNNING: "busy",
    State.WAITING: "live",
    State.DONE: "safe",
    State.FAILED: "alarm",
    State.INTERRUPTED: "alarm",
}
_CALIBRATION_INKS = {"on": "good", "interpolated": "", "doubtful": "live", "off": "alarm"}
_ROOMY = 130
_GAP: Span = ("  ", "")


class StatusLines(Drawn):
    def __init__(self, board: Board, folder: Path | None, *, in_control: bool) -> None:
        super().__init__(board, "status")
        self._folder, self._in_control = folder, in_control
        used = {t for step in board.plan.steps for t in step.drives} if board.plan else set()
        self._terminals = [t for t in TERMINALS if t in used or t in ("base", "collector")]
        self._has_autopilot = bool(board.plan and any(step.auto for step in board.plan.steps))

    def rows_needed(self, width: int) -> int:
        return (
            1
            if self.board.engine is None
            else 3 + self._has_autopilot + (len(self._terminals) > 2 and width < _ROOMY)
        )

    def draw(self, width: int, height: int) -> list[Line]:
        engine = self.board.engine
        if engine is None:
            return [spread([(" FILES ", "calm"), _GAP, (self.board.title, "bold")], self._analysis(), width)]
        rows = [self._headline(engine, width), *self._readings(engine, width), self._progress(engine, width)]
        return rows + [self._reason(engine, width)] * self._has_autopilot

    def _reason(self, engine: EngineStatus, width: int) -> Line:
        choice = engine.present_choice
        stops = (f.notice.message for f in self.board.findings() if f.notice.code == "auto-stop")
        text = (
            f"{choice.step['name']}: {choice.reason}"
            if choice
            else next(stops, "").removeprefix("the autopilot ")
        )
        return [(" Autopilot ", "accent"), (fit(text, max(width - 11, 0)), "")]

    def _headline(self, engine: EngineStatus, width: int) -> Line:
        is_roomy = width >= _ROOMY
        state = (f" {engine.state.upper()} ".center(9), _STATE_INKS.get(engine.state, "calm"))
        state = ("  FAULT  ", "alarm") if engine.is_recovering else state
        simulated: Line = [(" SIMULATED " if is_roomy else " SIM ", "calm")] * engine.simulated
        left = [state, (" ", ""), _outputs(engine), *simulated, _GAP]
        left += [*_calibration(engine, self.board.correction, is_roomy), _GAP, *_chuck(engine, is_roomy)]
        if not self._in_control or engine.state.has_ended:
            return spread(
                left, [(" read-only " * (not (self._in_control or engine.state.has_ended)), "calm")], width
            )
        button: Line = [(f" {SAFE_KEY.upper()} Make safe ", "alarm")]
        return spread(left, self.linked(0, width - width_of(button), [(button, "app.make_safe")]), width)

    def _readings(self, engine: EngineStatus, width: int) -> list[Line]:
        plan = self.board.plan
        drives = plan.visits[engine.visit.visit].step.drives if plan and engine.visit else {}
        drives = chosen_drives(choice.step) if (choice := engine.present_choice) else drives
        cells = [
            _terminal(t, engine.readings.get(t), drives.get(t), engine.live, is_roomy=width >= _ROOMY + 15)
            for t in self._terminals
        ]
        per_row = len(cells) if width >= _ROOMY else 2
        rows = [
            [(" ", ""), *(span for cell in cells[k : k + per_row] for span in cell)]
            for k in range(0, len(cells), per_row)
        ]
        room = width - width_of(rows[0])
        if room >= 8:
            rows[0].append((fit(self.board.title, room - 1, "right"), "dim"))
        return rows

    def _progress(self, engine: EngineStatus, width: int) -> Line:
        visit, progress = engine.visit, engine.progress
        where = " · ".join(filter(None, (str(visit.site), visit.step_name))) if visit else "Connecting"
        where = f" Stored in {self._folder.name}" if engine.state.has_ended and self._folder else f" {where}"
        if progress is None:
            return [(where, "bold")]
        time = self._analysis()
        if not engine.is_recovering and (left := engine.seconds_left) is not None:
            time = [(f"{format_duration(left)} left ".rjust(17), "")]
        spare = self.board.points.not_needed
        progress = replace(progress, done=max(progress.done - spare, 0), total=progress.total - spare)
        total = f"{progress.total:,}"
        # The engine counts a skipped point as done.
        skipped = self.board.points.skipped
        right = [(f" {progress.done:{len(total)},}/{total} ", "")]
        right += [(f"({skipped:,} skipped) ", "warn")] * bool(skipped) + time
        label = fit(where, max(0, min(max(len(where), width // 5), width - width_of(right) - 8)))
        length = max(0, width - width_of([(label, ""), *right]) - 1)
        done = length * min(progress.done, progress.total) // max(1, progress.total)
        ink = "good" if engine.state is State.DONE else "accent"
        return [(label, "bold"), (" " + "━" * done, ink), ("─" * (length - done), "grid"), *right]

    def _analysis(self) -> Line:
        results = self.board.results
        if results.has_ended and not self.board.writing:
            return []
        doing = f"writing {self.board.writing[0]}…" if self.board.writing else results.activity
        text = fit(doing or "extracting…", 34).rstrip()
        return [(f" {text} ", "accent")]


def _outputs(engine: EngineStatus) -> Span:
    if engine.maybe_live:
        return " ▲ MAY BE LIVE  ", "alarm"
    if engine.state is State.INTERRUPTED or (engine.is_recovering and engine.live):
        return " ? NOT KNOWN    ", "live"
    return (" ● OUTPUTS LIVE ", "live") if engine.live else (" ○ outputs off  ", "safe")


def _calibration(engine: EngineStatus, own: CorrectionView, is_roomy: bool) -> Line:
    label = ("Calibration " if is_roomy else "Cal ", "dim")
    if own.has_drifted:
        return [label, ("drifted", "bad bold")]
    if own.calibration:
        name = METHODS[own.calibration.method]
        return [
            label,
            (name if is_roomy else name.replace("multiline ", "m"), "good"),
            (f" ({own.age} old)" if own.age and is_roomy else "", "dim"),
        ]
    if engine.calibration is None:
        return [label, ("–", "dim")]
    state, name = engine.calibration.state, engine.calibration.name
    shown = (state if is_roomy else state.replace("interpolated", "interp."), _CALIBRATION_INKS[state])
    return [label, shown, (f" ({fit(name, 28).rstrip()})" if name and is_roomy else "", "dim")]


def _chuck(engine: EngineStatus, is_roomy: bool) -> Line:
    chuck = engine.chuck
    if chuck is None:
        return [("Chuck –", "dim")]
    if chuck.phase == "stable":
        return [("Chuck ", "dim"), (f"{chuck.temperature:.1f} °C", "")]
    target = "" if chuck.setpoint is None else f"→{chuck.setpoint:g}"
    return [("Chuck " * is_roomy, "dim"), (f"{chuck.temperature:.1f}{target} °C {chuck.phase}", "warn")]


def _terminal(
    name: Terminal, reading: Reading | None, drive: Drive | None, live: bool, is_roomy: bool
) -> Line:
    voltage = steady(reading.voltage if reading else None, "V", 4)
    current = steady(reading.current if reading else None, "A", 4)
    limit = format_quantity(drive.compliance, COMPLIANCE_UNIT[drive.mode], 3) if drive else ""
    is_limited = bool(live and reading and reading.in_compliance)
    compliance = (f"LIMIT {limit}", "alarm") if is_limited else (f"≤ {limit}" if limit else "", "dim")
    return [
        (name.capitalize() if is_roomy else name[0].upper(), "accent"),
        (f"{voltage:>10}{current:>10} ", "bold" if live else "dim"),
        compliance,
        (" " * max(1, 11 - len(compliance[0])), ""),
    ]
