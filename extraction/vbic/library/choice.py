"""Which device of a library is meant. Light to import."""

from collections.abc import Mapping
from dataclasses import dataclass, field


@dataclass(frozen=True)
class Choice:
    """`corner` is a `.lib` section, and `subcircuit` a subcircuit or a bare model. Case does not matter.

    `params` replace the subcircuit's parameters, or else the library's; a text is a SPICE expression.
    """

    corner: str | None = None
    subcircuit: str | None = None
    params: Mapping[str, float | str] = field(default_factory=dict)

    def __bool__(self) -> bool:
        return bool(self.corner or self.subcircuit or self.params)

    def __str__(self) -> str:
        settings = (f"{name}={value}" for name, value in self.params.items())
        return " ".join(filter(None, (self.corner, self.subcircuit, *settings)))
