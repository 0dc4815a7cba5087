"""All that a command's paths stand for: the devices, how to analyse them, and the run that they are of."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from extraction.core.notice import Notice
from extraction.smallsignal.options import Options
from station.analysis.device import Recipe, failed_device
from station.analysis.devices import Device, find_devices
from station.analysis.left_out import NOTHING, LeftOut
from station.analysis.record import RunRecord, read_record
from station.core.paths import is_run
from station.core.site import Site
from station.core.specs import DeviceResult


@dataclass(frozen=True)
class Subject:
    """`sites` has one for each device. It lacks the die that files state, as they are not yet read."""

    devices: Sequence[Device]
    sites: Sequence[Site]
    recipe: Recipe
    run: RunRecord | None

    def completed(
        self, results: Iterable[DeviceResult], errors: Iterable[str | None] = ()
    ) -> list[DeviceResult]:
        """With a result for each device that an error stopped, given in order, and for the run's dead."""
        dead = {result.site: result for result in self.run.dead} if self.run else {}
        failed = [
            failed_device(site, error) for site, error in zip(self.sites, errors, strict=False) if error
        ]
        return [*(result for result in results if result.site not in dead), *failed, *dead.values()]

    def notices(self, results: Iterable[DeviceResult]) -> list[Notice]:
        return [*(self.run.notices if self.run else ()), *(n for result in results for n in result.notices)]


def find_subject(
    paths: Sequence[Path],
    options: Options,
    open: Path | None = None,
    short: Path | None = None,
    deembedding: str | None = None,
    left_out: LeftOut = NOTHING,
) -> Subject:
    run = read_record(paths[0]) if len(paths) == 1 and is_run(paths[0]) else None
    devices = find_devices(paths, open, short, deembedding, left_out)
    if run:
        # A run that is still going may have reached another device since its record was read.
        return Subject(devices[: len(run.devices)], run.devices, replace(run.recipe, options=options), run)
    recipe = Recipe(options, is_lot=len(devices) > 1)
    return Subject(devices, [Site(name=device.name * recipe.is_lot) for device in devices], recipe, None)
