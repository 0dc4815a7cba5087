"""What probing by hand takes from a sequence or from flags: all but the steps, for one device."""

from collections.abc import Mapping
from typing import Any

from extraction.core.errors import InputError
from extraction.textio.yaml_reader import parse_yaml
from station.config.devices import OWN_KEYS
from station.config.loading import SequenceFile, parse_sequence
from station.config.schema import suggest
from station.config.writing import folded, sequence_text

NEEDED_LIMITS = ("vbe", "vce", "ib", "ic")

_OF_THE_STEPS = ("name", "description", "temperatures", "specs", "lead_correction", "drift", "steps")
_AT_REST = {"voltage": "0 V", "compliance": "1 nA"}
# A sequence needs a step. This one is never measured.
_PLACEHOLDER = {"role": "other", "name": "by hand", "base": _AT_REST, "collector": _AT_REST, "rf": False}


def probe_settings(
    file: SequenceFile | None,
    device: str = "",
    *,
    limits: Mapping[str, str | list[str]] | None = None,
    rf_power: str | None = None,
    checks_contact: bool = True,
) -> SequenceFile:
    """`limits` and `rf_power` are laid over the file's. `device` chooses from its table, if it has one."""
    keys = _for_device(file, device) if file else {}
    keys["limits"] = folded(keys.get("limits", {})) | dict(limits or {})
    if missing := [f"--{name}" for name in NEEDED_LIMITS if name not in keys["limits"]]:
        remedy = f"Name a sequence that has them, or add {', '.join(missing)}."
        raise InputError("probing needs the device's limits", remedy=remedy)
    if rf_power:
        keys["rf"] = folded(keys.get("rf", {})) | {"power": rf_power}
    if not checks_contact:
        keys["contact_check"] = False
    if "extraction" in keys:
        keys["extraction"] = {k: v for k, v in folded(keys["extraction"]).items() if k != "vbic"}
    # The standards are not measured either. They stay so that no bias is applied where they are.
    steps = zip(folded(file.document.data)["steps"], file.sequence.steps, strict=True) if file else ()
    standards = [stated for stated, step in steps if step.standard]
    text = sequence_text({"name": "probe", **keys, "steps": [_PLACEHOLDER, *standards]})
    try:
        # Under the file's name, as paths in it are relative to that.
        return parse_sequence(parse_yaml(text, file.document.file if file else ""))
    except InputError as error:
        raise InputError(error.problem, remedy=error.remedy) from None


def _for_device(file: SequenceFile, device: str) -> dict[str, Any]:
    names = list(file.by_device)
    if names and not device and len(names) == 1:
        device = names[0]
    if names and device not in names:
        problem = f"there is no device '{device}'" if device else "each device has limits of its own"
        remedy = suggest(device, names) if device else f"Name one as the device: {', '.join(names)}."
        raise InputError(problem, file.document.file, remedy=remedy)
    keys = folded(file.by_device.get(device, file).document.data)
    if names:
        own = {key: value for key, value in folded(keys["devices"][device]).items() if key not in OWN_KEYS}
        keys["devices"] = {device: own}
    return {key: value for key, value in keys.items() if key not in _OF_THE_STEPS}
