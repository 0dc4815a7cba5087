"""Setting an analyser's power and switching its RF, each read back at once."""

from drivers.errors import Refusal, SettingsLost
from drivers.scpi import ScpiConnection
from drivers.vna.source import RfSource, describe_range

_POWER_RESOLUTION = 0.051  # dB


def settings_lost(analyser: ScpiConnection) -> SettingsLost:
    return SettingsLost(
        analyser.name,
        "the sweep, the source or the correction is no longer as it was set up",
        "Check whether the analyser was reset or operated by hand.",
    )


class RfSwitch:
    """`answers` are the last ones to the source's queries."""

    def __init__(self, analyser: ScpiConnection, source: RfSource) -> None:
        self._analyser, self._source = analyser, source
        self._levels: list[str] = []
        self._is_on = self._is_steady = False
        self.answers: list[str] = []

    def set_power(self, power: tuple[float, float]) -> None:
        commands = self._source.levels((float(power[0]), float(power[1])))
        try:
            self._send(commands)
        except Refusal as refusal:
            raise self._out_of_reach(power, refusal.problem) from refusal
        for pair in self._source.read_back(self.answers):
            reached = [self._analyser.number(answer.partition(",")[0]) for answer in pair]
            if not all(abs(got - dbm) < _POWER_RESOLUTION for got, dbm in zip(reached, power, strict=True)):
                raise self._out_of_reach(power, "the analyser set {:g} and {:g} dBm".format(*reached))
        self._levels = commands

    def on(self) -> None:
        """The power goes with it, so that RF never comes on at a reset analyser's default."""
        source = self._source
        if not source.counts_attenuator:
            expected = self.answers
            self._send(self._levels)
            if self.answers != expected:
                raise settings_lost(self._analyser)
        self._is_on = self._is_steady = True
        self._send([*self._levels, *source.steady(True), source.on()])

    def off(self, *then: str) -> None:
        self._is_on = False
        self._send([*self._source.off(), *then, *self.end_steady()])

    def off_after_sweep(self) -> None:
        """Also shows that RF was on to the end, at its power."""
        source, expected, self._is_on = self._source, self.answers, False
        queries = source.queries()
        switch_off = ";".join([*source.off(), queries[0]])
        answers = self._analyser.ask(*queries, switch_off, *queries[1:])
        self.answers = answers[len(queries) :]
        if answers[: len(queries)] != expected or source.is_on(self.answers):
            raise settings_lost(self._analyser)

    def end_steady(self) -> list[str]:
        """Commands that free the base's port, which would spoil the reverse sweep if it stayed on."""
        was_steady, self._is_steady = self._is_steady, False
        return self._source.steady(False) if was_steady else []

    def _send(self, commands: list[str]) -> None:
        self.answers = self._analyser.send(";".join(commands), *self._source.queries())
        if self._source.is_on(self.answers) != self._is_on:
            raise settings_lost(self._analyser)

    def _out_of_reach(self, power: tuple[float, float], outcome: str) -> Refusal:
        self.off()
        base, collector = map(describe_range, self._source.describe())
        return Refusal(
            self._analyser.name,
            f"asked for {power[0]:g} and {power[1]:g} dBm, {outcome}. "
            f"The base's port has {base}, and the collector's {collector}",
            "Choose powers within that, calibrate at the sequence's powers, "
            "or add an attenuator and give its loss in the bench file.",
        )
