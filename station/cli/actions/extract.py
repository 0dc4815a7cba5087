"""The work of `extract`: every device at every temperature by every method, then the output."""

import json
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, replace
from functools import partial
from pathlib import Path

from extraction.core.errors import InputError
from extraction.core.flags import DOUBTS
from extraction.core.measurements import Dataset
from extraction.core.notice import Progress
from extraction.core.roles import COLD, Role
from extraction.core.units import format_quantity, parse_quantity
from extraction.smallsignal.names import METHODS, SUBSTRATE_METHODS
from extraction.smallsignal.options import Options, check_names, with_held
from extraction.smallsignal.output.reuse import read_extrinsic
from extraction.smallsignal.output.spice import library
from extraction.smallsignal.output.table import result_rows, write_csv
from extraction.smallsignal.peak import peak_point
from extraction.textio.saving import save_text
from station.analysis.correction_documents import calibration_document, check_document
from station.analysis.device import Recipe, SiteAnalysis, analyse_device
from station.analysis.lot import exit_status, map_devices
from station.analysis.result_files import site_document, site_rows
from station.analysis.subject import Subject
from station.cli.actions.options import assignment, quantity, run_info, span
from station.cli.terminal import tables
from station.cli.terminal.correction import print_correction
from station.cli.terminal.output import console, print_findings, print_json, print_verdicts, progress_bar
from station.core.paths import is_run
from station.core.specs import DeviceResult
from station.views.calibration import distinct
from station.views.notices import NoticeBook

ByMethod = Mapping[str, SiteAnalysis]

_MOST_ROWS = 60
_NOT_CAUSES = (*DOUBTS, "run-unfinished")  # of there being nothing to extract
_JSON, _CSV, _SPICE = "results.json", "results.csv", "small-signal.lib"

_ALL = ("refined", "abcd", "closed-form", "abcd,corrected", "abcd,conventional")


def extract_and_show(
    subject: Subject, options: Mapping[str, Options], out: Path | None, jobs: int | None, *, as_json: bool
) -> int:
    """Returns the exit status."""
    if out:
        _prepare(out)
    with progress_bar() as progress:
        outcomes = map_devices(
            partial(_extract_device, subject.recipe, options), subject.devices, jobs=jobs, progress=progress
        )
    sites = [site for outcome in outcomes for site in outcome.result or ()]
    analysed = (result for site in sites for result in _naming_methods(site))
    results = subject.completed(analysed, (outcome.error for outcome in outcomes))
    findings = NoticeBook(subject.notices(results)).findings()
    failures = [outcome for outcome in outcomes if outcome.error]
    documents = [_document(site) for site in sites]
    documents += [{"name": failure.name, "error": failure.error} for failure in failures]
    document = (documents[0] if len(documents) == 1 else {"devices": documents}) | {
        "dead": [site_document(SiteAnalysis(result)) for result in results if result.verdict == "dead"],
        "findings": [asdict(finding.notice) | {"places": finding.places} for finding in findings],
    }
    firsts = [next(iter(site.values())) for site in sites]
    reports = distinct(analysis.calibration for analysis in firsts)
    checks = subject.run.checks if subject.run else ()
    document |= {"calibrations": list(map(calibration_document, reports))} if reports else {}
    document |= {"drift": list(map(check_document, checks))} if checks else {}
    if out:
        _write(out, document, sites, [failure.name for failure in failures])
    if as_json:
        print_json(document)
    else:
        print_correction(reports, firsts[0].pads if len(firsts) == 1 else None, checks)
        for site in sites:
            _show(site, several=len(documents) > 1)
        print_verdicts(results)
        if out:
            console().print(f"Wrote {_JSON}, {_CSV} and {_SPICE} in {out}", soft_wrap=True)
    print_findings(findings)
    return exit_status(outcomes)


def _extract_device(
    recipe: Recipe, options: Mapping[str, Options], dataset: Dataset, progress: Progress | None
) -> list[dict[str, SiteAnalysis]]:
    """For each temperature, by each method."""
    found = [
        analyse_device(replace(recipe, options=chosen), dataset, progress) for chosen in options.values()
    ]
    extractions = [analysis.extraction for sites in found for analysis in sites if analysis.extraction]
    figures = [merit for sites in found for analysis in sites for merit in analysis.result.merits.values()]
    has_figure = any(merit.value is not None for merit in figures)
    is_of_standards = dataset.calibrations and not dataset.with_role(Role.HOT, Role.OVERDRIVEN, *COLD)
    if not (has_figure or is_of_standards) and not any(extraction.has_circuit for extraction in extractions):
        notices = extractions[0].notices if extractions else dataset.notices
        reasons = [n for n in notices if n.severity != "info" and n.code not in _NOT_CAUSES]
        if reason := min(reasons, key=lambda notice: notice.severity != "error", default=None):
            raise InputError(
                f"nothing could be extracted: {reason.message}", dataset.name, remedy=reason.remedy
            )
        remedy = "Give S-parameter sweeps or DC curves of it; `inspect` shows what was read."
        if figures:
            raise InputError(f"nothing could be extracted: {figures[0].note}", dataset.name, remedy=remedy)
        raise InputError("there is no sweep of the transistor to extract from", dataset.name, remedy=remedy)
    return [dict(zip(options, site, strict=True)) for site in zip(*found, strict=True)]


