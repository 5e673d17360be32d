"""How a job's log says that it ended."""

from pathlib import Path

STOPPED = "Stopped: "  # in a log, what follows is the message for the user
DONE = "Done in "
INTERRUPTED = "Interrupted."
SEE_LOG = "The job did not finish. Its log is "
QUIET_VARIABLE = "SLEEPEVOKED_QUIET"  # set where the run itself will give a failed job's message


def failure_in(log: Path, interrupted: bool = False) -> str | None:
    """Why the job of this log failed; None if it never started, finished or was interrupted."""
    try:
        text = log.read_text(encoding="utf-8", errors="replace")
    except OSError:
        return None
    if STOPPED in text:
        return text.partition(STOPPED)[2].strip()
    if DONE in text or not text:  # Snakemake makes an empty log for each job of a failed group
        return None
    if interrupted or INTERRUPTED in text:
        return None
    if "Traceback" in text:
        return f"{log}: the job failed unexpectedly. Please report it, with this log."
    return f"{log}: the job was cut short. It may have run out of memory, time or disk space."
