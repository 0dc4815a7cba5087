"""A bench's instruments, connected."""

from collections.abc import Callable, Mapping
from concurrent.futures import Future
from contextlib import suppress
from typing import Self, TypeVar, cast

from drivers import protocols
from drivers.dead_socket import end_sessions
from drivers.errors import InstrumentError
from drivers.registry import connect
from station.config.bench import Bench
from station.config.loading import smu_channel
from station.core.terminals import Terminal
from station.engine.background import Background

T = TypeVar("T")


class Rig:
    """Holds what answers: a part whose instrument is in `unreachable` is absent."""

    def __init__(self, bench: Bench) -> None:
        self.bench = bench
        self.instruments: dict[str, protocols.Instrument] = {}
        self.unreachable: dict[str, InstrumentError] = {}
        self.smus: Mapping[Terminal, protocols.Smu] = {}
        self.vna: protocols.Vna | None = None
        self.prober: protocols.Prober | None = None
        self.chuck: protocols.Chuck | None = None
        self._threads: dict[str, Background] = {}
        sources = {use.instrument for use in bench.channels.values()}
        others = (bench.vna, bench.prober, bench.chuck)
        self._shares_a_link = any(use and use.instrument in sources for use in others)
        self._analyser_is_apart = not any(
            bench.vna and use and use.instrument == bench.vna.instrument for use in others[1:]
        )

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def connect(self, *, sources_only: bool = False) -> None:
        """Connects to each instrument in use that is not connected yet."""
        bench = self.bench
        uses = (*bench.channels.values(), *(() if sources_only else (bench.vna, bench.prober, bench.chuck)))
        for name in dict.fromkeys(use.instrument for use in uses if use):
            with suppress(InstrumentError):
                if name not in self.instruments:
                    self.reconnect(name)

    def reconnect(self, name: str) -> None:
        if name in self.instruments:
            self.instruments[name].reconnect()
            return
        entry = self.bench.instruments[name]
        try:
            self.instruments[name] = connect(
                entry.driver,
                entry.address,
                name=name,
                visa=self.bench.visa,
                timeout=entry.timeout,
                serial=entry.serial.settings() if entry.serial else None,
            )
            self._take_parts()
        except InstrumentError as error:
            if instrument := self.instruments.pop(name, None):
                instrument.close()
            self.unreachable[name] = error
            raise
        self.unreachable.pop(name, None)

    def end_sessions(self, name: str) -> bool:
        """The last resort for an instrument that lets nobody in. Whether it could be told to."""
        entry = self.bench.instruments[name]
        return end_sessions(name, entry.driver, entry.address, entry.dead_socket_port)

    def aside(self, call: Callable[[], T]) -> Future[T]:
        """Starts a call to the prober or chuck in another thread, which leaves the SMUs free."""
        return self._submit("prober", call)

    def behind_analyser(self, call: Callable[[], T]) -> Future[T]:
        """Starts a call in the analyser's thread, after those that are under way there."""
        return self._submit("analyser" if self._analyser_is_apart else "prober", call)

    def identities(self) -> dict[str, protocols.Identity]:
        return {name: instrument.identify() for name, instrument in self.instruments.items()}

    def close(self) -> None:
        for thread in self._threads.values():
            thread.close()
        for instrument in self.instruments.values():
            with suppress(InstrumentError):
                instrument.close()

    def _submit(self, thread: str, call: Callable[[], T]) -> Future[T]:
        if thread not in self._threads:
            self._threads[thread] = Background()
        future = self._threads[thread].submit(call)
        if self._shares_a_link:
            future.exception()  # a link serves one thread at a time
        return future

    def _take_parts(self) -> None:
        bench, found = self.bench, self.instruments
        self.smus = {
            terminal: cast(protocols.HasSmu, found[use.instrument]).smu(
                smu_channel(bench, use.instrument, use.channel)
            )
            for terminal, use in bench.channels.items()
            if use.instrument in found
        }
        for terminal, smu in self.smus.items():
            if isinstance(smu, protocols.DrivesTee):
                smu.fit(bench.channels[terminal].options())
        if bench.vna and bench.vna.instrument in found:
            ports = (bench.vna.ports.base, bench.vna.ports.collector)
            self.vna = cast(protocols.HasVna, found[bench.vna.instrument]).vna(bench.vna.channel, ports)
        if bench.prober and bench.prober.instrument in found:
            self.prober = cast(protocols.HasProber, found[bench.prober.instrument]).prober()
        if bench.chuck and bench.chuck.instrument in found:
            self.chuck = cast(protocols.HasChuck, found[bench.chuck.instrument]).chuck()
