"""The frequencies that harmonic balance keeps, and the transforms between them and time.

A signal is x = Re Σ X(k, m)·exp(j·(k·θ + m·φ)), where θ = 2π·f·t is the carrier's phase, φ = π·spacing·t the
envelope's, and k + m is even. The two tones are (1, ±1), IM3 is (1, ±3) and IM5 is (1, ±5).
It has three forms:

    lines     (..., sideband, harmonic, node)   complex X(k, m)
    state     (..., envelope sample, 2·harmonics + 1, node)   the carrier's mean, real and imaginary parts
    waveform  (..., envelope sample, carrier sample, node)

One tone is the case of a single envelope sample. Drives that are solved together lie along a first axis.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from extraction.core.arrays import Complex, Real

_SAMPLES_PER_HARMONIC = 4  # twice Nyquist's, so that only harmonics beyond three times the last one alias


@dataclass(frozen=True)
class Grid:
    """`sidebands` is the odd number of lines kept around each harmonic."""

    harmonics: int
    sidebands: int = 1

    @cached_property
    def orders(self) -> tuple[NDArray[np.int_], NDArray[np.int_]]:
        """k and m of every line."""
        half = self.sidebands // 2
        k, pair = np.meshgrid(np.arange(self.harmonics + 1), np.fft.ifftshift(np.arange(-half, half + 1)))
        return k, 2 * pair + k % 2

    def index(self, k: int, m: int) -> tuple[int, int]:
        """Where line (k, m) is. With one tone, every m is the harmonic itself."""
        return m // 2 % self.sidebands, k

    @cached_property
    def synthesis(self) -> Real:
        """The matrix from a state to its waveform."""
        count = _SAMPLES_PER_HARMONIC * self.harmonics
        angle = 2 * np.pi / count * np.outer(np.arange(count), np.arange(1, self.harmonics + 1))
        return np.hstack([np.ones((count, 1)), np.cos(angle), -np.sin(angle)])

    @cached_property
    def analysis(self) -> Real:
        """The matrix from a waveform to its state."""
        return np.asarray(self.synthesis.T / (self.synthesis**2).sum(axis=0)[:, np.newaxis])

    def lines(self, state: Real) -> Complex:
        phasors = state[..., : self.harmonics + 1, :].astype(np.complex128)
        phasors.imag[..., 1:, :] = state[..., self.harmonics + 1 :, :]
        if self.sidebands == 1:
            return phasors
        return np.fft.fft(phasors / self._half_turn, axis=-3, norm="forward")

    def state(self, lines: Complex) -> Real:
        phasors = lines
        if self.sidebands > 1:
            phasors = np.fft.ifft(lines, axis=-3, norm="forward") * self._half_turn
        return np.concatenate([phasors.real, phasors.imag[..., 1:, :]], axis=-2)

    def adopt(self, state: Real) -> Real:
        """A state of any other grid on this one, with lines dropped or added as zeros."""
        other = Grid(state.shape[1] // 2, len(state))
        if other == self:
            return state
        half, kept = min(self.sidebands, other.sidebands) // 2, min(self.harmonics, other.harmonics) + 1
        shared = np.arange(-half, half + 1)
        lines = np.zeros((self.sidebands, self.harmonics + 1, state.shape[-1]), dtype=np.complex128)
        lines[shared, :kept] = other.lines(state)[shared, :kept]
        return self.state(lines)

    def multiplier(self, factors: Complex) -> Real:
        """The matrix that multiplies each harmonic of a state by its factor."""
        real, imaginary = np.arange(1, self.harmonics + 1), np.arange(self.harmonics) + self.harmonics + 1
        matrix = np.diag(np.concatenate([factors.real, factors.real[1:]]))
        matrix[imaginary, real], matrix[real, imaginary] = factors.imag[1:], -factors.imag[1:]
        return matrix

    @cached_property
    def _half_turn(self) -> Complex:
        """exp(jφ) on the odd harmonics, whose m is odd. The envelope is sampled over 0 ≤ φ < π."""
        phase = np.pi * np.arange(self.sidebands) / self.sidebands
        return np.asarray(np.exp(1j * np.outer(phase, np.arange(self.harmonics + 1) % 2))[..., np.newaxis])
