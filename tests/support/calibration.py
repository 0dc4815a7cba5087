"""Kits of standards, as steps for the simulated bench and as files made by scikit-rf."""

from contextlib import contextmanager

import numpy as np
import skrf
import yaml
from scipy.optimize import brentq

from extraction import Role, deembed
from extraction.core.gain import fmax
from extraction.core.measurements import Dataset, Sweep
from sim_instruments.bench import SimulatedBench
from sim_instruments.wafer.error_boxes import ErrorBoxes
from station import RunReader
from station.run.simulated_standards import with_standards
from tests.support import runs

THRU = {"role": "thru", "length": "200 um", "subsite": 9}
LINE = {"role": "line", "length": "1400 um", "subsite": 10}
LONG_LINE = {"role": "line", "length": "5250 um", "subsite": 11}
LEFT_OUT = {"role": "line", "length": "2300 um", "subsite": 12, "use": "verify"}
REFLECT = {"role": "reflect", "kind": "short", "subsite": 13}
SWITCH_TERMS = {"role": "switch-terms"}
TO_THE_TIPS = {"plane": "-100 um", "line_capacitance": "1.65 pF/cm"}  # a line of 46 Ω

_SHORT_THRU = {"role": "thru", "delay": "1 ps", "subsite": 9}
_OPEN = {"role": "reflect", "kind": "open", "subsite": 14}
_MATCH = {"role": "match", "resistance": "49 ohm", "subsite": 15}
_MODELLED = [
    REFLECT | {"inductance": ["2.4 pH", "1e-23"]},
    _OPEN | {"capacitance": "-7 fF", "delay": "0.3 ps", "impedance": "55 ohm"},
    _MATCH | {"inductance": "3.5 pH"},
]
KITS = {
    "trl": ([THRU, SWITCH_TERMS, LINE, REFLECT], TO_THE_TIPS),
    "multiline-trl": ([THRU, SWITCH_TERMS, LINE, LONG_LINE, REFLECT], TO_THE_TIPS),
    "lrrm": ([_SHORT_THRU, SWITCH_TERMS, REFLECT, _OPEN, _MATCH], {}),
    "solt": ([_SHORT_THRU | {"impedance": "47 ohm", "loss": "0.005 dB"}, *_MODELLED], {}),
    "solr": ([_SHORT_THRU, SWITCH_TERMS, *_MODELLED], {"method": "solr"}),
}


def sequence_with(method, *steps, raw=True, rf=runs.RF, **keys):
    standards, settings = KITS[method]
    standards = [step for step in standards if raw or step is not SWITCH_TERMS]
    keys["calibration"] = settings | keys.get("calibration", {})
    return runs.sequence(*standards, *steps, rf=rf | {"allow_uncalibrated": raw}, **keys)


@contextmanager
def bench_for(file, errors=None, **settings):
    """What LRRM and SOLR are to find for themselves is built otherwise than the sequence says."""
    calibration = {"kind": "linear", "segments": [[10e6, 67e9, 801]]}
    found = with_standards({"time_scale": 0, "dead_dies": [], "calibration": calibration} | settings, file)
    found["calibration"] = (found["calibration"] or {}) | (errors or {}) or None
    built = {number: each["standard"] for number, each in found.get("structures", {}).items()}
    if file.sequence.calibration.method == "solr":
        built["9"] |= {"delay": 2.5e-12, "impedance": 38.0, "loss": 0.05}
    elif "15" in built and not any(built["15"]["inductance"]):
        built["15"]["inductance"], built["13"]["inductance"] = [5e-12], [3e-12]
    with SimulatedBench(**found) as bench:
        bench.witness.follows_ramps = False
        yield bench


def dataset_of(run, device=0):
    with RunReader(run.folder) as reader:
        return reader.dataset(reader.devices()[device])


def highest_fmax(dataset):
    return max(fmax(sweep.frequency, sweep.s) for sweep in deembed(dataset).with_role(Role.HOT))


def drift_that_moves_fmax(dataset, seed, by):
    """The least step of the simulated drift that does so between the dummies and the device."""

    def shift(size):
        boxes = ErrorBoxes({"drift_when_moved": size}, seed)
        boxes.bump()
        moved = [
            s
            if s.role.is_dummy
            else Sweep(s.frequency, boxes.seen(s.s, s.frequency, 0, 0, corrected=True), s.role)
            for s in dataset.sweeps
        ]
        return abs(highest_fmax(Dataset(sweeps=tuple(moved))) / highest_fmax(dataset) - 1) - by

    sizes = 0.001 * 1.5 ** np.arange(20)
    above = next(k for k, size in enumerate(sizes) if shift(size) > 0)
    return brentq(shift, sizes[above - 1] if above else 0, sizes[above], rtol=1e-3)


