"""Taking a session through to its end, in the console or headless, and giving the exit status."""

import sys
from collections.abc import Mapping, Sequence
from functools import partial

from extraction.core.errors import InputError
from station.cli.terminal.headless import Headless
from station.cli.terminal.output import discard_output
from station.cli.terminal.probing import ProbeLines
from station.cli.terminal.summary import Summary, print_ending
from station.core.streams import is_interactive
from station.events import State
from station.run.probe.session import ProbeSession
from station.run.session import Session


def has_console(headless: bool) -> bool:
    return not headless and is_interactive()


def simulated_pace(time_scale: float | None, in_console: bool) -> float:
    return float(in_console) if time_scale is None else time_scale


def same_wafer_prompt(labels: Mapping[str, str]) -> str:
    named = f" ({', '.join(f'{key} {text}' for key, text in labels.items())})" * bool(labels)
    return f"Check that the same wafer is on the chuck{named}: its dummies are used again."


def conduct(session: Session, *, in_console: bool, yes: bool) -> int:
    summary, unattended = Summary(session), False

    def follow(later: Session) -> None:
        """The console can take the run up again, and it is the last ending that counts."""
        nonlocal session, summary
        if later.folder.resolve() == session.folder.resolve():
            session, summary = later, Summary(later)

    with session:
        if in_console:
            from station.ui.launch import run_in_console

            run_in_console(session, follow)
        else:
            # The simulated prober moves itself, so its prompts need no answer.
            headless = Headless(session, confirms=yes or session.has_own_simulation)
            headless.run()
            unattended = headless.lacked_operator
    for stream, show in (
        (sys.stdout, partial(summary.print, with_notices=in_console)),
        (sys.stderr, partial(print_ending, session)),
    ):
        try:
            show()
        except OSError:  # the exit status is still the run's
            discard_output(stream)
    return 1 if unattended else _exit_status(session)


def conduct_probing(session: ProbeSession, *, in_console: bool) -> int:
    status = 0
    with session:
        if in_console:
            from station.ui.launch import run_in_console

            run_in_console(session)
        else:
            lines = ProbeLines(session)
            lines.run()
            status = lines.status
    try:
        print_ending(session)
    except OSError:
        discard_output(sys.stdout, sys.stderr)
    return _exit_status(session) or status


def run_console() -> int:
    from station.ui.launch import open_console

    return report_endings(open_console())


def report_endings(sessions: Sequence[Session]) -> int:
    for session in sessions:
        print_ending(session)
    return _exit_status(sessions[-1]) if sessions else 0


def _exit_status(session: Session) -> int:
    if session.state is State.FAILED:
        return 2 if isinstance(session.error, InputError) else 1
    return 0 if session.state is State.DONE else 130
