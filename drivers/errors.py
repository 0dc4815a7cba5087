"""What can go wrong with an instrument."""


class InstrumentError(Exception):
    """An instrument refused or failed. The message names it and says what to do."""

    def __init__(self, instrument: str, problem: str, remedy: str = "") -> None:
        super().__init__(instrument, problem, remedy)
        self.instrument = instrument
        self.problem = problem
        self.remedy = remedy

    def __str__(self) -> str:
        text = f"{self.instrument}: {self.problem}"
        return f"{text.rstrip('.')}. {self.remedy}" if self.remedy else text


class LinkError(InstrumentError):
    """A timeout, a lost connection or a garbled reply. The link is closed until `reconnect`."""


class CalibrationError(InstrumentError):
    """The analyser is not calibrated for the sweep, or setting it up would switch correction off."""


class Garbled(LinkError):
    """A reply that cannot be the answer to the query."""


class SettingsLost(LinkError):
    """The instrument was reset, or its set-up was changed by someone else. The link still works."""


class Refusal(InstrumentError):
    """The instrument answered, with an error of its own."""
