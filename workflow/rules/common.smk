import gc
import sys
from pathlib import Path

# Imports and a large study's jobs are millions of objects, and no garbage.
gc.set_threshold(100_000)

# In a checkout, the library beside these rules is the one that runs.
LIBRARY = Path(str(workflow.current_basedir)).absolute().parent
if (LIBRARY / "sleepevoked").is_dir():
    sys.path.insert(0, str(LIBRARY))

from sleepevoked.runner.versions import require_tested_snakemake

require_tested_snakemake()

from sleepevoked.catalog import parts
from sleepevoked.measures import MEASURES
from sleepevoked.runner.inputs import Inputs
from sleepevoked.runner.launch import Launch
from sleepevoked.runner.orders import Orders
from sleepevoked.runner.plans import RUN_VARIABLE
from sleepevoked.runner.resources import TABLES_ONLY, Need, Requests
from sleepevoked.study import sources

launch = Launch(workflow, config)
# `inputs` fills a pattern in for the recordings and people that there are.
inputs = Inputs(launch.plans)
# `job` names the function that a rule runs, and the settings that it may read.
job = Orders(launch.plans)
resources = Requests(launch.plans)

# How paths begin. A table's sidecar (.json) and a job's digest (.digest) come with its outputs.
ANALYSIS = (launch.plans.results / "{analysis}").as_posix()
RECORDING = f"{ANALYSIS}/{{recording}}"
PARTICIPANT = f"{ANALYSIS}/sub-{{subject}}/sub-{{subject}}"
GROUP = f"{ANALYSIS}/group"
FIGURES = f"{ANALYSIS}/figures"
LOGS = f"{ANALYSIS}/logs"


def spare_time():
    """The `threads` of a job that gets no core of its own. A cluster insists on one."""
    return 1 if workflow.non_local_exec or workflow.remote_exec else 0


envvars:
    RUN_VARIABLE,


wildcard_constraints:
    analysis=r"[^/]+",
    subject=r"[^/_]+",
    recording=r"sub-[^/]+/(?:ses-[^/]+/)?eeg/[^/]+",
    part="|".join(parts()),
    table="|".join(
        name for part in parts().values() for name in part.table_names("participant")
    ),
