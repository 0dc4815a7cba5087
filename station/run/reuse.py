"""What a new run records of its calibration. Standards from elsewhere are copied into it."""

import time
from dataclasses import replace
from pathlib import Path

import numpy as np

from drivers.protocols import Trace
from extraction.core.calibration import Kit, Standard
from extraction.core.errors import InputError
from extraction.core.flags import Flag
from extraction.core.measurements import ROOM_TEMPERATURE, Sweep
from extraction.core.roles import Role
from extraction.correction.calibration.calibrator import Calibrator, kits_by_temperature
from extraction.correction.definitions import OPEN_SHORT
from station.config.loading import SequenceFile
from station.core.paths import is_run
from station.planning.planner import make_plan
from station.planning.standards import frequencies
from station.planning.timing import format_age
from station.store import RunReader
from station.store.correcting import RunCorrection
from station.store.records import BorrowedStandard, RunCalibration, analyser_state
from station.store.traces import trace_text


def run_calibration(file: SequenceFile) -> RunCalibration | None:
    keys, folder = file.sequence.calibration, Path(file.document.file).parent
    planned = sum(step.standard is not None for step in file.sequence.steps)
    if not (planned or keys.model_fields_set):
        return None
    found, key = RunCalibration(keys.settings, planned), "reuse"
    try:
        if keys.reuse:
            found = _reused(folder / keys.reuse, file, planned)
        key = "switch_terms"
        if keys.switch_terms:
            found = replace(found, borrowed=(*found.borrowed, _switch_terms(folder / keys.switch_terms)))
    except InputError as error:
        problem = str(InputError(error.problem, error.file, error.line))
        raise file.document.error(["calibration", key], problem, error.remedy) from error
    return found


def _reused(path: Path, file: SequenceFile, planned: int) -> RunCalibration:
    keys, analyser = file.sequence.calibration, None
    if is_run(path):
        with RunReader(path) as run:
            setpoints = [site.temperature for _, site in run.arrivals(0)] or [None]
            wanted = (
                file.sequence.temperatures.expand()[0] if file.sequence.temperatures else ROOM_TEMPERATURE
            )
            nearest = min(setpoints, key=lambda setpoint: 0.0 if setpoint is None else abs(setpoint - wanted))
            kit, starts = RunCorrection(run).kit(nearest), run.starts()
            borrows = run.info.calibration and run.info.calibration.origin
            analyser = analyser_state(starts[-1]) if starts and not borrows else None
            analyser = run.info.calibration.analyser if run.info.calibration and borrows else analyser
    else:
        from extraction.files.device.loading import read_device_files

        kit = kits_by_temperature(read_device_files([path]).kit)[0]
    kit = Kit(kit.sweeps, replace(kit.settings, **keys.stated), kit.time, kit.origin or str(path.resolve()))
    # The thru dummy of the new run is not measured yet.
    calibrator = Calibrator(replace(kit, settings=replace(kit.settings, deembedding=OPEN_SHORT)))
    if calibrator.report is None:
        raise InputError("holds no calibration", path, remedy="Give a run or a folder that has standards.")
    _try_each_grid(calibrator, file)
    if keys.max_age and (kit.time is None or time.time() - kit.time > keys.max_age):
        age = "of unknown age" if kit.time is None else f"{format_age(time.time() - kit.time)} old"
        problem = f"its standards are {age}, and max_age is {format_age(keys.max_age)}"
        raise InputError(problem, path, remedy="Calibrate again.")
    return RunCalibration(
        kit.settings, planned, tuple(map(_borrowed, kit.sweeps)), kit.time, kit.origin, analyser
    )


def _try_each_grid(calibrator: Calibrator, file: SequenceFile) -> None:
    """So that no night is spent on sweeps that cannot be corrected."""
    steps = {step.rf.stimulus: step.name for step in make_plan(file).steps if step.rf and step.rf.stimulus}
    for stimulus, name in steps.items():
        frequency = np.array(frequencies(stimulus))
        calibrator.apply(
            Sweep(frequency, np.zeros((frequency.size, 2, 2), complex), source=f"the step '{name}'")
        )


def _switch_terms(path: Path) -> BorrowedStandard:
    from extraction.files.device.loading import read_dummy

    [sweep] = read_dummy(path, Role.SWITCH_TERMS).sweeps
    return _borrowed(replace(sweep, standard=Standard(Role.SWITCH_TERMS)))


def _borrowed(sweep: Sweep) -> BorrowedStandard:
    assert sweep.standard is not None
    trace = trace_text(Trace(sweep.frequency, sweep.s))
    return BorrowedStandard(sweep.source, sweep.standard, trace, Flag.UNCALIBRATED in sweep.flags)
