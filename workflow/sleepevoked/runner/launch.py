"""A run: its plan, which results it keeps, and what precedes and follows its jobs."""

import atexit
import os
import re
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NoReturn

from sleepevoked.errors import InputError, listing
from sleepevoked.io.records import Records
from sleepevoked.locations import ENVIRONMENT
from sleepevoked.report.wording import counted
from sleepevoked.runner import cluster, fingerprint, hooks
from sleepevoked.runner.console import Console
from sleepevoked.runner.job_log import QUIET_VARIABLE, failure_in
from sleepevoked.runner.order import NO_DIGEST, Order, installed
from sleepevoked.runner.pending import Pending, require_room, withdraw_outdated
from sleepevoked.runner.plans import Plans
from sleepevoked.settings.resolve import merged
from sleepevoked.study.layers import layered_config
from sleepevoked.study.plan import load_study
from sleepevoked.study.summary import describe_problems, outline

# By default glibc returns each freed array to the system, and a job that works in blocks then
# spends up to a third of its time on page faults. A process reads these as it starts.
_KEEP_FREED_MEMORY = {"MALLOC_MMAP_THRESHOLD_": 32 << 20, "MALLOC_TRIM_THRESHOLD_": 128 << 20}


class Launch:
    def __init__(self, workflow: Any, config: Mapping[str, Any]) -> None:
        """Plan the run, or stop with a message."""
        for name, n_bytes in _KEEP_FREED_MEMORY.items():
            os.environ.setdefault(name, str(n_bytes))
        self.run, self._records = hooks.Run(workflow), Records()
        self._console: Console | None = None
        if self.run.is_main_process:
            self.run.load_libraries_meanwhile()
        try:
            self.plans = self._planned(config) if self.run.is_main_process else Plans(None)
        except InputError as error:
            _stop(str(error))
        if self.run.is_main_process:
            hooks.plan_faster()
            hooks.wake_scheduler_once()
            hooks.judge_with(self.plans, self._why_stale, self._decided)

    def before_work(self) -> None:
        """Check the participants who have jobs to run, and stop on any problem; then clear the way.

        With `--keep-going` one participant's problem only fails that participant's jobs.
        """
        if not self.run.is_main_process or not self.run.works:
            return
        from sleepevoked.study.check import check

        jobs = self._pending()
        if self._console:
            for name in dict.fromkeys(job.plan.name for job in jobs):
                print(f"sleepevoked: {outline(self.plans.named(name))}", file=sys.stderr)
        results = [
            check(plan, subjects)
            for plan in map(self.plans.named, self.plans.names)
            if not plan.demo
            and (subjects := {job.subject for job in jobs if job.plan is plan and job.subject})
        ]
        fatal = [problem for result in results for problem in result.study_problems]
        headers = {s.recording: s.header for result in results for s in result.seen if s.header}
        try:
            require_room(jobs, headers, self.plans.results, self.plans.config.keep_intermediates)
            cluster.require_job_status(self.run.slurm_status_command)
        except InputError as error:
            fatal.append(error)
        problems = [*fatal, *(problem for result in results for problem in result.problems)]
        if fatal or (problems and not self.run.keeps_going):
            _stop(describe_problems(problems))
        if problems:
            _say(describe_problems(problems))
        try:
            withdraw_outdated(jobs, self.run.wanted_files())
            for job in jobs:
                job.log.unlink(missing_ok=True)  # an earlier run's failure is not this one's
        except OSError as error:
            remedy = "Allow access, or set another `results_dir`."
            _stop(str(InputError(error.filename, str(error.strerror), remedy)))
        if self._console:
            pending = self.run.pending(self.plans)
            self._console.expect({job.jobid: job.rule.name for job in pending})
            print(f"sleepevoked: {counted(len(pending), 'job')} to run.", file=sys.stderr)

    def after_success(self) -> None:
        """End with the main findings of each report that this run made or found current."""
        if not self.run.is_main_process:
            return
        if self._console:
            self._console.end_line()
        wanted = self.run.wanted_files()
        for folder in (self.plans.named(name).folder for name in self.plans.names):
            if folder.report in wanted and folder.summary.exists():
                summary = folder.summary.read_text(encoding="utf-8")
                print(f"\n{summary}\nReport: {folder.report.absolute()}\n", file=sys.stderr)

    def after_failure(self) -> None:
        """End with what went wrong: it has scrolled away by now, or was said on another machine."""
        if not self.run.is_main_process:
            return
        if self._console:
            self._console.end_line()
            self._console.owes_message = False
        failed = [(job, message) for job in self._pending() if (message := failure_in(job.log))]
        logs = {message: job.log for job, message in reversed(failed)}
        lines = [
            message if str(log) in message else f"{message}\nLog: {log.absolute()}"
            for message, log in reversed(logs.items())
        ]
        if people := list(dict.fromkeys(f"sub-{job.subject}" for job, _ in failed if job.subject)):
            lines.append(
                f"There are no group results without {listing(people)}. Mend the cause, or leave "
                "them out with `exclude`; then run again. Finished work is kept."
            )
        if lines:
            _say("The run is incomplete." + "".join(f"\n\n{line}" for line in lines))

    def _planned(self, config: Mapping[str, Any]) -> Plans:
        source, messages = "the config given to the module", list[str]()
        if not self.run.is_module:
            # The files are read again: Snakemake's reader takes `007` for 7 and a repeated key
            # in silence, and fails on what Windows editors save.
            layered, source, messages = layered_config(
                self.run.config_files, self.run.overrides, self.run.snakefile_folder
            )
            config = merged(config, layered)
        study = load_study(config, source)
        for message in (*messages, *study.messages):
            print(f"sleepevoked: {message}", file=sys.stderr)
        return Plans(study)

    def _why_stale(self, orders: list[Order]) -> list[str | None]:
        self._records = Records()
        reasons = [order.why_stale(self._records) for order in orders]
        if self.plans.config.rerun_on_upgrade:
            for i, order in enumerate(orders):
                if not reasons[i] and (other := self._other_versions(order.record_path)):
                    reasons[i] = f"It was made with {listing(other)}"
        if count := reasons.count(NO_DIGEST):
            _say(
                f"The results of {count} jobs carry no digest of what made them, as those of "
                "earlier releases do not. They are made once more, so that they are known to hold."
            )
        fingerprint.keep_parsed()
        return reasons

    def _decided(self, kept: list[Any]) -> None:
        other = {v for job in kept for v in self._other_versions(job.output[0])}
        if other:
            now = sorted({f"{name} {self._in_use(name)}" for name, _ in map(str.split, other)})
            _say(
                f"Results are kept that were made with {listing(sorted(other))}, and jobs now use "
                f"{listing(now)}. The report lists mixed versions. To make those results again, "
                "set `rerun_on_upgrade: true`."
            )
        if warning := cluster.overridden_memory(self.run.pending(self.plans)):
            _say(warning)
        if self.run.works:
            self._take_console()
            self.run.freeze(self.plans)
            self.run.fork_jobs(self.plans)

    def _take_console(self) -> None:
        if self.run.is_module or self._console:
            return
        if not self.run.pending(self.plans):
            self.after_success()
        elif self.run.filter_terminal(console := Console()):
            self._console, os.environ[QUIET_VARIABLE] = console, "1"
            # A Snakefile that includes this one may have an `onerror` of its own.
            atexit.register(lambda: self.after_failure() if console.owes_message else None)

    def _other_versions(self, first_output: Path | str) -> list[str]:
        record = self._records.beside(first_output)
        versions = record.versions.items() if record else ()
        return [f"{name} {v}" for name, v in versions if self._in_use(name) not in (v, None)]

    def _in_use(self, package: str) -> str | None:
        if not self.run.uses_conda:
            return installed(package)
        pin = re.search(rf"- {package}==(\S+)", ENVIRONMENT.read_text(encoding="utf-8"))
        return pin[1] if pin else None

    def _pending(self) -> list[Pending]:
        return [
            Pending(
                self.plans(job.wildcards),
                job.params.job.step,
                dict(job.wildcards.items()),
                [Path(path) for path in job.output],
                Path(job.log[0]),
            )
            for job in self.run.pending(self.plans)
            if job.params.job.recorded
        ]


def _say(message: str) -> None:
    print(f"\nsleepevoked: {message}\n", file=sys.stderr)


def _stop(message: str) -> NoReturn:
    _say(message)
    sys.exit(1)
