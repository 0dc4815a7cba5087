"""Whether a plan's prompts may be answered with nobody there."""

from extraction.core.errors import InputError
from station.config.bench import Bench
from station.planning.contact_levels import contact_levels
from station.planning.plan import Plan


def require_unattended(plan: Plan, bench: Bench) -> None:
    """Refuses a plan in which the operator must do something that no instrument could confirm."""
    if task := _unconfirmable_task(plan, bench):
        raise InputError(
            f"--yes cannot answer for {task}",
            remedy="Leave out --yes and answer the prompts, or make a run for each die and temperature.",
        )


def _unconfirmable_task(plan: Plan, bench: Bench) -> str | None:
    if plan.sequence.temperatures and not bench.chuck:
        return "a temperature that is set by hand, as the bench has no chuck"
    if plan.sequence.temperatures and not bench.prober:
        return "lifting the probes before the temperature changes, as the bench has no prober"
    if plan.has_several_devices and not bench.prober:
        return "a move to another die or device, as the bench has no prober"
    structures = plan.structures()
    if any(
        structure.standard and (not bench.prober or structure.subsite is None) for structure in structures
    ):
        return "a move by hand to or from a standard, which no DC check may confirm"
    if any(not bench.prober or (step.place and step.place.subsite is None) for step in plan.checks):
        return "a move by hand to check for drift"
    by_hand = not bench.prober or any(structure.subsite is None for structure in structures)
    can_check = all(contact_levels(device.sequence).can_check for device in plan.devices)
    if by_hand and len(structures) > 1 and not can_check:
        return "a move by hand between the dummies and the transistor, as the contact check is off"
    return None
