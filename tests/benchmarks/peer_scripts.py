"""Sweeps as a careful user of QCoDeS or PyMeasure would script them, for the benchmarks.

At each bias they set the levels that change, wait, and read voltage, current and compliance of the base and
then of the collector. A hot point goes on: one sweep with RF on, four traces in binary, RF off, and both
channels again. Each yields a `Point` once it is saved.

They are tuned: Nagle's algorithm is off, and they avoid their libraries' slow paths (a query per quantity, a
sweep per trace, polling every 100 ms, text data, a row per frequency). They have none of the station's ramps,
limits, checks of error queues and settings, questions to the prober, syncs to disk, or extraction.
"""

import io
import socket
import time
import warnings
from contextlib import closing, redirect_stdout
from functools import partial
from typing import NamedTuple

import numpy as np
from pymeasure.experiment import Procedure, Results
from pymeasure.instruments.keithley import Keithley2600
from pymeasure.instruments.keysight import KeysightPNA
from qcodes.dataset import Measurement, connect, new_experiment
from qcodes.instrument_drivers.Keithley import Keithley2612B
from qcodes.instrument_drivers.Keysight import KeysightN5245A

BASE_COMPLIANCE, COLLECTOR_COMPLIANCE, POWER, NPLC = 1e-3, 40e-3, -35, 1
PARAMETERS = ("S11", "S12", "S21", "S22")
READINGS = [f"{name}_{when}" for when in ("before", "after") for name in ("ib", "vb", "cb", "ic", "vc", "cc")]


class Point(NamedTuple):
    ic: float
    s: np.ndarray | None


def timed(script, bench, biases, folder, **options):
    """On the device of a `BenchProcess`: the mean time between saved points, and the last point."""
    bench.place(0)
    instruments = bench.description()["instruments"]
    addresses = (instruments[name]["address"] for name in ("smu", "vna"))
    with redirect_stdout(io.StringIO()), warnings.catch_warnings(action="ignore"):
        saved = [(time.perf_counter(), point) for point in script(*addresses, biases, folder, **options)]
    return (saved[-1][0] - saved[0][0]) / (len(saved) - 1), saved[-1][1]


def _stepping(biases, set_base, set_collector, settle):
    """Gives each (VBE, VCE) once it has settled."""
    last = None, None
    for bias in biases:
        for set_level, level, was in zip((set_base, set_collector), bias, last, strict=True):
            if level != was:
                set_level(level)
        if settle:
            time.sleep(settle)
        yield (last := bias)


def _read_channels(ask):
    """One query a channel, where the libraries' own properties would take three."""
    values = []
    for smu in ("smua", "smub"):
        current, voltage, limited = ask(f"i,v={smu}.measure.iv() print(i,v,{smu}.source.compliance)").split()
        values += [float(current), float(voltage), float(limited == "true")]
    return values


def _prepare_analyser(write, ask):
    defined = ask("CALC:PAR:CAT:EXT?")
    for parameter in PARAMETERS:
        if f",{parameter}" not in defined:
            write(f"CALC:PAR:EXT 'script_{parameter}','{parameter}'")
    write(f"SENS:SWE:MODE HOLD;:SOUR:POW:COUP ON;:SOUR:POW {POWER}")


def _switch_nagle_off(*resources):
    for resource in resources:
        connection = resource.visalib.sessions[resource.session].interface
        connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)


def with_qcodes(smu_address, vna_address, biases, folder):
    with (
        closing(Keithley2612B("smu", smu_address, visalib="@py", timeout=60)) as meter,
        closing(KeysightN5245A("vna", vna_address, visalib="@py", timeout=60)) as pna,
        closing(connect(folder / "qcodes.db")) as database,
    ):
        _switch_nagle_off(meter.visa_handle, pna.visa_handle)
        _prepare_analyser(pna.write, pna.ask)
        pna.write("FORM REAL,64")
        numbers = {trace.trace(): trace.trace_num for trace in pna.traces}
        measurement = Measurement(new_experiment("hot", "device", conn=database))
        measurement.register_custom_parameter("vbe")
        for name in (*READINGS, "s"):
            kind = "array" if name == "s" else "numeric"
            measurement.register_custom_parameter(name, setpoints=("vbe",), paramtype=kind)
        for channel, limit in ((meter.smua, BASE_COMPLIANCE), (meter.smub, COLLECTOR_COMPLIANCE)):
            channel.nplc(NPLC)
            channel.limiti(limit)
            channel.volt(0)
            channel.output(True)

        def fetch(parameter):
            query = f"CALC:PAR:MNUM {numbers[parameter]};:CALC:DATA? SDATA"
            return pna.visa_handle.query_binary_values(query, "d", is_big_endian=True, container=np.array)

        with measurement.run() as saver:
            for vbe, _ in _stepping(biases, meter.smua.volt, meter.smub.volt, 0.0):
                readings = _read_channels(meter.ask_raw)
                pna.output(True)
                pna.ask("SENS:SWE:MODE SING;*OPC?")
                s = np.array([fetch(parameter) for parameter in PARAMETERS], float).view(complex)
                pna.output(False)
                readings += _read_channels(meter.ask_raw)
                saver.add_result(("vbe", vbe), *zip(READINGS, readings, strict=True), ("s", s))
                saver.flush_data_to_database()
                yield Point(readings[3], s.T.reshape(-1, 2, 2))
        meter.smub.output(False)
        meter.smua.output(False)


class _HotSweep(Procedure):
    DATA_COLUMNS = ("vbe", *READINGS)


def with_pymeasure(smu_address, vna_address, biases, folder, settle=0.0, rf=True):
    options = {"visa_library": "@py", "timeout": 60_000, "write_termination": "\n"}
    meter = Keithley2600(smu_address, read_termination="\n", **options)
    pna = KeysightPNA(vna_address, **options)
    results = Results(_HotSweep(), str(folder / "dc.csv"))
    with (
        closing(meter.adapter),
        closing(pna.adapter),
        (folder / "dc.csv").open("a", encoding="utf-8") as table,
    ):
        _switch_nagle_off(meter.adapter.connection, pna.adapter.connection)
        _prepare_analyser(pna.write, pna.ask)
        pna.update_channels()
        traces = {trace.parameter: trace for trace in pna.ch_1.traces.values()}
        for channel, limit in ((meter.ChA, BASE_COMPLIANCE), (meter.ChB, COLLECTOR_COMPLIANCE)):
            channel.write(f"measure.nplc={NPLC}")
            channel.compliance_current = limit
            channel.source_voltage = 0
            channel.source_output = "ON"
        setters = (partial(setattr, channel, "source_voltage") for channel in (meter.ChA, meter.ChB))
        for index, (vbe, _) in enumerate(_stepping(biases, *setters, settle)):
            readings, s = _read_channels(meter.ask), None
            if rf:
                pna.output_enabled = True
                pna.ask("SENS:SWE:MODE SING;*OPC?")
                s = np.array([traces[parameter].y_data_complex @ [1, 1j] for parameter in PARAMETERS])
                pna.output_enabled = False
                readings += _read_channels(meter.ask)
                np.save(folder / f"sweep{index}.npy", s)
            row = dict(zip(_HotSweep.DATA_COLUMNS, (vbe, *readings), strict=False))
            print(results.format(row), file=table, flush=True)
            yield Point(readings[3], s.T.reshape(-1, 2, 2) if rf else None)
        meter.ChB.source_output = meter.ChA.source_output = "OFF"
