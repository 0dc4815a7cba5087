"""`hbt-station serve`."""

import sys
from pathlib import Path
from typing import Annotated

import typer


def serve(
    path: Annotated[Path, typer.Argument(metavar="PATH", help="A run, or a folder of runs.")],
    host: Annotated[
        str,
        typer.Option(metavar="ADDRESS", help="Where to listen; 0.0.0.0 lets other devices in, with a token."),
    ] = "127.0.0.1",
    port: Annotated[int, typer.Option(min=0, max=65535, help="0 finds a free one.")] = 8765,
    token: Annotated[
        str | None,
        typer.Option(
            envvar="HBT_STATION_TOKEN",
            help="What a viewer must give [default: a new one, or none on loopback].",
        ),
    ] = None,
    allow_host: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="A further name by which this computer is reached."),
    ] = None,
) -> None:
    """Serve a read-only page that follows a run, or a folder of runs, in a browser."""
    from station.serve.server import serve_runs

    def announce(links: list[str]) -> None:
        print(f"Serving {path}, read-only, until Ctrl-C:", *links, sep="\n  ", flush=True)
        if "?token=" in links[0] and sys.stdout.isatty():
            import segno

            segno.make_qr(links[0]).terminal(compact=True, border=2)  # for a phone's camera

    serve_runs(path, host, port, token, allow_host or [], announce)
