"""Where the public measurements are; docs/figures.md tells how to get them."""

import os
from pathlib import Path

ROOT = Path(__file__).parents[2]
PUBLIC_DATA = Path(os.environ.get("HBT_STATION_DATA", ROOT.parent / "shared" / "data"))
WITH_DUMMIES = ("npn13g2_T03", "npn13g2l_T01", "npn13g2l_T02")
