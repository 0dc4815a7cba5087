"""The four traces that a two-port sweep is read from. Reading them one by one leaves no doubt about order."""

from abc import ABC, abstractmethod

from drivers.scpi import ScpiConnection, quote, unquote

# Upper case, as a ZVA turns names into it.
_OURS = "HBT_"


class Traces(ABC):
    def __init__(self, analyser: ScpiConnection, channel: int, ports: tuple[int, int]) -> None:
        self._analyser, self._channel, self._calc = analyser, channel, f":CALC{channel}"
        self._parameters = [f"S{response}{source}" for response in ports for source in ports]

    @abstractmethod
    def provide(self) -> list[str]:
        """Add those that are missing. Gives the selection and query of S11, S12, S21 and S22."""

    @abstractmethod
    def remove(self) -> None:
        """Delete those that were added."""


class NamedTraces(Traces):
    """`catalog` is the query for them and `define` the command for a new one, both after `CALC1:`."""

    def __init__(
        self, analyser: ScpiConnection, channel: int, ports: tuple[int, int], catalog: str, define: str
    ) -> None:
        super().__init__(analyser, channel, ports)
        self._list, self._define = f"{self._calc}:{catalog}", f"{self._calc}:{define}"

    def select_any(self) -> None:
        for name in list(self._catalog())[:1]:
            self._analyser.send(f"{self._calc}:PAR:SEL {quote(name)}")

    def provide(self) -> list[str]:
        names = {parameter: name for name, parameter in self._catalog().items()}
        queries = []
        for parameter in self._parameters:
            if parameter not in names:
                names[parameter] = f"{_OURS}CH{self._channel}_{parameter}"
                self._analyser.send(f"{self._define} '{names[parameter]}','{parameter}'")
            queries.append(self._query(names[parameter]))
        self._analyser.send(queries[0].rpartition(";")[0])
        return queries

    def provide_own(self, label: str, parameter: str) -> str:
        """Found by its name, as the catalogue spells a ratio otherwise. Gives its selection and query."""
        name = f"{_OURS}CH{self._channel}_{label}"
        if name not in self._catalog():
            self._analyser.send(f"{self._define} '{name}','{parameter}'")
        return self._query(name)

    def _query(self, name: str) -> str:
        return f"{self._calc}:PAR:SEL {quote(name)};{self._calc}:DATA? SDATA"

    def remove(self) -> None:
        """Also those of a run that was killed."""
        ours = [name for name in self._catalog() if name.startswith(_OURS)]
        if ours:
            self._analyser.send(";".join(f"{self._calc}:PAR:DEL {quote(name)}" for name in ours))
        self.select_any()

    def _catalog(self) -> dict[str, str]:
        """Each trace's parameter, by its name."""
        fields = unquote(self._analyser.ask(self._list)[0]).split(",")
        return dict(zip(fields[::2], map(str.upper, fields[1::2]), strict=False))


class NumberedTraces(Traces):
    _found: int | None = None

    def provide(self) -> list[str]:
        count = self._analyser.integer(self._analyser.ask(f"{self._calc}:PAR:COUN?")[0])
        self._found = self._found or count
        defined = self._analyser.ask(*(f"{self._calc}:PAR{number}:DEF?" for number in range(1, count + 1)))
        for parameter in self._parameters:
            if parameter not in defined:
                defined.append(parameter)
                self._analyser.send(
                    f"{self._calc}:PAR:COUN {len(defined)};{self._calc}:PAR{len(defined)}:DEF {parameter}"
                )
        return [
            f"{self._calc}:PAR{defined.index(p) + 1}:SEL;{self._calc}:DATA:SDAT?" for p in self._parameters
        ]

    def remove(self) -> None:
        if self._found:
            self._analyser.send(f"{self._calc}:PAR1:SEL;{self._calc}:PAR:COUN {self._found}")
