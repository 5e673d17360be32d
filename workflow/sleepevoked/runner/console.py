"""A run's progress in a few lines, in place of Snakemake's block of text for each job."""

import logging
import shutil
import sys
import time
from collections import Counter, defaultdict
from collections.abc import Mapping
from statistics import fmean

from sleepevoked.runner.job_log import SEE_LOG

_LINE_EVERY_S = 15.0  # in a log; or a tenth of the time so far, if that is more
_BAR_WIDTH = 24
_WORTH_SAYING = ("Nothing to be", "Creating conda environment")  # the second takes minutes
_AFTER_A_FAILURE = ("Exiting because a job", "Shutting down, this", "At least one job did not")


class Console(logging.Filter):
    """A filter for Snakemake's terminal. Its log file still gets everything."""

    def __init__(self) -> None:
        super().__init__()
        self._started: dict[int, float] = {}
        self._took_s: dict[str, list[float]] = defaultdict(list)
        self._drawn = self._failed = False
        self.expect({})

    def expect(self, rules: Mapping[int, str]) -> None:
        """`rules` has the rule of each of this workflow's pending jobs, by the job's id."""
        self._rules, self._left = rules, Counter(rules.values())
        self._began_s = self._said_s = time.monotonic()

    def filter(self, record: logging.LogRecord) -> bool:
        event, about = str(getattr(record, "event", "")), vars(record)
        if event == "job_started":
            self._started |= dict.fromkeys(about["jobs"], time.monotonic())
        elif event == "job_finished" and about["job_id"] in self._rules:
            self._finish(about["job_id"])
        elif event == "job_error" and about.get("jobid") in self._rules:
            self._failed = True  # the run's last lines give it, once
            return False
        if SEE_LOG in str(record.msg):  # the run's last lines say more
            return False
        if self._failed and any(words in str(record.msg) for words in _AFTER_A_FAILURE):
            return False
        worth_saying = any(words in str(record.msg) for words in _WORTH_SAYING)
        if shown := record.levelno >= logging.WARNING or worth_saying:
            self.end_line()
        return shown

    def end_line(self) -> None:
        if self._drawn:
            print(file=sys.stderr)
        self._drawn = False

    def _finish(self, job: int) -> None:
        now, rule = time.monotonic(), self._rules[job]
        self._left[rule] -= 1
        self._took_s[rule].append(now - self._started.get(job, self._began_s))
        total, spent_s = len(self._rules), now - self._began_s
        done = total - self._left.total()
        text = f"{done} of {total} jobs in {duration(spent_s)}"
        if done < total:
            text += f", about {duration(self._left_s(spent_s))} left"
        if sys.stderr.isatty():
            bar = ("#" * (_BAR_WIDTH * done // total)).ljust(_BAR_WIDTH, ".")
            width = shutil.get_terminal_size().columns - 1
            print(f"\r[{bar}] {text}"[:width], end="\033[K", file=sys.stderr, flush=True)
            self._drawn = True
        elif done == total or now - self._said_s > max(_LINE_EVERY_S, spent_s / 10):
            self._said_s = now
            print(text, file=sys.stderr, flush=True)

    def _left_s(self, spent_s: float) -> float:
        """A rule that has not run yet is taken to last as long as the others do on average."""
        usual = {rule: fmean(own) for rule, own in self._took_s.items()}
        work_s = sum(n * usual.get(rule, fmean(usual.values())) for rule, n in self._left.items())
        return work_s * spent_s / max(sum(map(sum, self._took_s.values())), 1e-3)


def duration(seconds: float) -> str:
    if seconds < 90:
        return f"{max(round(seconds), 1)} s"
    return f"{seconds / 60:.0f} min" if seconds < 5400 else f"{seconds / 3600:.1f} h"
