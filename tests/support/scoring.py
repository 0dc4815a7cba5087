"""A card's errors on a measured device, by a script that runs it in VACASK and shares no code with ours."""

import json
import subprocess
import sys

from tests.support.data import PUBLIC_DATA

SCORER = PUBLIC_DATA.parent / "tools" / "score_card.py"  # of a few sweeps
FULL_SCORER = SCORER.with_name("score_all.py")


def score(card, device, scorer=SCORER, *flags):
    command = [sys.executable, scorer, card, PUBLIC_DATA / "ihp" / device, "--json", *flags]
    return json.loads(subprocess.run(command, check=True, capture_output=True).stdout)


def foundry_card(device):
    return PUBLIC_DATA / "foundry-cards" / f"{device}.lib"
