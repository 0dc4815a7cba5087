"""How commands print: results on standard output, progress and warnings on standard error."""

import json
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn
from rich.text import Text

from extraction.notice import Notice

_PIPED_WIDTH = 160
_SEVERITY_STYLES = {"info": "dim", "warning": "yellow", "error": "bold red"}


def console(*, stderr: bool = False) -> Console:
    """A console that never reads users' text as markup."""
    is_terminal = (sys.stderr if stderr else sys.stdout).isatty()
    width = None if is_terminal else _PIPED_WIDTH
    return Console(stderr=stderr, markup=False, emoji=False, highlight=False, width=width)


def print_json(document: object) -> None:
    print(json.dumps(document, indent=1, allow_nan=False))


def print_notices(notices: Iterable[Notice], to: Console | None = None) -> None:
    to = to or console(stderr=True)
    for notice in notices:
        label = (f"{notice.severity}: ", _SEVERITY_STYLES[notice.severity])
        to.print(Text.assemble(label, str(notice)), soft_wrap=True)


@contextmanager
def progress_bar() -> Iterator[Callable[[str, float], None]]:
    """Yields `report(what, fraction_done)`, shown only on a terminal."""
    columns = TextColumn("{task.description}", markup=False), BarColumn(), TaskProgressColumn()
    with Progress(
        *columns,
        TimeElapsedColumn(),
        console=console(stderr=True),
        transient=True,
        disable=not sys.stderr.isatty(),
    ) as bar:
        task = bar.add_task("", total=1.0)
        yield lambda what, fraction: bar.update(task, description=what, completed=fraction)
