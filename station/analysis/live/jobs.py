"""The analysis of a run or of files, told as events."""

from functools import partial

from extraction.core.measurements import Dataset
from extraction.core.notice import Progress
from extraction.smallsignal.options import Options
from extraction.vbic.options import VbicOptions
from station.analysis.device import Recipe, SiteAnalysis, analyse_device, failed_device, parts_by_site
from station.analysis.live.follower import RunFollower
from station.analysis.live.process import Job
from station.analysis.live.stages import Stages
from station.analysis.lot import attempt
from station.analysis.result_files import ResultFiles
from station.analysis.subject import find_subject
from station.core.paths import is_run
from station.events import AnalysisProgress, Compared, FilesRead, Listener, SiteExtracted
from station.store import RunReader


def run_job(job: Job, publish: Listener) -> None:
    if job.compares:
        _compare(job, publish)
        return
    if len(job.paths) == 1 and is_run(job.paths[0]):
        with RunReader(job.paths[0]) as run:
            info, options = run.info, job.options or run.info.options
            stages = Stages(publish, options, ResultFiles(run) if job.writes_results else None)
            card = info.vbic if job.vbic is None else (info.vbic or VbicOptions()) if job.vbic else None
            left_out = job.left_out.numbers_of("")
            RunFollower(
                run, stages, options, card, card_if_unfinished=bool(job.vbic), left_out=left_out
            ).run()
        return
    subject = find_subject(job.paths, job.options or Options(), left_out=job.left_out)
    stages = Stages(publish, subject.recipe.options, None)
    for device, site in zip(subject.devices, subject.sites, strict=True):
        publish(AnalysisProgress(f"joint fit {site}".strip(), 0.0))
        if error := attempt(partial(_tell, stages, subject.recipe, bool(job.vbic)), device).error:
            stages.conclude(SiteAnalysis(failed_device(site, error)))


def _compare(job: Job, publish: Listener) -> None:
    from station.analysis.comparison.compare import compare_paths

    def progress(what: str, fraction: float) -> None:
        publish(AnalysisProgress(what, fraction))

    publish(Compared(compare_paths(job.paths, job.options, vbic=job.vbic, jobs=1, progress=progress)))


def _tell(
    stages: Stages, recipe: Recipe, with_card: bool, dataset: Dataset, progress: Progress | None
) -> None:
    for site, part in parts_by_site(recipe, dataset).items():
        stages.show_curves(site, part)
        stages.publish(FilesRead(site, Dataset(sweeps=part.sweeps, capacitances=part.capacitances)))
        stages.show_correction(site, part)
    for analysis in analyse_device(recipe, dataset, progress):
        if analysis.extraction:
            stages.publish(SiteExtracted(analysis.result.site, analysis.extraction))
        stages.conclude(analysis)
    if with_card:
        stages.extract_card(recipe.site_of(dataset.device), dataset, VbicOptions())
