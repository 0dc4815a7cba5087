"""The probes while the operator is in charge of them: they move only on request."""

from dataclasses import replace

from drivers.protocols import Position
from extraction.core.errors import InputError
from extraction.core.roles import Role
from station.core.site import Site
from station.engine.positioner import Positioner
from station.engine.probe.requests import Land


class HandPositioner(Positioner):
    def leave(self) -> None:
        """The probes stay as they are, as a run usually follows."""

    def require_prober(self) -> None:
        if self._rig.prober is None:
            raise InputError("the bench has no prober", remedy="Switch off, and move the probes by hand.")

    def destination(self, request: Land) -> int | None:
        """The subsite to land on, or None to stay."""
        self.require_prober()
        subsite = self._subsite(request.to) if request.to else None
        if request.to and subsite is None:
            remedy = "Lift, go there with the prober's own controls, and land."
            raise InputError(f"no subsite is stated for the {request.to}", remedy=remedy)
        return subsite

    def land(self, subsite: int | None) -> None:
        assert self._rig.prober is not None
        self.lift()
        here = self._rig.prober.position()
        if subsite is not None and subsite != here.subsite:
            self._inbox.check(idle=True)
            self._rig.prober.move_to(replace(here, subsite=subsite))
        self._inbox.check(idle=True)
        self._rig.prober.contact()

    def position(self) -> Position | None:
        return self._sources.await_call(self._rig.prober.position) if self._rig.prober else None

    def chuck_temperature(self) -> float | None:
        return self._sources.await_call(self._rig.chuck.temperature) if self._rig.chuck else None

    def site(self, role: Role) -> Site:
        """The label for what is measured here. As in a run, a dummy goes under its device's subsite."""
        entry, here = self._plan.devices[0].entry, self.position()
        if here is None:
            return Site(subsite=entry.subsite, structure=entry.name)
        for place in (place for place in self._standards if place.subsite == here.subsite):
            if place.die in (None, (here.column, here.row)):
                raise InputError(
                    f"the prober is on {place}, which is never biased", remedy="`land device` leaves it."
                )
        # A device's limits are not those of its neighbours.
        structure = role.value if role.is_dummy else "device"
        wanted = self._subsite(structure) if role.is_dummy else entry.subsite
        if wanted not in (None, here.subsite):
            what = f"the {role}" if role.is_dummy else f"'{entry.name}'"
            problem = f"the prober is on subsite {here.subsite}, and {what} is on {wanted}"
            raise InputError(problem, remedy=f"`land {structure}` goes there.")
        subsite = self._subsite("device") if role.is_dummy else here.subsite
        return Site((here.column, here.row), subsite, structure=entry.name)

    def _subsite(self, structure: str) -> int | None:
        visit = self._plan.visits[0]
        role = Role.OTHER if structure == "device" else Role(structure)
        return self._plan.structure(replace(visit, step=replace(visit.step, role=role))).subsite
