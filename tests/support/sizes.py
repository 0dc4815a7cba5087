"""Transistors of several sizes, and a scalable card's text in the simulators."""

from dataclasses import replace

import numpy as np

from extraction import DeviceInfo
from extraction.vbic.card import Card
from extraction.vbic.fit.start import macro_values
from extraction.vbic.scalable.laws import in_parallel
from extraction.vbic.spice import spice_text
from sim_instruments.settings import BenchSettings
from sim_instruments.wafer import dies
from tests.support import vacask
from tests.support.vbic_data import measure, with_noise


def wafer_card(size):
    """The simulated wafer's transistor, which goes by area and perimeter."""
    one = macro_values(dies.card(BenchSettings(), emitter=replace(size, parallel=1)))[0]
    return Card.from_values(in_parallel(one, size.parallel))


def of_the_wafer(size, noisy=True):
    """That transistor as VACASK measures it."""
    dataset = measure(spice_text(wafer_card(size)), 0.9, 40e9, temperatures=(27.0,), top_vce=2.8)
    dataset = with_noise(dataset, size.fingers) if noisy else dataset
    return replace(dataset, name=str(size), device=DeviceInfo(emitter=size))


def in_vacask(text, parameters, count, vbe, vce, frequency):
    """Ic, and Y11 and Y21, of `count` instances of a card in VACASK's own dialect."""
    lines = ["test deck", text, "model vsource vsource", f"sb (b 0) vsource dc={vbe} mag=1"]
    lines += [f"sc (c 0) vsource dc={vce}", *(f"x{k} (c b 0 0) dut {parameters}" for k in range(count))]
    lines += ["control", 'options rawfile="binary" reltol=1e-7 vntol=1e-9 abstol=1e-14']
    lines += ['analysis near op store="near" write=0', 'analysis dc op nodeset="near"']
    lines += [f'analysis ac ac values=[{frequency!r}] nodeset="near"', "endc"]
    found = vacask.run(lines, ["dc", "ac"])
    return -found["dc"]["sc:flow(br)"][0], -np.array([found["ac"][f"s{pin}:flow(br)"][0] for pin in "bc"])
