"""Write the report, the methods text and the record of how the results were made."""

from sleepevoked import __version__
from sleepevoked.files import write_json, write_text
from sleepevoked.plotting.plate import remove_plates
from sleepevoked.report import gallery, provenance
from sleepevoked.report.facts import Facts
from sleepevoked.report.methods import write_methods
from sleepevoked.report.overview import overview
from sleepevoked.report.page import render
from sleepevoked.report.summary import summary


def run(job: Facts) -> None:
    _remove_outdated(job)
    quality, methods = overview(job), write_methods(job)
    config = provenance.resolved_config(job)
    figures, undrawn = gallery.pictures(job)
    job.write("quality", quality)
    job.write("versions", provenance.versions(job))
    write_text(job.output.one("methods"), methods.text())
    write_text(job.output.one("references"), methods.bibtex)
    write_text(job.output.one("config"), config)
    write_text(job.output.one("summary"), summary(job, quality))
    write_json(
        job.output.one("description"),
        {
            "Name": f"sleepevoked analysis {job.name}{' (simulated data)' * job.simulated}",
            "BIDSVersion": "1.10.0",
            "DatasetType": "derivative",
            "GeneratedBy": [{"Name": "sleepevoked", "Version": __version__}],
        },
    )
    gallery.write_captioned(job.output.one("captioned"), figures)
    write_text(job.output.one("page"), render(job, quality, figures, undrawn, methods, config))


def _remove_outdated(job: Facts) -> None:
    """Figures of participants who have left, which no job replaces."""
    for captions in job.input["own_captions"][0].parent.glob("sub-*"):
        if captions.stem not in job.participants:
            remove_plates(job.folder, captions.stem)
            captions.unlink()
