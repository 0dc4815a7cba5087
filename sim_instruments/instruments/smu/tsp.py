"""A Keithley instrument that runs Lua: only `print` replies, and errors go to `errorqueue`."""

from collections import deque
from collections.abc import Callable, Iterable
from itertools import zip_longest

from sim_instruments.faults import InstrumentFaults
from sim_instruments.instruments.base import Instrument, Rejected
from sim_instruments.instruments.smu.lua import Assignment, Buffer, Call, Expression, Item, Name, Value, parse
from sim_instruments.wafer.wafer import Wafer

_TABLES = ("smua", "smub", "format", "errorqueue", "localnode", "status", "display")


class TspInstrument(Instrument):
    """Subclasses fill `getters`, `setters`, `functions` and `common`, the `*` commands."""

    def __init__(self, wafer: Wafer, faults: InstrumentFaults, serial: int) -> None:
        super().__init__(wafer, faults, serial)
        self.precision = 6
        self._errors: deque[Rejected] = deque(maxlen=100)
        self._variables: dict[str, Value] = {}
        self._printed: list[str] = []
        self.getters: dict[str, Callable[[], Value]] = {"errorqueue.count": lambda: len(self._errors)}
        self._prompts = False
        self.setters: dict[str, Callable[[float], None]] = {
            "localnode.prompts": lambda on: setattr(self, "_prompts", bool(on)),
            "localnode.showerrors": lambda on: None,
        }
        self.functions: dict[str, Callable[..., tuple[Value, ...] | None]] = {
            "print": self._print,
            "errorqueue.next": self._next_error,
            "errorqueue.clear": lambda *_: self._errors.clear(),
        }
        self.common: dict[str, Callable[[], str | None]] = {"*CLS": self._errors.clear, "*OPC?": lambda: "1"}

    def handle(self, line: str) -> str | None:
        reply = self._carry_out(line)
        prompt = ("TSP?" if self._errors else "TSP>") * self._prompts
        return "\n".join(filter(None, (reply, prompt))) or None

    def _carry_out(self, line: str) -> str | None:
        if line.upper() in self.common:
            return self.common[line.upper()]()
        self._printed = []
        try:
            for statement in parse(line):
                if isinstance(statement, Assignment):
                    values = self._evaluate(statement.values)[: len(statement.targets)]
                    for target, value in zip_longest(statement.targets, values):
                        self._assign(str(target), value)
                else:
                    self._call(statement)
        except (SyntaxError, RecursionError) as error:
            self._errors.append(
                Rejected(-285, f"TSP Syntax error at line 1: unexpected symbol near `{error}'")
            )
        except Rejected as error:
            self._errors.append(error)
        return "\n".join(self._printed) if self._printed else None

    def _evaluate(self, expressions: Iterable[Expression]) -> list[Value]:
        """As in Lua, only the last expression can give several values."""
        values: list[Value] = []
        last: tuple[Value, ...] = ()
        for expression in expressions:
            if isinstance(expression, Call):
                last = self._call(expression) or (None,)
            elif isinstance(expression, Item):
                last = (self._item(expression),)
            else:
                last = (self._read(expression.path) if isinstance(expression, Name) else expression,)
            values.append(last[0])
        return values + list(last[1:])

    def _call(self, call: Call) -> tuple[Value, ...] | None:
        if call.path not in self.functions:
            raise _runtime_error(f"attempt to call `{call.path}' (a nil value)")
        return self.functions[call.path](*self._evaluate(call.arguments))

    def _item(self, item: Item) -> Value:
        buffer, index = self._read(item.path), self._evaluate([item.index])[0]
        if not isinstance(buffer, Buffer):
            raise _runtime_error(f"attempt to index global `{item.path}'")
        buffer.wait()
        return next((value for at, value in enumerate(buffer.readings, 1) if at == index), None)

    def _read(self, path: str) -> Value:
        if path in self.getters:
            return self.getters[path]()
        table, dot, _ = path.partition(".")
        if dot and table not in _TABLES:
            raise _runtime_error(f"attempt to index global `{table}' (a nil value)")
        return self._variables.get(path)

    def _assign(self, path: str, value: Value) -> None:
        if "." not in path:
            self._variables[path] = value
        elif path not in self.setters or not isinstance(value, float | int):
            raise _runtime_error(f"cannot set `{path}' to {value}")
        else:
            try:
                self.setters[path](value)
            # A value out of range is not a Lua error: the rest of the line still runs.
            except Rejected as error:
                self._errors.append(error)

    def _print(self, *values: Value) -> None:
        self._printed.append("\t".join(map(self._show, values)))

    def _show(self, value: Value) -> str:
        if value is None or isinstance(value, bool):
            return {None: "nil", True: "true", False: "false"}[value]
        if isinstance(value, Buffer):
            return "userdata"
        return value if isinstance(value, str) else f"{value:.{self.precision - 1}e}"

    def _next_error(self, *_: Value) -> tuple[Value, ...]:
        if not self._errors:
            return 0, "Queue Is Empty", 0, 1
        error = self._errors.popleft()
        return error.code, error.text, 20, 1


def _runtime_error(text: str) -> Rejected:
    return Rejected(-286, f"TSP Runtime error at line 1: {text}")
