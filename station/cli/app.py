"""The command line: its commands, and how errors and interrupts become exit statuses."""

import gc
import importlib
import os
import sys
from typing import Annotated, NoReturn

import typer

from drivers.errors import InstrumentError
from extraction.core.errors import InputError
from station.cli.flags import TraceFile
from station.core.errors import RunError
from station.core.streams import is_broken_pipe, is_interactive

# In the order that --help lists them. Each module holds a function of its own name, and imports little.
_COMMANDS = (
    *("demo", "init", "schema", "check", "doctor", "probe", "run", "resume", "off", "sim"),
    *("extract", "vbic", "verify", "predict", "flatten", "view", "serve", "report", "inspect", "export"),
)

app = typer.Typer(
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
)
for _name in _COMMANDS:
    app.command(_name)(getattr(importlib.import_module(f"station.cli.commands.{_name}"), _name))


@app.callback(invoke_without_command=True)
def _root(
    context: typer.Context,
    version: Annotated[bool, typer.Option("--version", help="Show the version and exit.")] = False,
    trace: TraceFile = None,
) -> None:
    """Measure on-wafer RF transistors and extract their models. With no command, opens the console."""
    if version:
        from importlib import metadata

        print(f"hbt-station {metadata.version('hbt-station')}")
        raise typer.Exit
    if context.invoked_subcommand:
        return
    if not is_interactive():
        print(context.get_help())
        raise typer.Exit(2)
    from station.cli.actions.run import run_console

    raise typer.Exit(run_console())


def main() -> None:
    # Start-up makes many objects and little garbage, and pydantic would scan every package for plugins.
    gc.set_threshold(50_000)
    os.environ.setdefault("PYDANTIC_DISABLE_PLUGINS", "1")
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            # A pipe on Windows would otherwise take a code page that has no Ω.
            stream.reconfigure(encoding=None if stream.isatty() else "utf-8", errors="replace")
    try:
        app()
    except InputError as error:
        _fail(error, 2)
    except (InstrumentError, RunError, OSError) as error:
        if isinstance(error, OSError) and is_broken_pipe(error):
            os.dup2(os.open(os.devnull, os.O_WRONLY), 1)  # or the flush at exit fails again
            sys.exit(1)
        _fail(error, 1)


def _fail(error: Exception, status: int) -> NoReturn:
    print(f"error: {error}", file=sys.stderr)
    sys.exit(status)
