"""A whole simulated bench: instruments on loopback ports, wired to one wafer."""

import os
from collections.abc import Callable
from contextlib import ExitStack, closing
from dataclasses import replace
from typing import Any, Self

from extraction.core.errors import InputError
from extraction.vbic.library.choice import Choice
from extraction.vbic.spice import self_contained
from sim_instruments.faults import Faults
from sim_instruments.instruments.base import Instrument
from sim_instruments.instruments.probers.sentio import Sentio
from sim_instruments.instruments.probers.velox import Velox
from sim_instruments.instruments.smu.b1500 import B1500, E5270
from sim_instruments.instruments.smu.b2900 import B2900
from sim_instruments.instruments.smu.hp4142 import Hp4142
from sim_instruments.instruments.smu.hp4156 import Hp4156
from sim_instruments.instruments.smu.keithley2400 import Keithley2400
from sim_instruments.instruments.smu.keithley2450 import Keithley2450
from sim_instruments.instruments.smu.keithley2600 import Keithley2600
from sim_instruments.instruments.smu.keithley4200 import Keithley4200
from sim_instruments.instruments.vna.ena import Ena
from sim_instruments.instruments.vna.pna import E5080, Pna
from sim_instruments.instruments.vna.rohde_schwarz import RohdeSchwarz, Zva
from sim_instruments.instruments.vna.source import LOWEST_LEVEL
from sim_instruments.instruments.vna.vectorstar import VectorStar
from sim_instruments.settings import SMU_CHANNELS, SUBSITES, BenchSettings
from sim_instruments.wafer import dies
from sim_instruments.wafer.drive import Site
from sim_instruments.wafer.wafer import Wafer
from sim_instruments.wire.server import Server

_FAMILIES: dict[str, Callable[..., Instrument]] = {
    "keithley2600": Keithley2600,
    "keithley2400": Keithley2400,
    "keithley2450": Keithley2450,
    "keithley4200": Keithley4200,
    "4156": Hp4156,
    "4142": Hp4142,
    "b2900": B2900,
    "b1500": B1500,
    "e5270": E5270,
    "pna": Pna,
    "rohde-schwarz": RohdeSchwarz,
    "zva": Zva,
    "ena": Ena,
    "e5080": E5080,
    "vectorstar": VectorStar,
    "sentio": Sentio,
    "velox": Velox,
}
_SHARED_DRIVERS = {"e5270": "b1500", "4142": "4156", "zva": "rohde-schwarz", "e5080": "ena"}
_FIRST_SERIAL = 4100001


