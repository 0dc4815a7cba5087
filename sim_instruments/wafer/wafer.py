"""The wafer as it is now: where the probes are, and what is applied through them."""

import math
import threading

import numpy as np

from extraction.core.arrays import Complex, Real
from extraction.core.physics import ROUGH_THERMAL_VOLTAGE
from sim_instruments.clock import Clock
from sim_instruments.settings import TERMINALS, BenchSettings
from sim_instruments.wafer.chuck import RANGE, Chuck
from sim_instruments.wafer.compliance import Solution
from sim_instruments.wafer.drive import GROUNDED, Drive, Sensed, Site, Tone
from sim_instruments.wafer.error_boxes import ErrorBoxes, switch_terms, uncorrected
from sim_instruments.wafer.noise import Noise
from sim_instruments.wafer.physics import Physics, Situation
from sim_instruments.wafer.witness import Witness

_SETTLED_AFTER = 20.0  # time constants
_TEMPERATURE_TOLERANCE = 1.0
_TURN_ON_VOLTAGE = 0.7


class Wafer:
    """Hold `lock` to use it. A terminal without an SMU is grounded."""

    def __init__(self, settings: BenchSettings) -> None:
        self.settings = settings
        self.lock = threading.RLock()
        self.clock = Clock(settings.time_scale)
        self.chuck = Chuck(self.clock, settings.temperature)
        self.noise = Noise(settings.seed, settings.noise)
        self.error_boxes = ErrorBoxes(settings.calibration or {}, settings.seed)
        self._started = self.clock.now()
        self.site = Site(0, 0, 0, contact=settings.prober is None)
        self._physics = Physics(settings)
        self.subsites = self._physics.subsites
        self.witness = Witness(self._physics, self.lock, settings.keep_history)
        self._drives = dict.fromkeys(TERMINALS, GROUNDED)
        self._lagging: dict[str, tuple[float, float]] = {}
        self._tone: Tone | None = None
        self._base_lifted = False

    def set_drive(self, terminal: str, drive: Drive) -> None:
        before = self._drives[terminal]
        if drive == before:
            return
        if self.settings.settling or self.settings.capacitance:
            reached = self._behind_tee(terminal).level if drive.is_current == before.is_current else 0.0
            self._lagging[terminal] = reached, self.clock.now()
        if before.on and before.is_current and before.level and drive.on and not drive.is_current:
            # A voltage source that takes over from a current steps from the voltage that the current gave.
            before = before._replace(is_current=False, level=self.sense(terminal, before).voltage)
        self._drives[terminal] = drive
        self.witness.saw_drive(terminal, before, drive)
        if drive.on and self._is_far_from(self.chuck.setpoint):
            self.witness.saw_action("the temperature was still changing")
        self._guard_standard()
        self.witness.saw_situation(self._as_set())

    def switch_tone(self, tone: Tone | None) -> None:
        self.witness.saw_switch(tone is not None)
        self._tone = None
        if tone:
            self.set_tone(tone)

    def set_tone(self, tone: Tone) -> None:
        if tone != self._tone:
            self._tone = tone
            self.witness.saw_tone(tone)

    def set_contact(self, contact: bool) -> None:
        if contact != self.site.contact:
            self.witness.saw_action("the probes landed" if contact else "the probes lifted")
            if contact and self._is_far_from(self.chuck.setpoint):
                self.witness.saw_scrape("the temperature was still changing")
            self.site, self._base_lifted = self.site._replace(contact=contact), False
            self.error_boxes.land()
            self._guard_standard()
            self.witness.saw_situation(self._as_set())

    def move(self, column: int, row: int, subsite: int) -> None:
        self.witness.saw_action("the chuck moved")
        if self.site.contact and (column, row, subsite) != self.site[:3]:
            self.witness.saw_scrape("the chuck moved")
        self.site = Site(column, row, subsite, self.site.contact)
        self.witness.saw_situation(self._as_set())

    def lift_base_probe(self) -> None:
        self._base_lifted = True
        self.witness.saw_situation(self._as_set())

    def set_temperature(self, celsius: float) -> None:
        if not RANGE[0] <= celsius <= RANGE[1]:
            raise ValueError(f"the chuck cannot reach {celsius} °C")
        if celsius != self.chuck.setpoint:
            self.witness.saw_action("the temperature changed")
            if self.site.contact and self._is_far_from(celsius):
                self.witness.saw_scrape("the temperature changed")
            self.chuck.head_for(celsius)

    def sense(self, terminal: str | None, drive: Drive) -> Sensed:
        """What an SMU with `drive` reads on `terminal`, or wired to nothing."""
        if terminal is None or (terminal == "base" and self._base_lifted):
            return _open_circuit(drive)
        solution, at = self._solution(), TERMINALS.index(terminal)
        if not solution.exists:
            return Sensed(9.91e37, 9.91e37, True)
        sensed = Sensed(solution.sensed[at], solution.current[at], solution.limited[at])
        if sensed.limited or not drive.on:
            return sensed
        # The SMU sits before the tee, and reads its own level while the device still lags.
        return (
            sensed._replace(current=drive.level) if drive.is_current else sensed._replace(voltage=drive.level)
        )

    def scatter(
        self, frequency: Real, power: tuple[float, float], bandwidth: float, corrected: bool
    ) -> Complex:
        """S-parameters as an analyser measures them. With RF off they are ratios of noise."""
        if self._tone is None:
            return self.noise.on_sweep(np.ones((len(frequency), 2, 2), np.complex128), (-110, -110), 1e3)
        self._solution()
        s = self._physics.s_parameters(self._as_felt(), self._tone, frequency.tobytes())
        hours, kelvin = (
            (self.clock.now() - self._started) / 3600,
            self.chuck.temperature() - self.settings.temperature,
        )
        s = self.error_boxes.seen(s, frequency, hours, kelvin, corrected=corrected)
        return self.noise.on_sweep(s if corrected else uncorrected(s, frequency), power, bandwidth)

    def switch_terms(
        self, frequency: Real, s: Complex, power: tuple[float, float], bandwidth: float
    ) -> Complex:
        """They are ratios of the waves that get through, and so mere noise where `s` passes nothing."""
        noise = self.noise.on_sweep(np.zeros_like(s), power, bandwidth)
        return switch_terms(frequency) + noise / np.where(s == 0, 1, s)

    def record_sweep(self, s: Complex) -> None:
        self.witness.saw_sweep(self._as_set(), self._tone, s)

    def _guard_standard(self) -> None:
        subsite = self.subsites.get(self.site.subsite)
        if self.site.contact and subsite and subsite.standard:
            for terminal in (
                name for name, drive in self._drives.items() if drive.on and drive is not GROUNDED
            ):
                self.witness.saw_standard_biased(terminal)

    def _is_far_from(self, celsius: float) -> bool:
        return abs(self.chuck.temperature() - celsius) > _TEMPERATURE_TOLERANCE

    def _solution(self) -> Solution:
        situation = self._as_felt()
        solution = self._physics.dc(situation, self._tone)
        if not self.witness.rf_is_excused:
            self.witness.saw_solution(situation, solution)
        return solution

    def _as_set(self) -> Situation:
        return Situation(self.site, self.chuck.temperature(), tuple(self._drives.values()), self._base_lifted)

    def _as_felt(self) -> Situation:
        situation = self._as_set()
        return (
            situation._replace(bias=tuple(map(self._behind_tee, TERMINALS))) if self._lagging else situation
        )

    def _behind_tee(self, terminal: str) -> Drive:
        """The level at the device follows the SMU's with the tee's time constant."""
        drive = self._drives[terminal]
        if terminal not in self._lagging:
            return drive
        origin, since = self._lagging[terminal]
        waited, lag = self.clock.now() - since, self.settings.settling
        if drive.is_current and drive.level:
            # The tee takes all the current until the junction conducts, and a share of it after that.
            seconds_per_volt = self.settings.capacitance / abs(drive.level)
            waited -= 0.0 if origin else seconds_per_volt * min(_TURN_ON_VOLTAGE, drive.compliance)
            lag += seconds_per_volt * ROUGH_THERMAL_VOLTAGE
        if not (drive.on and lag) or waited > _SETTLED_AFTER * lag:
            return drive
        return drive._replace(level=drive.level + (origin - drive.level) * math.exp(-max(waited, 0) / lag))


def _open_circuit(drive: Drive) -> Sensed:
    if not drive.is_current:
        return Sensed(drive.level, 0.0, False)
    return (
        Sensed(math.copysign(drive.compliance, drive.level), 0.0, True)
        if drive.level
        else Sensed(0, 0, False)
    )
