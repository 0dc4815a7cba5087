"""A bench: which instrument and channel is on which terminal."""

import shlex
from contextlib import suppress
from typing import Annotated, Any, Literal, Self, get_args

from pydantic import BeforeValidator, Field, model_validator

from drivers.addresses import is_serial
from drivers.protocols import OutputOptions
from drivers.registry import describe, driver_names
from drivers.serial_port import FlowControl, Parity, SerialSettings, Terminator
from extraction.core.errors import InputError
from station.config.schema import Amperes, Dbm, Decibels, Farads, KeyProblem, Model, Seconds, choose, one_of
from station.config.wafer import Subsites
from station.core.terminals import TERMINALS, Terminal

Occasion = Literal["paused", "waiting", "failed", "ended", "danger"]

_SHELL_WORDS = {"|", "||", "&", "&&", ";", "<", ">", ">>", "2>", "2>&1"}
_NO_MEANING = {"vna": {"lowest_power"}}


def _known_driver(raw: Any) -> str:
    with suppress(KeyError):
        describe(str(raw))  # quick for our own drivers, whereas listing all scans the installed packages
        return str(raw)
    return choose(raw, driver_names())


class SerialPort(Model):
    baud: int = Field(9600, ge=50, le=4_000_000, description="Bits per second.")
    data_bits: int = Field(8, ge=7, le=8, description="7 or 8.")
    parity: Annotated[Parity, one_of(get_args(Parity))] = Field("none", description="none, even or odd.")
    stop_bits: int = Field(1, ge=1, le=2, description="1 or 2.")
    flow_control: Annotated[FlowControl, one_of(get_args(FlowControl))] = Field(
        "none", description="none, xon-xoff or rts-cts."
    )
    terminator: Annotated[Terminator, one_of(get_args(Terminator))] | None = Field(
        None, description="What the instrument ends a reply with: LF, CR, CRLF or LFCR."
    )

    def settings(self) -> SerialSettings:
        return SerialSettings(**dict(self))


class InstrumentEntry(Model):
    driver: Annotated[str, BeforeValidator(_known_driver)] = Field(description="The instrument family.")
    address: str = Field(min_length=1, description="Its VISA resource name.")
    timeout: Seconds = Field(10.0, gt=0, description="Longest wait for a reply.")
    serial: SerialPort | None = Field(None, description="For an ASRL address: as set at the panel.")
    dead_socket_port: int | None = Field(
        None, ge=0, le=65535, description="Where a Keithley ends its LAN sessions; 0 never to use it."
    )

    @model_validator(mode="after")
    def _serial_needs_its_port(self) -> Self:
        if self.serial and not is_serial(self.address):
            raise KeyProblem("serial", "this is not a serial address", "Write it like ASRL3::INSTR.")
        return self


class Wiring(Model):
    instrument: str = Field(description="A name under `instruments`.")

    @classmethod
    def spell_out(cls, raw: Any) -> Any:
        return {"instrument": raw} if isinstance(raw, str) else raw


class SmuWiring(Wiring):
    channel: str = Field("", description="Needed where the instrument has more than one.")
    kelvin: bool = Field(False, description="Sense the voltage on separate leads.")
    capacitance: Farads = Field(0.0, ge=0, le=1e-3, description="Of the bias tee and its cable.")
    high_capacitance: bool = Field(False, description="Use the SMU's mode for large capacitances.")
    lowest_range: Amperes | None = Field(None, gt=0, le=0.1, description="The lowest current range to use.")
    filter: bool = Field(True, description="The SMU's output filter against spikes, where it has one.")
    jacks: Annotated[Literal["front", "rear"], one_of(("front", "rear"))] | None = Field(
        None, description="Those in use, where there are two sets; as at the panel if not given."
    )

    def options(self) -> OutputOptions:
        return OutputOptions(self.high_capacitance, self.lowest_range, self.filter, self.jacks)


class TerminalWiring(Model):
    base: SmuWiring = Field(description="The SMU on the base.")
    collector: SmuWiring = Field(description="The SMU on the collector.")
    emitter: SmuWiring | None = Field(None, description="Grounded if not given.")
    substrate: SmuWiring | None = Field(None, description="Grounded if not given.")


