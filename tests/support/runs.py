"""Running sequences on a simulated bench whose witness the test can question."""

import copy
import time

import yaml

from drivers.protocols import VnaSettings
from extraction.textio.yaml_reader import parse_yaml
from station import RunReader, Session, events
from station.config.loading import parse_sequence
from station.engine.rig import Rig
from station.run.simulation import bench_file, bench_text

LIMITS = {
    "vbe": ["-1 V", "1.2 V"],
    "vce": ["-0.5 V", "3.3 V"],
    "ib": "20 mA",
    "ic": "40 mA",
    "power": "80 mW",
}
RF = {"start": "1 GHz", "stop": "40 GHz", "points": 14, "power": {"base": "-35 dBm", "collector": "-20 dBm"}}
OPEN, SHORT = {"role": "open"}, {"role": "short"}


def volts(levels, compliance="40 mA"):
    return {"voltage": levels, "compliance": compliance}


def amperes(levels, compliance="1.2 V"):
    return {"current": levels, "compliance": compliance}


def step(role, base, collector, **more):
    return {"role": role, "base": base, "collector": collector, **more}


def hot(vbe=(0.78, 0.81, 0.84), vce=1.5, **more):
    return step("hot", volts(list(vbe), "1 mA"), volts(vce), **more)


OVERDRIVEN = step("overdriven", amperes(["4 mA", "7 mA", "12 mA"]), volts(0))
CUTOFF = step("cutoff", volts([-0.8, -0.4, 0, 0.3], "1 mA"), volts(0, "1 mA"))
GUMMEL = step("gummel", volts([0.6, 0.7, 0.8], "1 mA"), volts({"follow": "base"}))


def sequence_text(*steps, **keys):
    document = {"name": "test", "limits": LIMITS, "rf": RF, **keys, "steps": steps}
    return yaml.safe_dump(copy.deepcopy(document), sort_keys=False, allow_unicode=True)


def sequence(*steps, **keys):
    return parse_sequence(parse_yaml(sequence_text(*steps, **keys), "test.yaml"))


def described(bench, timeout=None):
    """The bench file's content. A short timeout keeps tests of silent instruments short."""
    description = bench.description()
    for instrument in description["instruments"].values() if timeout else ():
        instrument["timeout"] = timeout
    return description


class Run:
    """A session with its events kept. `react(run, event)` acts as the operator, in the engine's thread."""

    def __init__(self, session, react=None, extract=False):
        self.session, self.control, self.folder, self.events = session, session.control, session.folder, []
        session.subscribe(self.events.append)
        failures = []

        def listen(event):
            try:
                react(self, event)
            except BaseException as error:
                failures.append(error)
                session.control.abort()

        if react:
            session.subscribe(listen)
        if not extract:
            session.abandon_extraction()
        with session:
            session.start()
            assert session.wait(300), f"the run is still {session.state}: {session.reason}"
        if failures:
            raise failures[0]
        self.state, self.reason = session.state, session.reason

    def of(self, kind):
        return [event for event in self.events if isinstance(event, kind)]

    @property
    def notices(self):
        return [event.notice for event in self.of(events.Noticed)]

    @property
    def stored(self):
        with RunReader(self.folder) as reader:
            return list(reader.measurements())

    @property
    def in_use(self):
        return [measurement for measurement in self.stored if not measurement.void]


def run(file, bench, folder, react=None, *, timeout=None, extract=False, description=None):
    wired = bench_file(description or described(bench, timeout))
    return Run(Session.create(file, wired, out=folder, time_scale=0), react, extract)


def resume(folder, react=None, *, extract=False, **options):
    return Run(Session.reopen(folder, 0, **options), react, extract)


def after_point(number, action):
    """A reaction that calls `action(run)` once that measurement is stored."""

    def react(run, event):
        if isinstance(event, events.PointStored) and event.measurement.number == number:
            action(run)

    return react


def on_state(state, action):
    def react(run, event):
        if isinstance(event, events.StateChanged) and event.state is state:
            action(run)

    return react


def together(*reactions):
    return lambda run, event: [react(run, event) for react in reactions]


def wait_until(condition, seconds=300):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.002)


def write_files(folder, bench, *steps, description=None, **keys):
    """Writes s.yaml and b.yaml, and gives the arguments that run them into the folder `r`."""
    (folder / "s.yaml").write_text(sequence_text(*steps, **keys), "utf-8")
    (folder / "b.yaml").write_text(bench_text(description or bench.description()), "utf-8")
    return "run", folder / "s.yaml", "--bench", folder / "b.yaml", "--out", folder / "r"


def wait_for_bias(bench, vce=1.5):
    wait_until(lambda: bench.witness.extremes().get("vce", (0, 0))[1] > 0.98 * vce)


def leave_on(bench):
    """As a program that crashed would: the collector at 2 V, and RF on."""
    with Rig(bench_file(bench.description()).bench) as rig:
        rig.connect()
        rig.smus["collector"].configure(nplc=1, kelvin=False)
        rig.smus["collector"].turn_on("voltage", 0.01)
        rig.smus["collector"].set_level(2.0)
        rig.vna.configure(VnaSettings(None, (-30, -30), allow_uncalibrated=True))
        rig.vna.set_rf(True)
    bench.witness.largest_step["voltage"] = 0.0
