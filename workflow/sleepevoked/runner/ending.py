"""The last lines that a run prints."""

from collections.abc import Sequence

from sleepevoked.errors import listing
from sleepevoked.io.result_files import Folder
from sleepevoked.runner.job_log import failure_in
from sleepevoked.runner.pending import Pending


def findings(folder: Folder, rules_left_out: bool) -> str:
    report = folder.report.absolute()
    if rules_left_out:
        return f"\n{report} may be out of date. Run without `--allowed-rules` to be sure.\n"
    return f"\n{folder.summary.read_text(encoding='utf-8')}\nReport: {report}\n"


def what_failed(jobs: Sequence[Pending], interrupted: bool) -> str | None:
    """Each message of these jobs once, with its log, and what to do next."""
    failed = [(job, message) for job in jobs if (message := failure_in(job.log, interrupted))]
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
    if interrupted:
        lines.append("It was interrupted. Finished work is kept, and the next run goes on from it.")
    if not lines:
        return None
    for aside in dict.fromkeys(job.plan.folder.outdated_report for job in jobs):
        if aside.exists():
            lines.append(f"The last report is out of date. It was moved to {aside.absolute()}.")
    return "The run is incomplete." + "".join(f"\n\n{line}" for line in lines)
