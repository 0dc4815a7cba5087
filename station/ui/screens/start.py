"""The first screen: a new run with its checked plan, or a recent one."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, ClassVar, TypeVar

from rich.text import Text
from textual import on, work
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import Horizontal, Vertical, VerticalScroll
from textual.message import Message
from textual.screen import Screen
from textual.widget import Widget
from textual.widgets import Button, Footer, Input, Label, OptionList, Select, Static

from extraction.core.errors import InputError
from station.config.probing import probe_settings
from station.events import State
from station.run.probe.session import ProbeSession
from station.run.session import Session
from station.run.simulation import Simulation
from station.store.recent import RecentRun, recent_runs
from station.ui.commands import STARTING
from station.ui.ink import printable, rich_text
from station.ui.screens.dialogs import Ask, Confirm, existing_path, field
from station.ui.screens.summaries import describe_plan, describe_run
from station.views.board.choices import Checked, check, find_choices
from station.views.board.feed import Feed, SessionFeed, open_feed
from station.views.board.probe import ProbeFeed

_LABELS = ("lot", "wafer", "device")
_OTHER = ""
_Panel = TypeVar("_Panel", bound=Widget)
_RESUMABLE = (State.ABORTED, State.FAILED, State.INTERRUPTED)


class StartScreen(Screen[None]):
    AUTO_FOCUS = "#sequence"
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding(command.keys, command.action, command.hint, key_display=command.shown) for command in STARTING
    ]

    @dataclass
    class Chosen(Message):
        """`open` may block, and may raise `InputError`."""

        open: Callable[[], Feed]

    def __init__(self) -> None:
        super().__init__()
        self._choices = dict(zip(("sequence", "bench"), find_choices(Path.cwd()), strict=True))
        self._chosen = {name: next(iter(choices)) for name, choices in self._choices.items()}
        self._outcome: Checked | InputError | None = None
        self._recent: list[RecentRun] = []

    def compose(self) -> ComposeResult:
        yield Label(Text.assemble((" hbt-station", "bold"), "  Start a run, or open one."), id="title")
        with Horizontal(id="new"):
            with _titled(Vertical(id="form"), "New run"):
                for name, value in self._chosen.items():
                    select = Select(
                        self._options(name), value=value, allow_blank=False, id=name, compact=True
                    )
                    yield field(name.capitalize(), select)
                for name in _LABELS:
                    yield field(name.capitalize(), Input(id=name, max_length=200, compact=True))
                start = Button("Start", "primary", id="start", compact=True, disabled=True)
                yield field("", start, Button("Probe", id="probe", compact=True, disabled=True))
                yield Label("Runs are stored in ./runs", classes="quiet")
            yield _titled(VerticalScroll(Static(id="plan"), id="checked"), "Plan")
        yield _titled(OptionList(id="recent", markup=False), "Recent runs")
        yield Footer()

    def on_mount(self) -> None:
        self.app.theme_changed_signal.subscribe(self, lambda _: self._show())

    def on_screen_resume(self) -> None:
        self._list_recent()

    @on(Select.Changed)
    def _choose(self, event: Select.Changed) -> None:
        select: Select[Any] = event.select
        name = str(select.id)

        def add(path: Path | None) -> None:
            if path:
                self._choices[name][str(path)] = path.name
                self._chosen[name] = str(path)
            with select.prevent(Select.Changed):
                select.set_options(self._options(name))
                select.value = self._chosen[name]
            self._check_again()

        if event.value == _OTHER:
            self.app.push_screen(Ask(f"Another {name}", "The path of its YAML file:", existing_path), add)
        else:
            self._chosen[name] = str(event.value)
            self._check_again()

    @on(Input.Submitted)
    def _next_field(self) -> None:
        self.focus_next()

    @on(Button.Pressed, "#start")
    def action_start(self) -> None:
        checked = self._outcome
        if not isinstance(checked, Checked):
            return
        labels, bench = self._labels(), checked.bench or Simulation()
        self.post_message(
            self.Chosen(lambda: SessionFeed(Session.create(checked.sequence, bench, labels=labels)))
        )

    @on(Button.Pressed, "#probe")
    def action_probe(self) -> None:
        """Within the limits of the sequence on show."""
        checked, labels = self._outcome, self._labels()
        if not isinstance(checked, Checked):
            return

        def open_probe() -> Feed:
            settings = probe_settings(checked.sequence, labels.get("device", ""))
            return ProbeFeed(ProbeSession.create(settings, checked.bench or Simulation(), labels=labels))

        self.post_message(self.Chosen(open_probe))

    @on(OptionList.OptionSelected, "#recent")
    def _open_recent(self, event: OptionList.OptionSelected) -> None:
        self.post_message(self.Chosen(partial(open_feed, self._recent[event.option_index].folder)))

    def action_resume(self) -> None:
        place = self.query_one("#recent", OptionList).highlighted
        run = self._recent[place] if self._recent and place is not None else None
        if run is None or run.state not in _RESUMABLE or run.info.by_hand:
            self.notify("Choose a recent run of a sequence that was aborted, failed or was interrupted.")
            return
        chosen = self.Chosen(lambda: SessionFeed(Session.reopen(run.folder)))
        question = f"Go on with {run.folder.name} on {run.info.bench_name}, with the same device in place?"
        self.app.push_screen(Confirm("Resume", question), lambda yes: self._post_if(yes, chosen))

    def action_open_path(self) -> None:
        def open_it(path: Path | None) -> None:
            if path:
                self.post_message(self.Chosen(partial(open_feed, path)))

        self.app.push_screen(
            Ask("Open", "The path of a run, or of a folder of files:", existing_path), open_it
        )

    def _labels(self) -> dict[str, str]:
        return {name: text for name in _LABELS if (text := self.query_one(f"#{name}", Input).value.strip())}

    def _post_if(self, yes: bool | None, message: Message) -> None:
        if yes:
            self.post_message(message)

    def _options(self, name: str) -> list[tuple[Text, str]]:
        choices = self._choices[name] | {_OTHER: "Another file…"}
        return [(Text(printable(label)), value) for value, label in choices.items()]

    def _check_again(self) -> None:
        self._show_outcome(None)
        self._check(self._chosen["sequence"], self._chosen["bench"])

    @work(thread=True, exclusive=True, group="check")
    def _check(self, sequence: str, bench: str) -> None:
        outcome: Checked | InputError
        try:
            outcome = check(sequence, bench)
        except InputError as error:
            outcome = error

        def show() -> None:
            if (sequence, bench) == tuple(self._chosen.values()):
                self._show_outcome(outcome)

        self.call_later(show)

    @work(thread=True, exclusive=True, group="recent")
    def _list_recent(self) -> None:
        self.call_later(self._show_recent, recent_runs())

    def _show(self) -> None:
        self._show_outcome(self._outcome)
        self._show_recent(self._recent)

    def _show_outcome(self, outcome: Checked | InputError | None) -> None:
        self._outcome = outcome
        self.query_one("#plan", Static).update(rich_text(describe_plan(outcome), self.app.current_theme.dark))
        self.query_one("#start").disabled = self.query_one("#probe").disabled = not isinstance(
            outcome, Checked
        )

    def _show_recent(self, runs: list[RecentRun]) -> None:
        self._recent, listing, dark = runs, self.query_one("#recent", OptionList), self.app.current_theme.dark
        place = listing.highlighted or 0
        listing.set_options(rich_text([describe_run(run)], dark) for run in runs)
        listing.highlighted = min(place, len(runs) - 1) if runs else None
        listing.border_subtitle = (
            "Enter opens · r resumes" if runs else "none yet · Ctrl-O opens a run or a folder of files"
        )


def _titled(widget: _Panel, title: str) -> _Panel:
    widget.border_title = title
    return widget
