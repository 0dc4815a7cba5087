"""All that surrounds the card: bias tees, source, load and pads, as seen from its base and collector pins."""

from functools import cached_property

import numpy as np

from extraction.core.arrays import Complex
from extraction.core.twoport import inverse, matrix
from extraction.largesignal.conditions import Conditions
from extraction.largesignal.grid import Grid
from extraction.vbic.model.dc import Excitation

DC = (0, 0)


class Embedding:
    """At each line, the ports obey  on_voltage·V + impedance·I = bias + amplitude·drive.

    I flows into the card, and `amplitude` is the source's peak open-circuit voltage per tone.
    """

    def __init__(self, conditions: Conditions, grid: Grid) -> None:
        k, m = grid.orders
        self.frequency = k * conditions.frequency + m * (conditions.tone_spacing or 0.0) / 2
        ends = np.tile(matrix(conditions.source_impedance, 0, 0, conditions.load_impedance), (*k.shape, 1, 1))
        if conditions.envelope_impedance is not None:
            ends[k == 0] = conditions.envelope_impedance * np.eye(2)
        y_open, z_leads = np.zeros_like(ends), np.zeros_like(ends)
        if conditions.pads:
            y_open, z_leads = (x.reshape(ends.shape) for x in conditions.pads(abs(self.frequency).ravel()))
        for immittance in (ends, y_open, z_leads):
            immittance.imag[self.frequency < 0] *= -1
        self._z_leads = z_leads

        divider = inverse(np.eye(2) + ends @ y_open)
        self.impedance = divider @ ends + z_leads
        self.on_voltage = np.ones((*k.shape, 2))
        self.drive = divider[..., 0] * ((k == 1) & (abs(m) == 1))[..., np.newaxis]
        self.bias = np.zeros_like(self.drive)

        supplies = Excitation.of((conditions.base, conditions.collector), conditions.temperature)
        self.on_voltage[DC], self.bias[DC] = supplies.on_voltage[0], supplies.target[0]
        self.impedance[DC] = np.diag(supplies.on_current[0])

    def constrain(self, voltage: Complex, current: Complex) -> Complex:
        """The left side of the ports' equation."""
        return self.on_voltage * voltage + _times(self.impedance, current)

    def at_probe_tips(self, voltage: Complex, amplitude: float) -> Complex:
        """The RF voltages outside the pads, from those at the card's pins."""
        rf = np.s_[:, 1:]
        current = _times(self._rf_admittance, amplitude * self.drive[rf] - voltage[rf])
        tips = voltage.copy()
        tips[rf] += _times(self._z_leads[rf], current)
        return tips

    @cached_property
    def _rf_admittance(self) -> Complex:
        return inverse(self.impedance[:, 1:])


def _times(matrices: Complex, vectors: Complex) -> Complex:
    return matrices[..., 0] * vectors[..., :1] + matrices[..., 1] * vectors[..., 1:]
