"""Changes to Snakemake that only save time or lines on the screen.

Each looks whether Snakemake is as it expects, and otherwise steps aside. No result depends on one.
"""

import inspect
import logging
from collections.abc import Iterable
from contextlib import suppress
from threading import Timer
from types import SimpleNamespace
from typing import Any
from weakref import WeakKeyDictionary

from sleepevoked.runner.job_log import SEE_LOG
from sleepevoked.runner.process import Request
from sleepevoked.runner.workers import CAN_FORK, Workers

_SCRIPT_ARGUMENTS = [
    "input",
    "output",
    "params",
    "wildcards",
    "threads",
    "resources",
    "log",
    "rule",
]
_DIFFERENT = (ImportError, AttributeError, TypeError, OSError)


class Shortcuts:
    def __init__(self, workflow: Any) -> None:
        self._workflow, self._workers = workflow, Workers()

    def load_libraries_meanwhile(self) -> None:
        """For the jobs that may come. Planning keeps only one core busy."""
        with suppress(*_DIFFERENT):
            if self._may_fork():
                self._workers.start()

    def fork(self, jobs: Iterable[Any]) -> None:
        """Fork these jobs from a process that has the libraries, in place of a new Python each."""
        with suppress(*_DIFFERENT):
            from snakemake.exceptions import WorkflowError

            def run(*given: Any) -> None:
                job = SimpleNamespace(**dict(zip(_SCRIPT_ARGUMENTS, given, strict=False)))
                if self._workers.run(Request.of(job, job.params.job.packed())):
                    raise WorkflowError(f"{SEE_LOG}{job.log[0]}")

            rules = {job.rule for job in jobs if not (job.benchmark or job.is_shadow)}
            for rule in rules if self._may_fork() else ():
                takes = list(inspect.signature(rule.run_func).parameters)
                if takes[: len(_SCRIPT_ARGUMENTS)] == _SCRIPT_ARGUMENTS:
                    rule.run_func = run

    def filter_terminal(self, console: logging.Filter) -> bool:
        """False, and nothing is filtered, if a flag or a logger plugin chose the output."""
        with suppress(*_DIFFERENT):
            chosen = self._workflow.output_settings
            if chosen.printshellcmds or chosen.verbose or chosen.quiet or chosen.debug_dag:
                return False
            for handler in logging.getLogger("snakemake.logging").handlers:
                if handler.name == "DefaultStreamHandler":
                    handler.addFilter(console)
                    return True
        return False

    def _may_fork(self) -> bool:
        return CAN_FORK and not self._workflow.deployment_settings.deployment_method


def wake_scheduler_once() -> None:
    """Each look at the waiting jobs sets a timer for another, and each job that ends adds a look.

    So after some hundred jobs, the scheduler would take a whole core. One timer is enough.
    """
    timers: WeakKeyDictionary[Any, Timer] = WeakKeyDictionary()

    def look_again(scheduler: Any, delay_s: float) -> None:
        if earlier := timers.get(scheduler):
            earlier.cancel()
        timers[scheduler] = timer = Timer(delay_s, scheduler._open_jobs.release)
        timer.daemon = True
        timer.start()

    with suppress(*_DIFFERENT):
        from snakemake.scheduling.job_scheduler import JobScheduler

        usual = "".join(inspect.getsource(JobScheduler._schedule_reevalutation).split())
        if usual.endswith(":threading.Timer(delay,lambda:self._open_jobs.release(),).start()"):
            JobScheduler._schedule_reevalutation = look_again