class Ports(Model):
    base: int = Field(1, ge=1, description="The analyser's port on the base.")
    collector: int = Field(2, ge=1, description="Its port on the collector.")

    @model_validator(mode="after")
    def _distinct(self) -> Self:
        if self.base == self.collector:
            raise InputError("base and collector share a port", remedy="Give each its own.")
        return self


class Loss(Model):
    base: Decibels = Field(0.0, ge=0, le=30, description="From the port to the base probe's tip.")
    collector: Decibels = Field(0.0, ge=0, le=30, description="From the port to the collector probe's tip.")


class AnalyserWiring(Wiring):
    channel: int = Field(1, ge=1, description="The calibrated channel.")
    ports: Ports = Field(default_factory=Ports, description="Which port is on which terminal.")
    loss: Loss = Field(default_factory=Loss, description="Added to each RF power that a sequence asks for.")
    lowest_power: Dbm | None = Field(None, description="The least that a port gives, as `doctor` shows it.")


class ProberWiring(Wiring):
    subsites: Subsites = Field(default_factory=Subsites, description="Where the device and dummies are.")


def _command_words(raw: Any) -> Any:
    """Text is split at spaces outside quotes. A backslash is itself, as in a Windows path."""
    words = raw
    if isinstance(raw, str):
        lexer = shlex.shlex(raw, posix=True)
        lexer.whitespace_split, lexer.commenters, lexer.escape = True, "", ""
        try:
            words = list(lexer)
        except ValueError:
            raise InputError("a quote is not closed", remedy="Close it, or write a list of words.") from None
        if special := _SHELL_WORDS.intersection(words):
            raise InputError(
                f"'{min(special)}' needs a shell, and none is used", remedy="Put it in a script."
            )
    if isinstance(words, list) and not (words and words[0]):
        raise InputError("no program is named", remedy="Write it like [python, notify.py].")
    return words


def _occasions(raw: Any) -> Any:
    words = raw.replace(",", " ").split() if isinstance(raw, str) else raw
    if not (isinstance(words, list | tuple) and words):
        raise InputError("a list is needed here", remedy="Write it like [failed, ended].")
    return [choose(word, get_args(Occasion)) for word in words]


class Notify(Model):
    command: Annotated[tuple[str, ...], BeforeValidator(_command_words)] = Field(
        description="A program and its arguments. It gets the facts as JSON on standard input."
    )
    when: Annotated[tuple[Occasion, ...], BeforeValidator(_occasions)] = Field(
        get_args(Occasion), description="Of paused, waiting, failed and ended. It always runs for danger."
    )
    timeout: Seconds = Field(60.0, gt=0, le=86400, description="After this, the command is ended.")

    @classmethod
    def spell_out(cls, raw: Any) -> Any:
        return {"command": raw} if isinstance(raw, str | list) else raw


class Bench(Model):
    name: str = Field("", description="The file's name if not given.")
    description: str = Field("", description="One line, shown when choosing a bench.")
    visa: str = Field("@py", description="`@py`, `@ivi` for the vendor's VISA, or a VISA library's path.")
    instruments: dict[str, InstrumentEntry] = Field(
        description="Each instrument, under a name of your choice."
    )
    terminals: TerminalWiring = Field(description="The SMU channel on each terminal.")
    vna: AnalyserWiring | None = Field(None, description="Not needed for DC sequences.")
    prober: ProberWiring | None = Field(
        None, description="Without one, the operator is asked to move the probes."
    )
    chuck: Wiring | None = Field(
        None, description="Without one, the operator is asked to set the temperature."
    )
    notify: Notify | None = Field(None, description="A command to run when a run needs someone, or ends.")

    @property
    def wiring(self) -> dict[str, object]:
        """All that decides what a measurement means, by its key. Addresses and timeouts do not."""
        return _flattened(
            self.model_dump(include={"terminals", "vna", "prober", "chuck"}, exclude=_NO_MEANING)
        )

    @property
    def channels(self) -> dict[Terminal, SmuWiring]:
        return {terminal: use for terminal in TERMINALS if (use := getattr(self.terminals, terminal))}


def _flattened(keys: dict[str, Any], prefix: str = "") -> dict[str, object]:
    flat: dict[str, object] = {}
    for key, value in keys.items():
        flat |= _flattened(value, f"{prefix}{key}.") if isinstance(value, dict) else {prefix + key: value}
    return flat
