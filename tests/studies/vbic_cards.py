"""Our VBIC cards beside the foundry's: `python -m tests.studies.vbic_cards`."""

import time
from dataclasses import replace

import numpy as np

from extraction import Role, VbicOptions, extract_vbic, load
from extraction.core.units import format_estimate, format_quantity
from extraction.vbic.fit.validation import FOLDS
from extraction.vbic.names import PARAMETERS
from extraction.vbic.spice import parse_card, spice_text
from extraction.vbic.verify import verify_card
from tests.support.data import PUBLIC_DATA, WITH_DUMMIES
from tests.support.foundry import foundry_card
from tests.support.scoring import ALL_SWEEPS, Selection, Window, score
from tests.support.vbic_data import measure, with_noise

RECOVERED = ("is", "nf", "re", "rth", "tf", "cje", "cjc", "cjep", "cjcp")
SHOWN = ("is", "nf", "ikf", "re", "rbx", "rbi", "rcx", "rci", "rth", "tf", "cje", "cjc", "cjep", "cjcp")


def recovery(device):
    """Each parameter's true value and estimate, from VACASK's data of the foundry's card, with noise."""
    text = foundry_card(device)
    truth, found = parse_card(text), extract_vbic(with_noise(measure(text), 0)).parameters
    return {name: (truth[name], found[name]) for name in RECOVERED}


def show(pairs):
    for name, (theirs, ours) in pairs.items():
        unit = PARAMETERS[name].unit
        cells = name.upper(), format_quantity(theirs, unit, 3), format_estimate(ours.value, ours.sigma, unit)
        print("   ", *cells, ours.status, sep=" | ")


def rounded(summary):
    return {name: round(float(rms), 2) for name, rms in summary.items()}


def from_scratch(dataset):
    """The hot sweeps' errors when the whole flow runs without each third of their files, not only its end."""
    sources, errors = list(dict.fromkeys(s.source for s in dataset.with_role(Role.HOT))), []
    for third in (sources[k::FOLDS] for k in range(FOLDS)):
        rest = replace(dataset, sweeps=tuple(s for s in dataset.sweeps if s.source not in third))
        errors += [e for e in verify_card(extract_vbic(rest).card, dataset).errors if e.source in third]
    weights = [error.points for error in errors]
    return {
        k: np.average([e.rms[k] ** 2 for e in errors], weights=weights) ** 0.5 for k in ("ft", "fmax", "s")
    }


def narrow_range(device="npn13g2v_T00"):
    dataset, window = load(PUBLIC_DATA / "ihp" / device), Window(vbe=(0.65, 0.84), vce=(0.8, 2.3))
    for label, options in (("all data", VbicOptions()), ("narrow", VbicOptions(**window._asdict()))):
        card = spice_text(extract_vbic(dataset, options).card)
        print(device, label, rounded(score(card, dataset, Selection(dc=window, hot=window))))


if __name__ == "__main__":
    for device in WITH_DUMMIES:
        dataset, started = load(PUBLIC_DATA / "ihp" / device), time.process_time()
        result = extract_vbic(dataset)
        print(device, f"takes {time.process_time() - started:.1f} s")
        for whose, card in (("ours", spice_text(result.card)), ("foundry", foundry_card(device))):
            print(device, whose, "in the window", rounded(score(card, dataset)))
            print(device, whose, "over all sweeps", rounded(score(card, dataset, ALL_SWEEPS)))
        print(device, "as printed", rounded(result.summary))
        print(device, "left out", rounded(result.validation.held_out))
        print(device, "left out of the whole flow", rounded(from_scratch(dataset)))
        show({name: (parse_card(foundry_card(device))[name], result.parameters[name]) for name in SHOWN})
        print(device, "from simulated data")
        show(recovery(device))
    narrow_range()
