"""Reading the largest public MDM file, and one with ten times its data blocks."""

import re
import tempfile
from pathlib import Path

from extraction import load
from tests.benchmarks.ratio import Ratio, best_time, peak_memory
from tests.support.data import PUBLIC_DATA


def measure():
    if not PUBLIC_DATA.is_dir():
        return
    largest = max(PUBLIC_DATA.glob("ihp/*/*.mdm"), key=lambda path: path.stat().st_size)
    header, end, blocks = largest.read_bytes().partition(b"END_HEADER")
    header = re.sub(rb"(LIN +3 +\S+ +\S+ +\d+)", rb"\g<1>0", header)  # the outermost sweep's count
    with tempfile.TemporaryDirectory() as folder:
        tenfold = Path(folder) / largest.name
        tenfold.write_bytes(header + end + 10 * blocks)
        assert len(load(tenfold).sweeps) == 10 * len(load(largest).sweeps)
        for name, cost, unit in (("Time", best_time, "s"), ("Memory", peak_memory, "B")):
            costs = (cost(lambda path=path: load(path)) for path in (tenfold, largest))
            yield Ratio(f"{name} to read ten times {largest.name}", "the file itself", *costs, 12, unit)
