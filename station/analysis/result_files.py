"""The files beside a run's store: `results.csv`, `results.json` and the VBIC cards."""

import json
import time
import zlib
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from extraction.core.errors import InputError
from extraction.core.flags import doubts_among
from extraction.core.geometry import Emitter
from extraction.core.measurements import SIMULATED, DeviceInfo
from extraction.core.notice import Notice
from extraction.merit.result import Merit
from extraction.scaling.samples import Sample
from extraction.smallsignal.output.document import to_json
from extraction.smallsignal.output.table import result_rows
from extraction.smallsignal.results import Extraction
from extraction.textio.saving import safe_name, save_text
from extraction.textio.spreadsheet import Row, csv_lines, heading
from station.analysis.correction_documents import calibration_summary, pads_document
from station.analysis.device import SiteAnalysis
from station.core.site import Site
from station.core.specs import RESULT_UNITS, DeviceResult
from station.store import RunReader

if TYPE_CHECKING:
    from extraction.vbic.results import VbicResult

_CSV, _LATEST_CSV, _JSON = "results.csv", "results-latest.csv", "results.json"
_REST_PER_WRITE = 20  # a long run spends at most a twentieth of its time on rewriting the files


class ResultFiles:
    """All of them can be made again from the store, so each is simply replaced."""

    def __init__(self, run: RunReader) -> None:
        self._run, self._folder, self._labels = run, run.folder, run.info.labels
        # Compressed, so that a whole wafer takes little memory.
        self._documents: dict[Site, bytes] = {}
        self._rows: dict[Site, bytes] = {}
        self._next_write = 0.0

    def add(self, analysis: SiteAnalysis) -> None:
        site, simulated = analysis.result.site, self._run.is_simulated
        labels: dict[str, object] = dict(self._labels)
        if site.die:
            labels |= {"die_column": site.die[0], "die_row": site.die[1]}
        if site.subsite is not None:
            labels["subsite"] = site.subsite
        if site.temperature is not None:
            labels["temperature"] = site.temperature
        origin = {"simulated": "yes"} if simulated else {}
        self._rows[site] = _pack([row | origin for row in site_rows(analysis, labels)])
        self._documents[site] = _pack(
            {"labels": self._labels, **site_document(analysis), "simulated": simulated}
        )

    def write_if_due(self) -> None:
        if time.monotonic() >= self._next_write:
            self.write()

    def write(self, last_point: int | None = None) -> None:
        """`last_point` says that the results cover the run up to that measurement."""
        if not self._rows and (self._folder / _CSV).exists():
            return  # a resumed run keeps its earlier results until there are new ones
        started = time.monotonic()
        save_text(self._folder / _JSON, self._json_pieces(last_point))
        self._write_table(is_last=last_point is not None)
        self._next_write = time.monotonic() + _REST_PER_WRITE * (time.monotonic() - started)

    def _write_table(self, *, is_last: bool) -> None:
        """On Windows it cannot be replaced while a spreadsheet shows it, and a later write catches up."""
        table, beside = self._folder / _CSV, self._folder / _LATEST_CSV
        try:
            save_text(table, csv_lines(self._all_rows))
        except InputError as error:
            if not isinstance(error.__cause__, PermissionError):
                raise
            if is_last:
                save_text(beside, csv_lines(self._all_rows))
                problem = "is out of date, as another program has it open"
                raise InputError(problem, table, remedy=f"The whole table is in {beside.name}.") from error
        else:
            with suppress(OSError):
                beside.unlink()

    def _json_pieces(self, last_point: int | None) -> Iterator[str]:
        documents = (zlib.decompress(packed).decode() for packed in self._documents.values())
        yield f'{{"last_point": {json.dumps(last_point)}, '
        if len(self._documents) == 1:
            yield next(documents)[1:-1]
        else:
            yield '"devices": [\n'
            yield from (",\n" * bool(number) + document for number, document in enumerate(documents))
            yield "\n]"
        yield "}\n"

    def _all_rows(self) -> Iterator[Row]:
        return (row for packed in self._rows.values() for row in json.loads(zlib.decompress(packed)))

    def write_card(self, device: Site, result: "VbicResult") -> Path:
        from extraction.vbic.output import write_vbic

        folder = self._folder / "vbic"
        if str(device):
            folder /= safe_name("_".join(str(device).replace("·", " ").replace(",", " ").split()))
        write_vbic(result, folder)
        return folder / "model.lib"


