"""What the console can write of the extraction on show. Each is a command that the user could type."""

import math
import os
import subprocess
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import count
from pathlib import Path

from extraction.core.errors import InputError
from extraction.smallsignal.options import FREE, Options, held_text
from extraction.textio.saving import safe_name
from station.core.children import start_in_background
from station.core.paths import command_line
from station.events import CardExtracted
from station.views.board.board import Board

_ANY_FREQUENCY = 1e15  # Hz, for a band with no upper end


@dataclass(frozen=True)
class Product:
    """`words` are the command's, but for `--out`. A `card` that is on show is written as it is instead."""

    title: str
    name: str
    words: tuple[str, ...]
    is_data: bool = False
    card: CardExtracted | None = None

    def writer(self, out: Path, *, deembedded: bool = False) -> Callable[[], str]:
        """A function that writes it, and says how to do so again. Nothing that exists is replaced."""
        if self.name.endswith(".html") and out.suffix.lower() not in (".html", ".htm"):
            out = out / self.name if out.is_dir() else out.with_name(f"{out.name}.html")
        if _is_taken(out):
            raise InputError("is there already", out, remedy="Choose another name.")
        if self.card:
            return partial(_write_card, self.card, out)
        words = *self.words, *["--deembed"] * (deembedded and self.is_data), "--out", _as_argument(out)
        return partial(_run_command, words, out)


def products(board: Board, paths: Sequence[Path]) -> list[Product]:
    results, given = board.results, tuple(map(_as_argument, paths))
    left_out = tuple(f"--leave-out={text}" for text in board.left_out.texts())
    steered = *given, *steering_flags(results.options, board.own_results.options), *left_out
    found = [Product("Report", "report.html", ("report", *steered, *["--vbic"] * bool(results.cards)))]
    if board.comparison:
        compared = map(_as_argument, board.comparison.paths)
        found.append(Product("Report of the comparison", "comparison.html", ("report", *compared)))
    card = results.cards.get(board.site.device)
    found += [
        Product("This extraction: JSON, CSV and SPICE", "extraction", ("extract", *steered)),
        Product("VBIC card" + " on show" * bool(card), "card", ("vbic", *given, *left_out), card=card),
    ]
    for title, name in (("Touchstone", "touchstone"), ("IC-CAP MDM", "mdm"), ("CSV", "csv")):
        words = "export", *given, "--format", name, *left_out
        found.append(Product(f"Measurements as {title}", name, words, is_data=True))
    if board.plan and any(step.auto for step in board.plan.steps):
        words = "export", *given, "--format", "sequence"
        found.append(Product("What the autopilot chose, as a sequence", "sequence", words))
    return found


def free_place(product: Product, path: Path, *, is_run: bool) -> Path:
    """In a run's folder. A folder of measured files is left as it is, so theirs go in the working one."""
    first = path / product.name if is_run else Path(f"{safe_name(path.resolve().name)}-{product.name}")
    places = (first.with_name(f"{first.stem}{f'-{n}' * (n > 1)}{first.suffix}") for n in count(1))
    return next(place for place in places if not os.path.lexists(place))


def steering_flags(options: Options, own: Options) -> list[str]:
    """The flags of `extract` that turn the data's `own` options into these."""
    flags = []
    if (options.method, options.substrate_method) != (own.method, own.substrate_method):
        flags.append(f"--method={options.method},{options.substrate_method}")
    if options.band != own.band:
        low, high = options.band or (0.0, math.inf)
        flags.append(f"--band={low:.12g}Hz:{min(high, _ANY_FREQUENCY):.12g}Hz")
    if options.spot and options.spot != own.spot:
        flags.append(f"--spot={options.spot:.12g}Hz")
    if options.self_heating != own.self_heating:
        flags.append("--self-heating" if options.self_heating else "--no-self-heating")
    flags += [f"--fix={name}={FREE}" for name in own.fixed if name not in options.fixed]
    held = (item for item in options.fixed.items() if item not in own.fixed.items())
    return flags + [f"--fix={name}={held_text(name, value)}" for name, value in held]


def _as_argument(path: Path) -> str:
    """So that no name can pass for a flag."""
    return f".{os.sep}{path}" if str(path).startswith("-") else str(path)


def _is_taken(path: Path) -> bool:
    try:
        return any(path.iterdir()) if path.is_dir() else path.exists()
    except OSError as error:
        raise InputError(f"cannot be written: {error.strerror}", path, remedy="Choose another.") from error


def _write_card(card: CardExtracted, out: Path) -> str:
    from extraction.vbic.output import write_vbic

    return f"wrote {write_vbic(card.result, out)}"


def _run_command(words: Sequence[str], out: Path) -> str:
    streams = {"stdin": subprocess.DEVNULL, "stdout": subprocess.DEVNULL, "stderr": subprocess.PIPE}
    with start_in_background("station", words, **streams) as process:
        said = process.communicate()[1].decode("utf-8", "replace")
    if process.returncode:
        errors = [line.removeprefix("error: ") for line in said.splitlines() if line.startswith("error: ")]
        problem = errors[0] if errors else f"`{words[0]}` ended with status {process.returncode}"
        raise InputError(f"{'is not whole' if _is_taken(out) else 'was not written'}: {problem}", out)
    return f"wrote {out}, as `{command_line(*words)}` does"