def _naming_methods(site: ByMethod) -> Iterator[DeviceResult]:
    """A notice that not every method gives says whose it is."""
    common = set.intersection(*(set(analysis.result.notices) for analysis in site.values()))
    for method, analysis in site.items():
        notices = (
            notice
            if notice in common
            else replace(notice, message=f"by the method {method}, {notice.message}")
            for notice in analysis.result.notices
        )
        yield replace(analysis.result, notices=tuple(notices))


def _document(site: ByMethod) -> dict[str, object]:
    documents = {name: site_document(analysis) for name, analysis in site.items()}
    first = next(iter(documents.values()))
    return first if len(documents) == 1 else {**first, "methods": documents}


def _title(analysis: SiteAnalysis) -> str:
    device, extraction = analysis.result.device, analysis.extraction
    temperature = extraction.temperature if extraction else analysis.result.site.temperature
    at = "" if temperature is None else f" at {format_quantity(temperature, '°C')}"
    return device.name + at + (f", {device.emitter.described}" if device.emitter else "")


def _show(site: ByMethod, *, several: bool) -> None:
    screen, analysis = console(), next(iter(site.values()))
    if (
        not (analysis.result.merits or (analysis.extraction and analysis.extraction.has_circuit))
        and analysis.calibration
    ):
        return
    screen.print(_title(analysis), style="bold underline")
    circuits = {name: a.extraction for name, a in site.items() if a.extraction and a.extraction.has_circuit}
    first = next(iter(circuits.values()), None)
    shown = [tables.methods_table(circuits)] if len(circuits) > 1 else []
    if first and not shown:
        shown = tables.leading_tables(first)
        shown += [tables.elements_table(peak_point(first.points))] if first.points else []
        if len(first.points) > 1 and not several:
            shown.append(tables.points_table(first.points, _MOST_ROWS, screen.width))
    shown += [tables.merits_table(analysis.result.merits)] if analysis.result.merits else []
    for table in shown:
        screen.print(table, "")
    if first and first.points and len(circuits) == 1:
        screen.print(tables.at_highest_ft(first.points), "", soft_wrap=True)


def _prepare(out: Path) -> None:
    """A folder that cannot take the results is refused before the work, not after it."""
    remedy = "Choose another --out."
    if is_run(out):
        raise InputError("holds a run, whose own results are never overwritten", out, remedy=remedy)
    try:
        out.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot be made a folder: {error.strerror}", out, remedy=remedy) from error


def _write(out: Path, document: object, results: Sequence[ByMethod], failed: Sequence[str]) -> None:
    save_text(out / _JSON, json.dumps(document, indent=1, allow_nan=False))
    rows = [
        row | ({"method": method} if analysis.extraction else {})
        for result in results
        for number, (method, analysis) in enumerate(result.items())
        if analysis.extraction or not number
        for row in site_rows(analysis)
    ]
    rows += [row for name in failed for row in result_rows(None, {"device": name}, "failed")]
    write_csv(out / _CSV, rows)
    firsts = (next(iter(result.values())).extraction for result in results)
    save_text(out / _SPICE, library(list(filter(None, firsts))))


def options_by_method(
    paths: Sequence[Path],
    methods: Sequence[str],
    spot: str | None,
    band: str | None,
    fix: Sequence[str],
    reuse: Path | None,
    regression_bands: Sequence[str],
    bvceo_vbe: str | None = None,
    breakdown_current: str | None = None,
    *,
    self_heating: bool | None = None,
) -> dict[str, Options]:
    """The options for each method asked for. Those of a run are the defaults, so that its result repeats."""
    of_runs = [info.options if info else None for info in map(run_info, paths)]
    base = (all(options == of_runs[0] for options in of_runs) and of_runs[0]) or Options()
    bands = {name: span(text, "Hz") for name, text in map(assignment, regression_bands)}
    base = replace(
        base,
        spot=base.spot if spot is None else parse_quantity(spot, "Hz"),
        band=base.band if band is None else span(band, "Hz"),
        regression_bands={**base.regression_bands, **bands},
        fixed=with_held(base.fixed, map(assignment, fix)),
        self_heating=base.self_heating if self_heating is None else self_heating,
        reused=base.reused if reuse is None else read_extrinsic(reuse),
        bvceo_vbe=base.bvceo_vbe if bvceo_vbe is None else quantity("--bvceo-vbe", bvceo_vbe, "V"),
        breakdown_current=base.breakdown_current
        if breakdown_current is None
        else quantity("--breakdown-current", breakdown_current, "A"),
    )
    wanted = [name for given in methods for name in (_ALL if given.lower() == "all" else [given.lower()])]
    return {name: _with_method(base, name) for name in wanted} or {base.method: base}


def _with_method(base: Options, text: str) -> Options:
    names = [name.strip() for name in text.split(",")]
    check_names("method", names, [*METHODS, *SUBSTRATE_METHODS])
    intrinsic, substrate = ([name for name in names if name in kind] for kind in (METHODS, SUBSTRATE_METHODS))
    if len(intrinsic) > 1 or len(substrate) > 1:
        raise InputError(f"{text!r} names two methods of one kind", remedy="To compare, give --method twice.")
    # The fit would replace a substrate method's values, so on its own that asks for the direct chain.
    direct = "abcd" if base.method == "refined" else base.method
    return replace(
        base,
        method=next(iter(intrinsic), direct),
        substrate_method=next(iter(substrate), base.substrate_method),
    )
