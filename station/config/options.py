"""A sequence's `extraction` and `specs` as the plain options that a run stores."""

from dataclasses import replace
from pathlib import Path

from extraction.core.errors import InputError
from extraction.smallsignal.options import Options
from extraction.vbic.options import VbicOptions
from station.config.loading import SequenceFile
from station.config.sequence import Sequence
from station.core.specs import SpecLimit


def small_signal_options(file: SequenceFile) -> Options:
    wanted = file.sequence.extraction
    try:
        reused = {}
        if wanted.reuse:
            from extraction.smallsignal.output.reuse import read_extrinsic

            reused = read_extrinsic(Path(file.document.file).parent / wanted.reuse)
        return Options(
            method=wanted.method,
            substrate_method=wanted.substrate_method,
            band=wanted.band,
            spot=wanted.spot,
            regression_bands=wanted.regression_bands,
            fixed=wanted.fixed,
            reused=reused,
            bvceo_vbe=wanted.bvceo_vbe,
            breakdown_current=wanted.breakdown_current,
            self_heating=wanted.self_heating,
        )
    except InputError as error:
        key = "reuse" if error.file else "fixed"
        raise file.document.error(["extraction", key], str(error)) from error


def vbic_options(file: SequenceFile) -> VbicOptions | None:
    wanted = file.sequence.extraction.vbic
    if wanted is None:
        return None
    try:
        return VbicOptions(
            fixed={name.lower(): value for name, value in wanted.fixed.items()},
            bounds={name.lower(): span for name, span in wanted.bounds.items()},
            vbe=wanted.vbe,
            vce=wanted.vce,
        )
    except InputError as error:
        raise file.document.error(["extraction", "vbic"], error.problem, error.remedy) from error


def spec_limits(sequence: Sequence) -> tuple[SpecLimit, ...]:
    return tuple(SpecLimit(name, s.min, s.max, **dict(s.at)) for name, s in sequence.specs.items())


def all_spec_limits(file: SequenceFile) -> tuple[SpecLimit, ...]:
    """Those that all devices share, then each device's own, with its subsite."""
    own = {file.sequence.devices[name].subsite: spec_limits(f.sequence) for name, f in file.by_device.items()}
    shared = [spec for spec in spec_limits(file.sequence) if all(spec in specs for specs in own.values())]
    tagged = (replace(s, subsite=subsite) for subsite, specs in own.items() for s in specs if s not in shared)
    return *shared, *tagged
