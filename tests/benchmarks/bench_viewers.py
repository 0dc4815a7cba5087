"""What `serve` and ten viewers add to the time of a run on the same computer."""

import http.client
import json
import tempfile
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path
from statistics import median

from station import RunReader
from station.serve.catalogue import key_of
from tests.benchmarks.ratio import Ratio
from tests.support.cli import spawn
from tests.support.serving import serving

VIEWERS = 10
INTERVAL = 1.0  # s between a page's requests
ORDER = (False, True, True, False) * 2  # so that a drift in the computer's speed favours neither


def measure():
    times = {False: [], True: []}
    for is_watched in ORDER:
        times[is_watched].append(_time_of_demo(is_watched))
    yield Ratio(
        f"the demo at a real bench's pace, with `serve` and {VIEWERS} viewers",
        "the same run, unwatched",
        median(times[True]),
        median(times[False]),
        at_most=1.02,
    )


def _time_of_demo(is_watched):
    """From its first point to its last."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        with _viewers(folder) if is_watched else ExitStack():
            run = spawn("demo", "--headless", "--time-scale", 1, "--out", folder)
            said = run.communicate()
            assert run.returncode == 0, said
        with RunReader(folder) as stored:
            first, *_, last = (point.time for point in stored.measurements(traces=False))
    return last - first


@contextmanager
def _viewers(folder):
    stop = threading.Event()
    with serving(folder) as served, ThreadPoolExecutor(VIEWERS) as pool:
        views = [pool.submit(_view, served.port, key_of(folder, folder), stop) for _ in range(VIEWERS)]
        try:
            yield
        finally:
            stop.set()
        assert min(view.result() for view in views) >= 5, (
            "the viewers were not shown the plots as they changed"
        )


def _view(port, key, stop):
    """Asks as the page's script does. Gives the number of different plots that it was sent."""
    have, plots = {}, 0
    with closing(http.client.HTTPConnection("127.0.0.1", port)) as connection:
        while not stop.wait(INTERVAL):
            connection.request("GET", f"/runs/{key}/updates?have={','.join(have.values())}")
            response = connection.getresponse()
            body = response.read()
            for part in json.loads(body)["parts"] if response.status == 200 else ():
                have[part["id"]] = part["version"]
                plots += part["id"] == "plots" and "<svg" in part["html"]
    return plots
