"""The command line: its commands, and how errors and interrupts become exit statuses."""

import importlib
import pkgutil
import sys

import typer

from drivers.errors import InstrumentError
from extraction.errors import InputError
from station.cli import commands

app = typer.Typer(add_completion=False, rich_markup_mode=None, pretty_exceptions_enable=False)
for module in pkgutil.iter_modules(commands.__path__):
    app.command(module.name)(
        getattr(importlib.import_module(f"{commands.__name__}.{module.name}"), module.name)
    )


@app.callback()
def _root() -> None:
    """Measure on-wafer RF transistors and extract their models."""


def main() -> None:
    try:
        app()
    except InputError as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2)
    except InstrumentError as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(1)
