"""A hot sweep as a careful user of QCoDeS or PyMeasure would script it, for the throughput benchmark.

At each point they do what the station does: set the base, read voltage, current and compliance of both
channels, sweep once with RF on, fetch four traces in binary, read the channels again, and save. They avoid
their libraries' slow paths (a sweep per trace, polling every 100 ms, text data, a row per frequency), and
they skip the station's checks of error queues and settings. Each yields a `Point` once it is saved.
"""

import socket
from contextlib import closing
from typing import NamedTuple

import numpy as np
from pymeasure.experiment import Procedure, Results
from pymeasure.instruments.keithley import Keithley2600
from pymeasure.instruments.keysight import KeysightPNA
from qcodes.dataset import Measurement, connect, new_experiment
from qcodes.instrument_drivers.Keithley import Keithley2612B
from qcodes.instrument_drivers.Keysight import KeysightN5245A

VCE, BASE_COMPLIANCE, COLLECTOR_COMPLIANCE, POWER = 1.5, 1e-3, 40e-3, -35
PARAMETERS = ("S11", "S12", "S21", "S22")
READINGS = [f"{name}_{when}" for when in ("before", "after") for name in ("ib", "vb", "cb", "ic", "vc", "cc")]


class Point(NamedTuple):
    ic: float
    s: np.ndarray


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


def with_qcodes(smu_address, vna_address, levels, folder, without_nagle):
    with (
        closing(Keithley2612B("smu", smu_address, visalib="@py", timeout=60)) as meter,
        closing(KeysightN5245A("vna", vna_address, visalib="@py", timeout=60)) as pna,
        closing(connect(folder / "qcodes.db")) as database,
    ):
        if without_nagle:
            _switch_nagle_off(meter.visa_handle, pna.visa_handle)
        _prepare_analyser(pna.write, pna.ask)
        pna.write("FORM REAL,64")
        numbers = {trace.trace(): trace.trace_num for trace in pna.traces}
        measurement = Measurement(new_experiment("hot", "device", conn=database))
        measurement.register_custom_parameter("vbe")
        for name in (*READINGS, "s"):
            kind = "array" if name == "s" else "numeric"
            measurement.register_custom_parameter(name, setpoints=("vbe",), paramtype=kind)
        for channel, volts, limit in (
            (meter.smub, VCE, COLLECTOR_COMPLIANCE),
            (meter.smua, 0, BASE_COMPLIANCE),
        ):
            channel.limiti(limit)
            channel.volt(volts)
            channel.output(True)

        def fetch(parameter):
            query = f"CALC:PAR:MNUM {numbers[parameter]};:CALC:DATA? SDATA"
            return pna.visa_handle.query_binary_values(query, "d", is_big_endian=True, container=np.array)

        with measurement.run() as saver:
            for vbe in levels:
                meter.smua.volt(vbe)
                readings = _read_channels(meter.ask_raw)
                pna.output(True)
                pna.ask("SENS:SWE:MODE SING;*OPC?")
                s = np.array([fetch(parameter) for parameter in PARAMETERS], float).view(complex)
                pna.output(False)
                readings += _read_channels(meter.ask_raw)
                saver.add_result(("vbe", vbe), *zip(READINGS, readings, strict=True), ("s", s))
                saver.flush_data_to_database()
                yield Point(readings[3], s.T.reshape(-1, 2, 2))
        meter.smua.output(False)
        meter.smub.output(False)


class _HotSweep(Procedure):
    DATA_COLUMNS = ("vbe", *READINGS)


def with_pymeasure(smu_address, vna_address, levels, folder, without_nagle):
    options = {"visa_library": "@py", "timeout": 60_000, "write_termination": "\n"}
    meter = Keithley2600(smu_address, read_termination="\n", **options)
    pna = KeysightPNA(vna_address, **options)
    results = Results(_HotSweep(), str(folder / "dc.csv"))
    with (
        closing(meter.adapter),
        closing(pna.adapter),
        (folder / "dc.csv").open("a", encoding="utf-8") as table,
    ):
        if without_nagle:
            _switch_nagle_off(meter.adapter.connection, pna.adapter.connection)
        _prepare_analyser(pna.write, pna.ask)
        pna.update_channels()
        traces = {trace.parameter: trace for trace in pna.ch_1.traces.values()}
        for channel, volts, limit in (
            (meter.ChB, VCE, COLLECTOR_COMPLIANCE),
            (meter.ChA, 0, BASE_COMPLIANCE),
        ):
            channel.compliance_current = limit
            channel.source_voltage = volts
            channel.source_output = "ON"
        for index, vbe in enumerate(levels):
            meter.ChA.source_voltage = vbe
            readings = _read_channels(meter.ask)
            pna.output_enabled = True
            pna.ask("SENS:SWE:MODE SING;*OPC?")
            s = np.array([traces[parameter].y_data_complex @ [1, 1j] for parameter in PARAMETERS])
            pna.output_enabled = False
            readings += _read_channels(meter.ask)
            row = dict(zip(_HotSweep.DATA_COLUMNS, (vbe, *readings), strict=True))
            print(results.format(row), file=table, flush=True)
            np.save(folder / f"sweep{index}.npy", s)
            yield Point(readings[3], s.T.reshape(-1, 2, 2))
        meter.ChA.source_output = meter.ChB.source_output = "OFF"
