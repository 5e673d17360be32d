"""One simulated night, taken through the per-participant steps without Snakemake."""

from direct import participant_job
from sleepevoked.filtering.preprocess import preprocess
from sleepevoked.io.result_files import write_table
from sleepevoked.measures import Analysis
from sleepevoked.measures.ssvep import run as ssvep
from sleepevoked.runner.steps import clean, epochs
from sleepevoked.settings.resolve import with_preset
from sleepevoked.simulation.study import analysis_settings, layout, read_truth, write_recording

[KEY] = layout("sharon2018", 1)
OPTIONS = {"channels": "small", "frequencies": [8], "trials_per_cell": 24, "response_scale": 2}


class Night:
    def __init__(self, folder, settings=None, **options):
        self.root, self.results, options = folder / "bids", folder / "results", OPTIONS | options
        write_recording(self.root, "sharon2018", KEY, **options)
        self.truth = read_truth(self.root, KEY)
        given = analysis_settings("sharon2018", **options) | {"roi": ["O1", "Oz", "O2"]}
        analysis = Analysis.model_validate(with_preset(given | (settings or {}), "the test"))
        self.settings = analysis.model_dump(mode="json")
        self.settings["used_roi"] = self.settings["roi"]
        timing = ("conditions", "stimulus_duration", "roi", "epochs")
        self.settings["ica_context"] = {key: self.settings[key] for key in timing}
        signal = self.results / f"{KEY}_desc-preproc_eeg.vhdr"
        preprocess(self.root / f"{KEY}_eeg.vhdr", signal, analysis.preprocess)
        stages = [
            {"onset": 30 * i, "duration": 30, "stage": stage}
            for i, stage in enumerate(self.truth["stages"])
        ]
        write_table(self.results / f"{KEY}_hypnogram.tsv", "hypnogram", stages)
        self.run(clean, "clean")
        self.run(epochs, "epochs")

    def run(self, step, part, **changes):
        """Run a step with some keys of some sections changed, and return its job."""
        settings = self.settings | {key: self.settings[key] | new for key, new in changes.items()}
        step.run(job := self.job(part, settings))
        return job

    def job(self, part="ssvep", settings=None):
        own = {"root": self.root, "scored": True, "paths": [f"{KEY}_eeg.vhdr"]}
        return participant_job(self.results, part, settings or self.settings, **own)

    def table(self, name):
        return self.job().own_table(name)

    def response(self):
        """The rows of `ssvep` at the fundamental, by state and condition."""
        rows = self.run(ssvep, "ssvep").own_table("ssvep")
        return rows[rows["harmonic"] == 1].set_index(["state", "condition"])
