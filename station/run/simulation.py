"""The simulated bench as the station starts it. From there on, a run cannot tell it from a real one."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from functools import cached_property
from pathlib import Path
from statistics import median_low
from typing import TYPE_CHECKING, Any

import yaml

from extraction.core.errors import InputError
from extraction.core.notice import Notice
from extraction.core.roles import Role
from extraction.textio.yaml_reader import parse_yaml
from sim_instruments.process import BenchProcess
from station.config.loading import BenchFile, SequenceFile, parse_bench
from station.config.wafer import Subsites
from station.core.terminals import TERMINALS
from station.planning.plan import Plan
from station.planning.planner import device_entries

if TYPE_CHECKING:
    from extraction.vbic.card import Card

_REACH_BELOW = 10.0  # dB, under the power that a simulated attenuator was chosen for
_AUTO_S_LOWEST = -45.0  # dBm


@dataclass(frozen=True)
class Simulation:
    """`time_scale` multiplies every wait: 1 is a real bench's pace, and 0 answers at once.

    `card` is a VBIC card or a library, whose device takes the place of the simulated transistor. `corner`,
    `subcircuit` and `params` choose it.
    """

    time_scale: float = 1.0
    seed: int = 0
    card: Path | None = None
    corner: str | None = None
    subcircuit: str | None = None
    params: Mapping[str, float | str] = field(default_factory=dict, hash=False)

    def settings(self, file: SequenceFile) -> dict[str, Any]:
        """A bench wired and calibrated as an operator would for this sequence."""
        sequence = file.sequence
        used = {"base", "collector"}.union(*(step.sources for step in sequence.steps))
        settings: dict[str, Any] = {
            "time_scale": self.time_scale,
            "seed": self.seed,
            "terminals": [terminal for terminal in TERMINALS if terminal in used],
            "polarity": "npn" if sequence.forward_sign > 0 else "pnp",
            **attenuators_for(file),
        }
        if self.card:
            settings |= self._card_settings(Path(self.card), settings["polarity"])
        if structures := _structures(file):
            settings["structures"] = structures
        if stimulus := sequence.rf.stimulus():
            segments = [[part.start, part.stop, part.points] for part in stimulus.segments]
            settings["calibration"] = {"kind": stimulus.kind, "segments": segments}
        return settings

    def card_notices(self) -> tuple[Notice, ...]:
        """What came up in reading the card."""
        return self._device[0].notices if self.card else ()

    @cached_property
    def _device(self) -> tuple["Card", str]:
        from extraction.vbic.library.choice import Choice
        from extraction.vbic.spice import self_contained

        return self_contained(self.card or "", Choice(self.corner, self.subcircuit, self.params))

    def _card_settings(self, path: Path, polarity: str) -> dict[str, str]:
        """With a text that needs no file, so that the bench and a resumed run have the same device."""
        card, text = self._device
        if (found := card.polarity) != polarity:
            problem = (
                f"the card is a{'n' * (found == 'npn')} {found}, and the sequence is for the other polarity"
            )
            raise InputError(problem, path, remedy="Turn the signs of its limits and biases.")
        return {"card": path.name, "card_text": text}


def _structures(file: SequenceFile) -> dict[str, object]:
    """What the sequence expects on each subsite, where it states a size or a table."""
    sequence = file.sequence
    if not (sequence.devices or sequence.emitter):
        return {}
    subsites = sequence.wafer.subsites if sequence.wafer and sequence.wafer.subsites else Subsites()
    expected: dict[int | None, object] = {subsites.open: "open", subsites.short: "short"}
    for entry in device_entries(file):
        expected |= {entry.open: "open", entry.short: "short"}
        numbers = subsites.device if entry.subsite is None else [entry.subsite]
        expected |= dict.fromkeys(numbers, asdict(entry.emitter) if entry.emitter else "device")
    return {str(number): structure for number, structure in expected.items() if number is not None}


def attenuators_for(file: SequenceFile) -> dict[str, float]:
    """The setting for the least attenuation that reaches the sequence's lowest power."""
    sequence = file.sequence
    powers = [rf.power for rf in (sequence.rf, *(step.rf for step in sequence.steps)) if rf and rf.power]
    pins = [pin for step in sequence.steps if step.pin for pin in step.pin.expand()]
    levels = [*pins, *(min(power.base, power.collector) for power in powers)]
    if levels and sequence.explores:
        levels.append(_AUTO_S_LOWEST)
    return {"calibration_power": min(levels) + _REACH_BELOW} if levels else {}


def own_elements(bench: BenchProcess, plan: Plan) -> dict[str, float]:
    """The simulated device's extrinsic elements, with Csub at the extraction's voltage."""
    hot = (
        step for step in plan.steps if step.role is Role.HOT and step.drives["collector"].mode == "voltage"
    )
    voltages = [abs(setpoint.levels["collector"]) for step in hot for setpoint in step.setpoints]
    elements = bench.true_elements(vce=median_low(voltages or [0.0]))
    return elements if voltages else {name: value for name, value in elements.items() if name != "csub"}


def bench_text(description: Mapping[str, Any]) -> str:
    return yaml.safe_dump(dict(description), sort_keys=False, default_flow_style=None, width=110)


def bench_file(description: Mapping[str, Any]) -> BenchFile:
    return parse_bench(parse_yaml(bench_text(description), "simulated.yaml"))
