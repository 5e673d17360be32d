"""The run's one plan. A job on another machine reads its own part, and never the config."""

import atexit
import os
import pickle
import shutil
import uuid
from collections.abc import Mapping
from itertools import count
from pathlib import Path
from typing import Any

from sleepevoked.errors import InputError, listing
from sleepevoked.io.bids import Recording
from sleepevoked.locations import CACHE
from sleepevoked.settings.analysis import Config
from sleepevoked.study.plan import Plan, Study

Wildcards = Any
RUN_VARIABLE = "SLEEPEVOKED_RUN"  # Snakemake hands it to every job
_RUN = uuid.uuid4().hex
_studies = count()  # a workflow may use this one as a module more than once


class Plans:
    """Call it with a job's wildcards for the plan of that job's analysis."""

    def __init__(self, study: Study | None) -> None:
        """Without a study, this is the process of a job, which reads what `freeze` wrote."""
        if study:
            os.environ[RUN_VARIABLE] = _RUN
        self._folder = CACHE / "runs" / f"{os.environ.get(RUN_VARIABLE)}-{next(_studies)}"
        self._study, self._known = study, dict[str, Any]()
        settings, names = (study.config, list(study.plans)) if study else self._read("study")
        self.config: Config = settings
        self.names: list[str] = names
        self.is_whole = study is not None

    def __call__(self, w: Wildcards) -> Plan:
        return self.named(w.analysis, subject_of(w))

    def named(self, analysis: str, subject: str | None = None) -> Plan:
        if analysis not in self.names:
            remedy = f"Ask for a file of one of these: {listing(self.names)}."
            raise InputError(analysis, "there is no such analysis", remedy)
        if not self._study:
            return self._read(f"{self.names.index(analysis)}-{subject or ''}")
        if subject and subject not in self._study.plans[analysis].by_subject:
            cause = f"the analysis '{analysis}' has no such participant"
            raise InputError(f"sub-{subject}", cause, "Check the name, and `exclude`.")
        return self._study.plans[analysis]

    def recordings(self, w: Wildcards, rest: bool = False) -> list[Recording]:
        """The recording, the participant's recordings or all of them, as the wildcards say."""
        plan, subject = self(w), subject_of(w)
        if subject is None:
            return plan.recordings
        own, resting = plan.by_subject[subject], plan.rest_by_subject.get(subject, [])
        if not (key := w.get("recording")):
            return [*own, *resting] if rest else [*own]
        if found := [recording for recording in (*own, *resting) if recording.key == key]:
            return found
        cause = f"the analysis '{plan.name}' has no such recording"
        raise InputError(key, cause, "Check the name, and `exclude`.")

    def freeze(self, config_files: list[Path], outlives_run: bool) -> list[Path]:
        """Write the plan whole, and for each participant apart. Snakemake opens the config files
        for each job too, so it is given the copies that are returned."""
        if not self._study or self._folder.exists():
            return config_files
        pieces: dict[str, Any] = {"study": (self.config, self.names)}
        for number, plan in enumerate(self._study.plans.values()):
            pieces[f"{number}-"] = plan.only(None)
            pieces |= {f"{number}-{subject}": plan.only(subject) for subject in plan.by_subject}
        self._folder.mkdir(parents=True)
        if not outlives_run:
            atexit.register(shutil.rmtree, self._folder.absolute(), ignore_errors=True)
        for name, piece in pieces.items():
            (self._folder / name).write_bytes(pickle.dumps(piece))
        copies = (self._folder / f"config{i}{Path(p).suffix}" for i, p in enumerate(config_files))
        return [
            shutil.copyfile(*pair).absolute() for pair in zip(config_files, copies, strict=True)
        ]

    def _read(self, name: str) -> Any:
        if name not in self._known:
            try:
                self._known[name] = pickle.loads((self._folder / name).read_bytes())
            except OSError:
                cause = "the plan of the run that started this job is gone, or is not shared"
                raise InputError(self._folder, cause, "Start the run again.") from None
        return self._known[name]

    @property
    def results(self) -> Path:
        return Path(self.config.results_dir).expanduser()


def subject_of(w: Mapping[str, str]) -> str | None:
    """Whose job it is; None for a job of the whole analysis."""
    key = w.get("recording")
    return key.partition("/")[0].removeprefix("sub-") if key else w.get("subject")
