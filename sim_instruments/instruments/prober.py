"""The stage that both makes of prober move."""

from sim_instruments.instruments.base import Instrument
from sim_instruments.settings import SUBSITES
from sim_instruments.wafer.dies import DIES

_LIFT_TIME, _STEP_TIME = 0.2, 0.5


class Prober(Instrument):
    def set_contact(self, contact: bool) -> None:
        if contact or self.wafer.site.contact:
            self.take(_LIFT_TIME)
        self.wafer.set_contact(contact)

    def has_site(self, column: int, row: int, subsite: int) -> bool:
        return (column, row) in DIES and subsite in SUBSITES.values()

    def step(self, column: int, row: int, subsite: int, back_to_contact: bool) -> None:
        was_in_contact = self.wafer.site.contact
        self.set_contact(False)
        self.take(_STEP_TIME)
        self.wafer.move(column, row, subsite)
        self.set_contact(was_in_contact and back_to_contact)

    def die_index(self) -> int:
        """The present die's place in the route."""
        return DIES.index((self.wafer.site.column, self.wafer.site.row))