class SimulatedBench:
    """Serves while used as a context manager. The keywords are the fields of `BenchSettings`."""

    def __init__(self, **settings: Any) -> None:
        self.settings = BenchSettings(**settings)
        if self.settings.card is not None and self.settings.card_text is None:
            self.settings = replace(self.settings, card_text=self_contained(self.settings.card, Choice())[1])
        dies.own_card(self.settings)  # a bad card shows now, and not at the first reading
        self._wafer = Wafer(self.settings)
        self.witness = self._wafer.witness
        self.faults = Faults(self._wafer.lock)
        self._instruments: dict[str, tuple[str, Instrument]] = {}
        self._terminals: dict[str, dict[str, Any]] = {}
        self._entries: dict[str, dict[str, Any]] = {}
        self._servers = ExitStack()
        self._add_smus()
        for name, family in (("vna", self.settings.vna), ("prober", self.settings.prober)):
            if family:
                self._add(name, family)

    def _add_smus(self) -> None:
        """Terminals of one family share an instrument, as far as its channels go."""
        families = self.settings.families
        for family in dict.fromkeys(families.values()):
            channels = SMU_CHANNELS[family]
            waiting = [terminal for terminal in families if families[terminal] == family]
            while waiting:
                wired, waiting = waiting[: len(channels)], waiting[len(channels) :]
                name = f"smu{len(self._instruments) + 1}" if self._instruments else "smu"
                self._add(name, family, [*wired, *[None] * (len(channels) - len(wired))])
                for terminal, channel in zip(wired, channels, strict=False):
                    self._terminals[terminal] = {"instrument": name, "channel": channel}

    def _add(self, name: str, family: str, *wiring: list[str | None]) -> None:
        serial = _FIRST_SERIAL + len(self._instruments)
        instrument = _FAMILIES[family](self._wafer, self.faults.add_instrument(name), serial, *wiring)
        self._instruments[name] = _SHARED_DRIVERS.get(family, family), instrument

    def __enter__(self) -> Self:
        with ExitStack() as servers:
            for name, (_, instrument) in self._instruments.items():
                self._entries[name] = self._serve(name, instrument, servers)
            self._servers = servers.pop_all()
        return self

    def _serve(self, name: str, instrument: Instrument, servers: ExitStack) -> dict[str, Any]:
        transport = self.settings.transport
        if transport != "serial" or not name.startswith("smu"):
            transport, port = transport.replace("serial", "socket"), self.settings.ports.get(name, 0)
            return servers.enter_context(closing(Server(instrument, transport, port))).entry
        if not hasattr(os, "openpty"):
            raise InputError("this system has no pseudo-terminals", remedy="Choose another transport.")
        from sim_instruments.wire.serial_line import SerialLine

        return servers.enter_context(closing(SerialLine(instrument))).entry

    def __exit__(self, *exception: object) -> None:
        self._servers.close()

    def description(self) -> dict[str, Any]:
        """The bench file's content."""
        instruments = {
            name: {"driver": driver, **self._entries[name]} for name, (driver, _) in self._instruments.items()
        }
        terminals = {terminal: dict(self._terminals[terminal]) for terminal in self.settings.families}
        for use in terminals.values() if self.settings.capacitance else ():
            use["capacitance"] = self.settings.capacitance
        bench: dict[str, Any] = {"name": "simulated", "instruments": instruments, "terminals": terminals}
        if self.settings.vna:
            loss = {port: self.settings.loss.get(port, 0.0) for port in ("base", "collector")}
            bench["vna"] = {"instrument": "vna"} | ({"loss": loss} if any(loss.values()) else {})
            bench["vna"] |= {} if self.settings.attenuators else {"lowest_power": LOWEST_LEVEL}
        if self.settings.prober:
            bench["prober"] = {"instrument": "prober", "subsites": dict(SUBSITES)}
            bench["chuck"] = {"instrument": "prober"}
        return bench

    def place(self, subsite: int, column: int = 0, row: int = 0) -> None:
        """Lift, move and land the probes, as an operator would by hand."""
        if (column, row) not in dies.DIES or subsite not in self._wafer.subsites:
            raise InputError(
                f"the simulated wafer has no die {column},{row} with a subsite {subsite}",
                remedy=f"Columns and rows run from -5 to 5, and subsites to {max(self._wafer.subsites)}.",
            )
        with self._wafer.lock:
            self._wafer.set_contact(False)
            self._wafer.move(column, row, subsite)
            self._wafer.set_contact(True)

    def lift(self) -> None:
        """Lift the probes by hand."""
        with self._wafer.lock:
            self._wafer.set_contact(False)

    def lift_base_probe(self) -> None:
        """Until the next landing."""
        with self._wafer.lock:
            self._wafer.lift_base_probe()

    def set_temperature(self, celsius: float) -> None:
        """Change the chuck's setpoint by hand."""
        with self._wafer.lock:
            self._wafer.set_temperature(celsius)

    @property
    def site(self) -> Site:
        """Where the probes truly are, and whether they are down."""
        return self._wafer.site

    def true_elements(self, column: int = 0, row: int = 0, vce: float = 0.0) -> dict[str, float]:
        """Of the transistor on subsite 0."""
        return dies.extrinsic_elements(self.settings, column, row, vce, self._wafer.subsites[0].emitter)

    def is_dead(self, column: int, row: int) -> bool:
        return dies.defect(self.settings, column, row) is not None