def write_touchstone(path, frequency, s):
    rows = np.column_stack([frequency, s.transpose(0, 2, 1).reshape(-1, 4).copy().view(float)])
    path.write_text("# Hz S RI R 50\n" + "\n".join(" ".join(map(repr, row)) for row in rows.tolist()))


class Substrate:
    """Lossy lines on GaAs behind a raw analyser, all by scikit-rf. Lengths are in µm, from probe to probe."""

    def __init__(self, frequency, capacitance=1.9e-10, thru=300):
        self.frequency, self.thru = frequency, thru
        band = skrf.Frequency.from_f(frequency, unit="Hz")
        self.capacitance = capacitance
        inductance, resistance = 6.9 / 3e8**2 / capacitance, 2000 + 0.01 * np.sqrt(frequency)
        self.medium = skrf.media.DistributedCircuit(
            band, z0_port=50, C=capacitance, L=inductance, R=resistance, G=0
        )
        air = skrf.media.DefinedGammaZ0(
            band, gamma=0.002 * np.sqrt(frequency / 1e6) + 2j * np.pi * frequency / 3e8
        )
        self._left = air.shunt_capacitor(9e-15) ** air.line(0.61, "m") ** air.inductor(30e-12)
        self._right = air.inductor(-20e-12) ** air.line(0.55, "m") ** air.shunt_capacitor(12e-15)
        self._terms = [air.delay_load(0.15, 0.1, "m"), air.delay_load(0.12j, 0.13, "m")]

    def raw(self, network):
        return skrf.calibration.terminate(self._left**network**self._right, *self._terms).s

    def line(self, length):
        return self.raw(self.medium.line(length, "um"))

    def reflect(self, sign, length=0):
        end = (
            self.medium.line(length, "um") ** self.medium.load(sign * 0.99)
            if length
            else self.medium.load(sign * 0.99)
        )
        return self.raw(skrf.network.two_port_reflect(end, end))

    def in_the_middle(self, s):
        half = self.medium.line(self.thru / 2, "um")
        return self.raw(half ** skrf.Network(frequency=half.frequency, s=s, z0=50) ** half)

    def write(self, folder, lengths=(700, 2100), **more):
        """The standards, and `more` as raw S-parameters by name. Gives the manifest, to change and save."""
        switch = np.zeros((self.frequency.size, 2, 2), complex)
        switch[:, 1, 0], switch[:, 0, 1] = (term.s[:, 0, 0] for term in self._terms)
        files = {"thru": self.line(self.thru), "s": self.reflect(-1), "terms": switch}
        files |= {f"l{k}": self.line(length) for k, length in enumerate(lengths, 1)}
        folder.mkdir(exist_ok=True, parents=True)
        for name, s in (files | more).items():
            write_touchstone(folder / f"{name}.s2p", self.frequency, s)
        manifest = {
            "thru.s2p": {"role": "thru", "length": f"{self.thru} um"},
            **{f"l{k}.s2p": {"role": "line", "length": f"{n} um"} for k, n in enumerate(lengths, 1)},
            "s.s2p": {"role": "reflect", "kind": "short"},
            "switch_terms": "terms.s2p",
        }
        return save_manifest(folder, manifest)


def save_manifest(folder, manifest):
    (folder / "manifest.yaml").write_text(yaml.safe_dump(manifest, sort_keys=False), "utf-8")
    return manifest


def measured_kit(data, folder, left_out=1800):
    """A manifest in `folder` for the measured standards, which stay where they are."""
    source = data / "calibration"
    files = {
        str(source / f"MPI_line_{length:04d}u.s2p"): {
            "role": "line" if length > 200 else "thru",
            "length": f"{length} um",
        }
        | ({"use": "verify"} if length == left_out else {})
        for length in (200, 450, 900, 1800, 3500, 5250)
    }
    files[str(source / "MPI_short.s2p")] = {"role": "reflect", "kind": "short"}
    save_manifest(folder, {"files": files, "switch_terms": str(source / "VNA_switch_term.s2p")})
    return folder / "manifest.yaml"
