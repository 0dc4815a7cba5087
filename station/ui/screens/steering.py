"""The keys of the run screen that steer the measurement."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from textual.message import Message

from station.engine.control import Control
from station.events import State, VisitStarted
from station.planning.timing import format_duration
from station.ui.screens.dialogs import Confirm
from station.ui.screens.panels import Panels
from station.views.board.points import Row

UNDER_WAY = State.RUNNING, State.WAITING, State.PAUSED


class Steering(Panels):
    @dataclass
    class ResumeWanted(Message):
        """The run has ended. `again` is the plan index of a point to measure first."""

        again: int | None = None

    _answered: int | None = None
    _awaited: tuple[Row, ...] = ()

    def take_in(self) -> None:
        super().take_in()
        if self._awaited and not self.feed.is_measuring:
            missed, self._awaited = [r for r in self._awaited if not self.board.points.is_replaced(r)], ()
            for row in missed:
                self._say_missed(row)

    def action_carry_on(self) -> None:
        engine = self.board.engine
        if engine and engine.state is State.PAUSED:
            self._control.resume()
        elif engine and engine.soak_left is not None:
            self._end_soak(engine.soak_left)
        # Once per prompt shown: a key pressed twice must not answer the next one unseen.
        elif engine and self._answered != engine.changes:
            self._answered = engine.changes
            self._control.confirm()

    def action_pause(self) -> None:
        self._control.pause()
        self.notify("Pausing after this point.", timeout=2)

    def action_abort(self) -> None:
        question = "Ramp down and end the run? All measured points are kept, and it can be resumed."
        self._confirm("Abort", question, self._control.abort)

    def action_skip_step(self) -> None:
        self._skip(
            "Skip step", self._control.skip_step, lambda visit: f"{visit.site} {visit.step_name}".strip()
        )

    def action_skip_die(self) -> None:
        self._skip("Skip die", self._control.skip_die, lambda visit: str(replace(visit.site, subsite=None)))

    def action_resume(self) -> None:
        question = f"Go on with the run on {self.feed.bench_name}, with the same device in place?"
        self._confirm("Resume", question, lambda: self.post_message(self.ResumeWanted()))

    def action_measure_again(self) -> None:
        row, engine = self.board.row, self.board.engine
        if not (row and engine) or (index := row.index) is None:
            return
        was_under_way, place = self.feed.is_measuring, " · ".join(filter(None, (str(row.site), row.name)))
        question = f"Measure point {row.number} ({place}) again? Both are kept, and the later is used."
        if not was_under_way:
            question += (
                f" This opens the run again on {self.feed.bench_name}: the same device must be in place."
            )
            question += " The rest of the run is then measured too." * (engine.state is not State.DONE)

        def measure() -> None:
            self.take_in()
            if self.feed.is_measuring:
                self._awaited += (self.board.points.newest_of(row),)
                self._control.measure_again(index)
            elif was_under_way and engine.state is not State.DONE:
                self._say_missed(row)
            else:
                self.post_message(self.ResumeWanted(index))

        self._confirm("Measure again", question, measure)

    @property
    def _control(self) -> Control:
        assert self.feed.control is not None
        return self.feed.control

    def _say_missed(self, row: Row) -> None:
        text = f"The run ended before point {row.number} was measured again. Press m on it once more."
        self.notify(text, severity="warning", timeout=30)

    def _confirm(self, title: str, question: str, then: Callable[[], object]) -> None:
        def answered(yes: bool | None) -> None:
            if yes:
                then()

        self.app.push_screen(Confirm(title, question), answered)

    def _end_soak(self, left: float) -> None:
        engine = self.board.engine
        assert engine is not None
        asked = engine.chuck

        def end_if_still_soaking() -> None:
            self.take_in()
            if engine.chuck is asked:
                self._control.end_soak()

        question = f"Go on {format_duration(left)} early? The wafer may not be at its temperature yet."
        self._confirm("End the soak", question, end_if_still_soaking)

    def _skip(self, title: str, skip: Callable[[], None], name: Callable[[VisitStarted], str]) -> None:
        """The run goes on while the question is open, so the answer counts only for what was asked about."""
        engine = self.board.engine
        assert engine is not None and engine.visit is not None
        asked = name(engine.visit)

        def skip_if_still_there() -> None:
            self.take_in()
            if self.feed.is_measuring and engine.visit and name(engine.visit) == asked:
                skip()
            else:
                self.notify("That has ended meanwhile, so nothing was skipped.")

        self._confirm(title, f"Leave out the rest of {asked}?", skip_if_still_there)
