"""The work of `report`. Standard output has the file's name alone, or the JSON."""

from collections.abc import Iterable, Mapping
from pathlib import Path

from extraction.textio.saving import save_text
from station.analysis.comparison.compare import compare_paths
from station.analysis.comparison.document import comparison_document
from station.cli.terminal.change_tables import print_changes
from station.cli.terminal.output import console, print_json, print_notices, progress_bar
from station.report.comparison import comparison_page
from station.report.content import gather
from station.report.page import render
from station.report.request import ReportRequest
from station.views.comparison.tables import findings_of
from station.views.notices import Finding


def write_report(request: ReportRequest, file: Path, *, as_json: bool) -> int:
    """Returns the exit status."""
    with progress_bar() as progress:
        content = gather(request, progress)
        save_text(file, render(content, progress))
    return _finish(content.findings, file, {} if as_json else None)


def write_comparison(request: ReportRequest, file: Path, *, as_json: bool) -> int:
    """Returns the exit status, to which a change makes no difference."""
    with progress_bar() as progress:
        comparison = compare_paths(
            request.paths,
            request.options,
            vbic=request.vbic,
            open=request.open,
            short=request.short,
            deembedding=request.deembedding,
            left_out=request.left_out,
            jobs=request.jobs,
            progress=progress,
        )
        save_text(file, comparison_page(comparison, request, progress))
    if not as_json:
        print_changes(comparison, console(stderr=True))
    findings = (finding for _, own in findings_of(comparison) for finding in own)
    return _finish(findings, file, comparison_document(comparison) if as_json else None)


def _finish(findings: Iterable[Finding], file: Path, document: Mapping[str, object] | None) -> int:
    lost = [f.summary for f in findings if f.notice.code in ("device-failed", "report-part")]
    print_notices(lost)
    if document is None:
        print(file)
    else:
        print_json({"report": str(file), **document})
    return int(any(notice.severity == "error" for notice in lost))