def site_document(analysis: SiteAnalysis) -> dict[str, object]:
    """As in `results.json` and `extract --json`."""
    result, site = analysis.result, analysis.result.site
    return {
        "site": {"die": site.die, "subsite": site.subsite, "temperature": site.temperature},
        "verdict": result.verdict,
        "reasons": result.reasons,
        "values": result.values,
        "lower_bounds": result.lower_bounds,
        "specified": result.specified,
        **to_json(analysis.extraction or _without_circuit(result)),
        "size_samples": [sample._asdict() for sample in result.samples],
        **({"calibration": calibration_summary(analysis.calibration)} if analysis.calibration else {}),
        **({"pads": pads_document(analysis.pads)} if analysis.pads else {}),
    }


def site_rows(analysis: SiteAnalysis, labels: Mapping[str, object] | None = None) -> list[dict[str, object]]:
    """As in `results.csv`, with the values that were held against the specifications."""
    result = analysis.result
    verdict = "" if result.verdict == "measured" else result.verdict
    judged: dict[str, object] = {
        heading(f"judged_{name}", RESULT_UNITS[name]): result.values.get(name) for name in result.specified
    }
    judged |= {"reasons": "; ".join(result.reasons)} if verdict else {}
    return [
        row | judged for row in result_rows(analysis.extraction or _without_circuit(result), labels, verdict)
    ]


def _without_circuit(result: DeviceResult) -> Extraction:
    site = result.site
    return Extraction(
        result.device.name or str(site),
        "",
        {},
        temperature=site.temperature,
        notices=tuple(
            replace(n, source=n.source.removeprefix(str(site)).lstrip(" ·")) for n in result.notices
        ),
        flags=result.flags,
        simulated=any(notice.code == SIMULATED.code for notice in result.notices),
        device=replace(result.device, structure=result.device.structure or site.structure * (not site.name)),
        merits=result.merits,
    )


def read_results(folder: Path) -> list[DeviceResult] | None:
    """How the run judged its devices, or None unless its results cover every stored point."""
    with RunReader(folder) as run:
        try:
            results = json.loads((run.folder / _JSON).read_text("utf-8"))
            if results["last_point"] is None or run.arrivals(results["last_point"]):
                return None
            return [_result(document) for document in results.get("devices", [results])]
        except (OSError, ValueError, KeyError, TypeError):
            return None


def _result(document: Mapping[str, Any]) -> DeviceResult:
    """Results of earlier versions have no figures, and are made again: their verdicts can be wrong."""
    place, identity = document["site"], document["identity"]
    die, emitter = (
        place["die"] and tuple(place["die"]),
        identity["emitter"] and Emitter(**identity["emitter"]),
    )
    site = Site(die, place["subsite"], place["temperature"], structure=identity["structure"])
    return DeviceResult(
        site,
        document["verdict"],
        document["values"],
        tuple(document["reasons"]),
        doubts_among(document["flags"]),
        tuple(site.placed(Notice(**notice)) for notice in document["notices"]),
        document["ft_curve"],
        {name: Merit.from_json(entry) for name, entry in document["figures"].items()},
        tuple(document["lower_bounds"]),
        tuple(document["specified"]),
        DeviceInfo(identity["name"], die, site.subsite, identity["polarity"], emitter, site.structure),
        tuple(Sample(**entry) for entry in document["size_samples"]),
    )


def _pack(value: object) -> bytes:
    return zlib.compress(json.dumps(value, allow_nan=False).encode())
