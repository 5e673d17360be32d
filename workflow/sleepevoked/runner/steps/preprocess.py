"""Filter and resample one recording."""

from sleepevoked.filtering.preprocess import preprocess
from sleepevoked.jobs.recording import RecordingJob
from sleepevoked.settings.preprocess import PreprocessSettings


def run(job: RecordingJob) -> None:
    settings = job.section(PreprocessSettings)
    preprocess(job.recording.path, job.output.one("header"), settings, job.threads)
