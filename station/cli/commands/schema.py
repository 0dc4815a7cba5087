"""`hbt-station schema`."""

from pathlib import Path
from typing import Annotated

import typer

from extraction.core.errors import InputError


def schema(
    kind: Annotated[
        str | None, typer.Argument(metavar="[KIND]", help="sequence, bench or manifest [default: all three].")
    ] = None,
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Write KIND.schema.json there [default: standard output]."),
    ] = None,
) -> None:
    """Give the JSON Schema with which an editor completes and checks a YAML file."""
    from extraction.textio.saving import save_text
    from station.config.json_schema.documents import FOLDER, KINDS, file_name, schema_text
    from station.config.schema import choose

    kinds = list(KINDS) if kind is None else [choose(kind, KINDS)]
    if out is not None:
        for each in kinds:
            save_text(out / file_name(each), schema_text(each))
            print(f"wrote  {out / file_name(each)}")
    elif kind is None:
        raise InputError(
            "no schema is named", remedy=f"Name one of {', '.join(KINDS)}, or give --out {FOLDER}."
        )
    else:
        print(schema_text(kinds[0]), end="")
