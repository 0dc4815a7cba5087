"""How commands print: results on standard output, progress and warnings on standard error."""

import errno
import json
import os
import sys
from collections.abc import Container, Hashable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TextIO

from rich import progress
from rich.console import Console
from rich.text import Text

from extraction.core.notice import Notice, Progress
from station.core.specs import DeviceResult
from station.core.streams import is_terminal
from station.events import Event, OutputsChanged, State, StateChanged
from station.views.notices import Finding, tally

_PIPED_WIDTH = 160
_MOST_VERDICTS = 12
_SEVERITY_STYLES = {"info": "dim", "warning": "yellow", "error": "bold red"}


class _Console(Console):
    def on_broken_pipe(self) -> None:
        """Rich's own exits on the spot, which a run under way must not."""
        raise BrokenPipeError(errno.EPIPE, "the output was closed")


def console(*, stderr: bool = False) -> Console:
    """A console that never reads users' text as markup."""
    width = None if is_terminal(sys.stderr if stderr else sys.stdout) else _PIPED_WIDTH
    return _Console(stderr=stderr, markup=False, emoji=False, highlight=False, width=width)


def discard_output(*streams: TextIO) -> None:
    """For streams that nobody reads any more, so that printing to them does not fail."""
    with Path(os.devnull).open("wb") as nowhere:
        for stream in streams:
            os.dup2(nowhere.fileno(), stream.fileno())


def print_json(document: object) -> None:
    print(json.dumps(document, indent=1, allow_nan=False))


def print_notices(notices: Iterable[Notice], to: Console | None = None) -> None:
    to = to or console(stderr=True)
    for notice in notices:
        label = (f"{notice.severity}: ", _SEVERITY_STYLES[notice.severity])
        to.print(Text.assemble(label, str(notice)), soft_wrap=True)


def print_trouble(event: Event, to: Console) -> None:
    """A fault that is being recovered from, or a source that may be live. Other events print nothing."""
    match event:
        case StateChanged(State.STARTING | State.RUNNING, fault) if fault:
            to.print(Text.assemble(("fault: ", "yellow"), fault), soft_wrap=True)
        case OutputsChanged(maybe_live=names) if names:
            to.print(f"\aDANGER: {' and '.join(names)} MAY STILL BE LIVE", style="bold red")


def print_findings(findings: Sequence[Finding], shown: Container[Hashable] = ()) -> None:
    """With their count. Those whose code or kind is in `shown` are only counted."""
    print_notices(f.summary for f in findings if f.notice.code not in shown and f.notice.kind not in shown)
    if count := tally(findings):
        console(stderr=True).print(f"{count} in all.")


def print_verdicts(results: Iterable[DeviceResult]) -> None:
    """Why the first few devices did not pass."""
    reasons = (
        str(r.site.placed(Notice("", f"{r.verdict}: {'; '.join(r.reasons)}"))) for r in results if r.reasons
    )
    for line in list(dict.fromkeys(reasons))[:_MOST_VERDICTS]:
        console().print(line, soft_wrap=True)


@contextmanager
def progress_bar() -> Iterator[Progress]:
    """Yields `report(what, fraction_done)`, shown only on a terminal."""
    columns = progress.TextColumn("{task.description}", markup=False), progress.BarColumn()
    with progress.Progress(
        *columns,
        progress.TaskProgressColumn(),
        progress.TimeElapsedColumn(),
        console=console(stderr=True),
        transient=True,
        disable=not is_terminal(sys.stderr),
    ) as bar:
        task = bar.add_task("", total=1.0)
        yield lambda what, fraction: bar.update(task, description=what, completed=fraction)
