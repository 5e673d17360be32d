"""Every use of Snakemake's internals. pyproject.toml bounds its version for their sake.

Snakemake decides what reruns by dates and by notes in `.snakemake/`. Neither survives a copy, and
it has no public way to ask a workflow instead. So each job of ours gets a `Verdict` in place of
Snakemake's own reason, and on this machine a forked process in place of its script. Other rules of
a workflow that uses this one are left alone.
"""

import logging
from collections.abc import Callable, Iterator
from functools import cache, lru_cache, wraps
from pathlib import Path
from threading import Timer
from types import SimpleNamespace
from typing import Any
from weakref import WeakKeyDictionary

from snakemake import common, rules
from snakemake.dag import DAG, ScriptProcessor
from snakemake.exceptions import SpawnedJobError
from snakemake.jobs import Reason
from snakemake.logging import logger
from snakemake.output_index import OutputIndex
from snakemake.scheduling.job_scheduler import JobScheduler

from sleepevoked.runner.order import Order
from sleepevoked.runner.orders import Parameter
from sleepevoked.runner.plans import Plans
from sleepevoked.runner.process import Request, plain_files
from sleepevoked.runner.workers import CAN_FORK, Workers

_SCRIPT_ARGUMENTS = (
    "input",
    "output",
    "params",
    "wildcards",
    "threads",
    "resources",
    "log",
    "rule",
)


class Verdict(Reason):
    """A job runs if it is stale, is forced, follows one that runs, or must restore a file."""

    def __init__(self, why: str | None) -> None:
        super().__init__()
        self.why = why

    def clear(self) -> None:
        super().clear()
        self.why = None

    def __bool__(self) -> bool:
        own = self.why or self.forced or self.missing_output or self.updated_input_run
        return bool(own) and not self.finished

    def __setattr__(self, name: str, value: Any) -> None:
        if not (value and name.endswith(("_changed", "_metadata"))):
            super().__setattr__(name, value)

    @property
    def updated_input(self) -> set[str]:
        return set()

    def get_names(self) -> Iterator[str]:
        yield from ["results that are missing or stale"] if self.why else super().get_names()

    def __str__(self) -> str:
        return self.why if self.why and not self.forced else str(super().__str__())


def own_jobs(jobs: Any, plans: Plans) -> list[Any]:
    """Those of Snakemake's jobs that belong to this workflow's rules."""
    return [job for job in jobs if _plans_of(job) is plans]


def _order_of(job: Any) -> Order:
    files = map(plain_files, (job.input, job.output))
    return job.rule.params.job(job.wildcards).with_files(*files)


def _plans_of(job: Any) -> Plans | None:
    parameter = job.rule.params.get("job")
    return parameter.plans if isinstance(parameter, Parameter) else None


def judge_with(
    plans: Plans,
    why_stale: Callable[[list[Order]], list[str | None]],
    decided: Callable[[list[Any]], None],
) -> None:
    """Have the run's jobs judged before Snakemake lists those to run, and tell which are kept."""
    original = DAG.update_needrun

    @wraps(original)
    async def update_needrun(dag: Any, *arguments: Any, **options: Any) -> None:
        new = [j for j in own_jobs(dag.jobs, plans) if not isinstance(dag.reason(j), Verdict)]
        judged = [(job, order) for job in new if (order := _order_of(job)).recorded]
        for (job, _), why in zip(judged, why_stale([order for _, order in judged]), strict=True):
            dag._reason[job] = Verdict(why)
        await original(dag, *arguments, **options)
        if judged:
            decided([job for job, _ in judged if not dag.needrun(job)])

    DAG.update_needrun = update_needrun


