"""The engine of a run, driven by the operator's requests in place of a plan."""

from contextlib import suppress
from dataclasses import replace

from drivers.errors import InstrumentError, LinkError
from extraction.core.errors import InputError
from extraction.core.notice import Notice
from extraction.core.roles import Role
from station.core.errors import StoreError
from station.engine.control import BY_THE_OPERATOR, Inbox
from station.engine.engine import Engine, Setup
from station.engine.probe.desk import Desk
from station.engine.probe.procedure import HandProcedure
from station.events import Listener, Noticed, State, StateChanged
from station.planning.plan import Plan
from station.store.records import Start
from station.store.writer import RunWriter


class ProbeEngine(Engine):
    _procedure: HandProcedure

    def __init__(self, setup: Setup, store: RunWriter, inbox: Inbox, publish: Listener, desk: Desk) -> None:
        self._desk = desk
        super().__init__(setup, store, inbox, publish)

    def run(self) -> None:
        try:
            super().run()
        finally:
            self._desk.held = None
            self._desk.drop_all("probing has ended", for_good=True)

    def _new_procedure(self) -> HandProcedure:
        plan = self._setup.plan
        return HandProcedure(self._rig, plan, self._store, self._inbox, self._publish, self._ask, self._desk)

    def _record(self, plan: Plan) -> Start:
        """Probes are landed before the analyser is calibrated too, so DC does not depend on it."""
        try:
            return super()._record(replace(plan, steps=(self._procedure.planner.dummy(Role.OPEN),)))
        except LinkError:
            raise
        except (InputError, InstrumentError) as error:
            if self._rig.vna and plan.sequence.rf.power:
                self._publish(Noticed(Notice("analyser", f"no sweep can be taken as it is: {error}")))
        return super()._record(replace(plan, steps=plan.steps[:1]))

    def _measure_all(self) -> StateChanged:
        """With no plan to complete, the operator's own ending is the regular one."""
        ending = super()._measure_all()
        return StateChanged(State.DONE) if ending.reason == BY_THE_OPERATOR else ending

    def _pause(self) -> None:
        """There is nothing to resume: with the outputs off, the next request is awaited."""
        self._desk.held = None
        self._with_retries(self._switch_off)
        self._inbox.post(pause="", urgent=False)
        self._procedure.doubt()

    def _tidy(self) -> None:
        with suppress(StoreError):
            self._procedure.recorder.void_unproven("probing ended before the contact was proved")
        super()._tidy()
