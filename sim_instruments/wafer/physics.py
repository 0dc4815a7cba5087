"""What the wafer does in a given situation. Solved only when asked, and remembered."""

from collections.abc import Sequence
from functools import lru_cache, partial
from typing import NamedTuple

import numpy as np

from extraction.core.arrays import Complex
from sim_instruments.settings import BenchSettings
from sim_instruments.wafer import dies
from sim_instruments.wafer.compliance import Solution, solve_limited
from sim_instruments.wafer.drive import FLOATING, Bias, Drive, Site, Tone
from sim_instruments.wafer.layout import Subsite, layout
from sim_instruments.wafer.pads import DC_RESISTANCE, at_probes
from sim_instruments.wafer.standards import with_base_lifted
from sim_instruments.wafer.structures import AIR, RESISTANCES, Metal, Structure, Transistor

_LINEAR_UP_TO = -27.0
"""dBm at the probe tip. Below it, a sweep of many points leaves the bias alone."""


class Situation(NamedTuple):
    site: Site
    temperature: float
    bias: Bias
    base_lifted: bool = False


class Physics:
    def __init__(self, settings: BenchSettings) -> None:
        self._settings = settings
        self.subsites = layout(settings.structures)
        self._on_die = lru_cache(maxsize=16)(self._make_structure)
        self._quiet = lru_cache(maxsize=512)(self._solve_quiet)
        self._driven = lru_cache(maxsize=64)(self._solve_driven)
        self._linear = lru_cache(maxsize=256)(self._solve_linear)

    def dc(self, situation: Situation, tone: Tone | None) -> Solution:
        """Where harmonic balance finds no solution, the one without RF stands in."""
        quiet = self._quiet(situation)
        if tone is None or situation.base_lifted or not tone.reaches_base:
            return quiet
        dbm = tone.power[0] - self._settings.loss.get("base", 0.0)
        if not (tone.single or dbm > _LINEAR_UP_TO):
            return quiet
        driven = self._driven(situation, tone.frequency, dbm)
        return driven if driven.exists else quiet

    def s_parameters(self, situation: Situation, tone: Tone, frequency: bytes) -> Complex:
        """In a sweep of one point, S11 and S21 are those at the drive level."""
        s = self._linear(situation, frequency).copy()
        if tone.single and isinstance(forward := self.dc(situation, tone).detail, tuple):
            s[:, :, 0] = forward
        return s

    def solve_many(self, situations: Sequence[Situation]) -> list[Solution]:
        """Situations that differ only in their bias."""
        first = situations[0]
        biases = [(FLOATING, *s.bias[1:]) if s.base_lifted else s.bias for s in situations]
        network = partial(self._structure(first.site).dc, temperature=first.temperature)
        return solve_limited(network, biases, self._resistance)

    def _solve_quiet(self, situation: Situation) -> Solution:
        [solution] = self.solve_many([situation])
        # Near thermal runaway, a solver that starts from the last solution can stay on the unstable branch.
        if not solution.exists and isinstance(structure := self._structure(situation.site), Transistor):
            structure.cool_down()
            [solution] = self.solve_many([situation])
        return solution

    def _solve_driven(self, situation: Situation, frequency: float, dbm: float) -> Solution:
        # Most runs never need harmonic balance, and it is slow to import.
        from sim_instruments.wafer.driven import driven_dc

        structure, quiet = self._structure(situation.site), self._quiet(situation)
        if not (isinstance(structure, Transistor) and quiet.exists):
            return quiet
        network = partial(driven_dc, structure, quiet, situation.temperature, frequency, dbm)
        return solve_limited(network, [situation.bias], self._resistance)[0]

    def _solve_linear(self, situation: Situation, frequency: bytes) -> Complex:
        subsite = self.subsites.get(situation.site.subsite) if situation.site.contact else None
        if subsite and subsite.standard:
            s = subsite.standard.s_parameters(np.frombuffer(frequency))
            return with_base_lifted(s) if situation.base_lifted else s
        y = self._structure(situation.site).admittance(self._quiet(situation), np.frombuffer(frequency))
        return at_probes(y, situation.base_lifted)

    def _resistance(self, terminal: int, drive: Drive) -> float:
        """Between the pin and where the SMU senses. Kelvin sensing leaves only the wafer's own metal."""
        cabled = drive.on and not drive.kelvin
        return DC_RESISTANCE[terminal] + self._settings.lead_resistance * cabled

    def _structure(self, site: Site) -> Structure:
        if not site.contact or site.subsite not in self.subsites:
            return AIR
        return self._on_die(site.column, site.row, self.subsites[site.subsite])

    def _make_structure(self, column: int, row: int, subsite: Subsite) -> Structure:
        kind = (dies.defect(self._settings, column, row) if subsite.kind == "device" else subsite.kind) or ""
        if subsite.standard:
            return Metal(RESISTANCES["open" if subsite.standard.kind == "open" else "shorted"], subsite.pads)
        if kind in RESISTANCES:
            return Metal(RESISTANCES[kind], subsite.pads)
        card = dies.card(self._settings, column, row, subsite.emitter)
        return Transistor(card, dies.breakdown(self._settings, column, row), subsite.pads)