@cache
def plan_faster() -> None:
    """Snakemake works these out anew for each job, which is a third of planning a large study."""
    rules.get_function_params = common.get_function_params = lru_cache(1024)(
        common.get_function_params
    )
    look_for_script, found = ScriptProcessor.process_job, set()

    def once_per_rule(processor: Any, job: Any) -> None:
        if (key := (type(processor), job.rule)) not in found or not _plans_of(job):
            found.add(key)
            look_for_script(processor, job)

    ScriptProcessor.process_job = once_per_rule

    @cache
    def endings(index: Any) -> dict[str, dict[Any, tuple[str, ...]]]:
        """By how a path begins, each rule with the ways in which its outputs end."""
        found: dict[str, dict[Any, tuple[str, ...]]] = {}
        for start, products in index._lookup._entries:
            own = found.setdefault(start, {})
            for rule, ending in products:
                own[rule] = (*own.get(rule, ()), ending)
        return found

    def may_produce(index: Any, path: str) -> set[Any]:
        path = str(path)
        near = (own for start, own in endings(index).items() if path.startswith(start))
        return {rule for own in near for rule, ending in own.items() if path.endswith(ending)}

    OutputIndex.match = may_produce


@cache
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

    JobScheduler._schedule_reevalutation = look_again


class Run:
    """What the library asks of Snakemake's `workflow`."""

    def __init__(self, workflow: Any) -> None:
        self._workflow, self._workers = workflow, Workers()
        self.is_main_process: bool = workflow.is_main_process
        self.is_module: bool = not workflow.modifier.is_main_snakefile()
        self.config_files: list[Path] = list(workflow.configfiles)
        self.overrides: dict[str, Any] = workflow.config_settings.config

    @property
    def snakefile_folder(self) -> Path:
        return Path(str(self._workflow.main_snakefile)).absolute().parent

    @property
    def works(self) -> bool:
        """Whether jobs are going to run."""
        workflow = self._workflow
        return bool(workflow.executor_plugin) and not (workflow.dryrun or workflow.touch)

    @property
    def keeps_going(self) -> bool:
        return bool(self._workflow.execution_settings.keep_going)

    @property
    def uses_conda(self) -> bool:
        return any(m.name == "CONDA" for m in self._workflow.deployment_settings.deployment_method)

    @property
    def slurm_status_command(self) -> str | None:
        """None unless jobs go to Slurm."""
        if getattr(self._workflow.executor_plugin, "name", None) != "slurm":
            return None
        return str(self._workflow.executor_settings.status_command)

    def freeze(self, plans: Plans) -> None:
        leaves = self._workflow.remote_execution_settings.immediate_submit
        given = self._workflow.config_settings
        given.configfiles = plans.freeze(given.configfiles, leaves)

    def load_libraries_meanwhile(self) -> None:
        """For the jobs that may come. Planning keeps only one core busy."""
        if CAN_FORK and not self._workflow.deployment_settings.deployment_method:
            self._workers.start()

    def fork_jobs(self, plans: Plans) -> None:
        """In place of a new Python for each script, unless jobs have environments of their own."""
        own = {job.rule for job in self.pending(plans) if not (job.benchmark or job.is_shadow)}
        if not (CAN_FORK and own) or self._workflow.deployment_settings.deployment_method:
            return

        def run(*given: Any) -> None:
            job = SimpleNamespace(**dict(zip(_SCRIPT_ARGUMENTS, given, strict=False)))
            if self._workers.run(Request.of(job, job.params.job.packed())):
                raise SpawnedJobError

        for rule in own:
            rule.run_func = run

    def filter_terminal(self, console: logging.Filter) -> bool:
        """False, and nothing is filtered, if a flag chose the output."""
        chosen = self._workflow.output_settings
        flags = chosen.printshellcmds or chosen.verbose or chosen.quiet or chosen.debug_dag
        terminals = [h for h in logger.handlers if h.name == "DefaultStreamHandler"]
        if flags or self._workflow.execution_settings.no_hooks or not terminals:
            return False
        terminals[0].addFilter(console)
        return True

    def pending(self, plans: Plans) -> list[Any]:
        return own_jobs(self._workflow.dag.needrun_jobs(), plans)

    def wanted_files(self) -> set[Path]:
        """The outputs of all the run's jobs, pending or not."""
        return {Path(path) for job in self._workflow.dag.jobs for path in job.output}

    def group_participants_rules(self) -> None:
        """Where a profile groups `epochs`, the participant's other rules join that group.

        So a new measure needs no line in any profile.
        """
        for rule in self._workflow.rules:
            if set(rule.wildcard_names) == {"analysis", "subject"}:
                # A function, because a profile's groups are known only after the rules are read.
                rule.group = lambda _: self._workflow.group_settings.overwrite_groups.get("epochs")
