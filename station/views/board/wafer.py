"""The layer of the wafer that is on show, and the result that colours it."""

from collections.abc import Sequence

from station.core.site import Site
from station.core.specs import DeviceResult, SpecLimit
from station.views.board.board import Board
from station.views.layers import Layer, layer_of, layers


class WaferView:
    """`quantity` is the result that colours the map; an empty one stands for pass or fail."""

    def __init__(self, board: Board, specs: Sequence[SpecLimit] = ()) -> None:
        self.quantity, self.specs = "", specs
        self._board = board
        self._planned = board.plan.sites() if board.plan else ()
        self._verdicts: dict[Site, DeviceResult] | None = None
        self._layers: dict[Site, Layer] = {}

    def layer(self) -> Layer:
        """The layer of the site on show, or the first while that is none of the wafer's."""
        if (verdicts := self._board.verdicts()) != self._verdicts:
            self._verdicts = verdicts
            self._layers = {layer.site: layer for layer in layers(verdicts.values(), self._planned)}
        first = next(iter(self._layers.values()), Layer(Site(), ()))
        return self._layers.get(layer_of(self._board.site, self._layers), first)

    def quantities(self) -> list[str]:
        return ["", *self.layer().statistics]

    def next_quantity(self) -> None:
        names = self.quantities()
        self.quantity = names[(names.index(self.quantity) + 1) % len(names)] if self.quantity in names else ""
