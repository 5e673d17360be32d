"""Run the real workflow in a scratch folder, as a user would."""

import os
import re
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

import pandas as pd
import yaml

PROJECT = Path(__file__).parents[1]


@dataclass
class Run:
    returncode: int
    output: str

    @property
    def jobs(self):
        """The rule and the wildcards of each job that ran, or would in a dry run."""
        blocks = re.findall(r"^(?:local)?rule (\w+):\n((?:    .*\n)*)", self.output, re.MULTILINE)
        named = [(rule, re.search(r"wildcards: (.*)", body)) for rule, body in blocks]
        return [
            (rule, dict(pair.split("=", 1) for pair in found[1].split(", ")))
            for rule, found in named
            if found
        ]

    @property
    def errors(self):
        """The end of the output, without the jobs' long lists of files."""
        return re.sub(r"(?m)^    (input|output): .*\n", "", self.output)[-4000:]

    @property
    def rules(self):
        return {rule for rule, _ in self.jobs}


@dataclass
class Workspace:
    path: Path
    snakefile: Path = PROJECT / "Snakefile"

    @property
    def bids(self):
        return self.path / "bids_data"

    def configure(self, **config):
        (self.path / "config").mkdir(parents=True, exist_ok=True)
        text = yaml.safe_dump(config, allow_unicode=True, sort_keys=False)
        (self.path / "config/config.yaml").write_text(text, encoding="utf-8")

    def command(self, *arguments, cores=2):
        start = [sys.executable, "-m", "snakemake", "--snakefile", self.snakefile]
        # With that flag, Snakemake lists each job.
        return [*map(str, (*start, *arguments)), "--cores", str(cores), "--printshellcmds"]

    def run(self, *arguments, cores=2, fails=False):
        """Run Snakemake. It must succeed, or with `fails` stop without a traceback."""
        run = self._finished(self.command(*arguments, cores=cores))
        assert bool(run.returncode) == fails, run.errors
        assert "Traceback" not in run.output, run.errors
        return run

    def cli(self, *arguments):
        return self._finished([sys.executable, "-m", "sleepevoked", *map(str, arguments)])

    def results(self, analysis):
        return self.path / "results" / analysis

    def table(self, analysis, name):
        path = self.results(analysis) / "group" / f"{name}.tsv"
        labels = {"session": str, "run": str}
        return pd.read_csv(path, sep="\t", na_values="n/a", keep_default_na=False, dtype=labels)

    def _finished(self, command):
        done = subprocess.run(
            command,
            cwd=self.path,
            env=environment(),
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            encoding="utf-8",
        )
        return Run(done.returncode, done.stdout)


def environment():
    """Without cached bytecode, every job would compile the library again."""
    inherited = {k: v for k, v in os.environ.items() if k != "PYTHONDONTWRITEBYTECODE"}
    return inherited | {"PYTHONPATH": str(PROJECT / "workflow")}
