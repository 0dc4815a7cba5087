"""`hbt-station init`."""

from pathlib import Path
from typing import Annotated

import typer

from extraction.core.errors import InputError
from extraction.core.units import format_quantity


def init(
    folder: Annotated[Path, typer.Argument(metavar="[DIR]", help="Where to put them.")] = Path(),
    emitter: Annotated[
        str | None,
        typer.Option(
            metavar="SIZE",
            help="Scale currents and DC powers to an emitter of fingers × width × length µm: 4x0.07x2.5.",
        ),
    ] = None,
) -> None:
    """Copy the shipped sequences and bench files, with schemas for your editor. No file is overwritten."""
    from station.config.examples import parse_size, scaled_to
    from station.config.json_schema.documents import FOLDER, KINDS, file_name, schema_text
    from station.config.loading import SHIPPED, shipped_benches, shipped_sequences

    size = None if emitter is None else parse_size(emitter)
    texts = {path: path.read_bytes() for path in (*shipped_sequences().values(), *shipped_benches().values())}
    if size:
        texts |= {path: scaled_to(path, size).encode() for path in shipped_sequences().values()}
    texts |= {SHIPPED / FOLDER / file_name(kind): schema_text(kind).encode() for kind in KINDS}
    for source, text in texts.items():
        target = folder / source.relative_to(SHIPPED)
        if target.exists():
            is_unscaled = size and target.suffix == ".yaml" and target.read_bytes() != text
            print(f"kept   {target}{', which is NOT scaled' if is_unscaled else ''}")
            continue
        try:
            target.parent.mkdir(parents=True, exist_ok=True)
            target.write_bytes(text)
        except OSError as error:
            raise InputError(
                f"cannot be written: {error.strerror}", target, remedy="Choose another folder."
            ) from error
        print(f"wrote  {target}")
    if size:
        print(f"Currents and DC powers are scaled to {size} = {format_quantity(size.area, 'm²')}.")
        print("Voltages and RF powers are as shipped: keep them below your device's breakdown.")
    print("Next: put your addresses in a bench file, and try it with `hbt-station doctor --bench FILE`.")
