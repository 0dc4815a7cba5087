"""Runs of one simulated device, with fresh noise and with known changes to its card."""

from dataclasses import replace

from extraction.vbic.spice import spice_text
from sim_instruments.settings import BenchSettings
from sim_instruments.wafer import dies
from station import Session, Simulation
from tests.support import runs

GUMMEL = runs.step(
    "gummel", runs.volts({"start": 0.4, "stop": 0.9, "step": 0.02}, "5 mA"), runs.volts({"follow": "base"})
)
OUTPUT = runs.step("output", runs.amperes(["20 µA", "80 µA"]), runs.volts([0.4, 0.8, 1.2, 1.6, 2]))
EVERYTHING = runs.OPEN, runs.SHORT, GUMMEL, OUTPUT, runs.OVERDRIVEN, runs.CUTOFF, runs.hot((0.76, 0.8, 0.84))


def measured(folder, *steps, seed=0, factors=None, **keys):
    """`factors` multiply the card's parameters. Die 0,0 is the same device whatever the seed."""
    card = dies.card(BenchSettings())
    changed = {name: card[name] * factor for name, factor in (factors or {}).items()}
    file = folder.with_suffix(".lib")
    file.write_text(spice_text(replace(card, parameters={**card.parameters, **changed}), []), "utf-8")
    simulation = Simulation(0, seed, card=file)
    return runs.Run(Session.create(runs.sequence(*steps, **keys), simulation, out=folder)).folder
