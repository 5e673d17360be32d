"""Join every part's tests, correct them, and check the primary findings for other explanations."""

import numpy as np
import pandas as pd

from sleepevoked.catalog import parts, table_spec
from sleepevoked.io.result_files import load_arrays, load_table
from sleepevoked.jobs.results import Results
from sleepevoked.sensitivity.findings import IDENTITY, Evidence, sensitivity
from sleepevoked.sensitivity.one_participant import across_trials
from sleepevoked.sensitivity.verdict import FAILS
from sleepevoked.settings.stats import StatsSettings
from sleepevoked.stats.correction import corrected
from sleepevoked.stats.design_cautions import with_design_cautions
from sleepevoked.stats.outcome import SIDES
from sleepevoked.stats.planned import with_plan
from sleepevoked.stats.primary import jointly_adjusted


def run(job: Results) -> None:
    settings, evidence = job.section(StatsSettings), Evidence(job)
    paths, none = job.input["tests"], pd.DataFrame(columns=table_spec("stats").columns)
    tables = [load_table(path, "stats") for path in paths]
    owners = [
        parts()[path.stem] for path, rows in zip(paths, tables, strict=True) for _ in rows.index
    ]
    values, positive = _participants_values(job)
    differences = values[:, SIDES.index("difference")]

    tests = corrected(pd.concat(tables or [none], ignore_index=True), settings.correction)
    tests = with_plan(tests, settings.primary, settings.correction)
    primary = tests.index[tests["primary"].fillna(False).astype(bool) & tests["p"].notna()]
    if len(primary) and not settings.primary:
        p = tests.loc[primary, "p"].to_numpy(float)
        names = [owners[row].name for row in primary]
        flips = (settings.permutations, settings.seed)
        tests.loc[primary, "p_primary"] = jointly_adjusted(p, differences[primary], names, *flips)
    findings = tests[tests["p_primary"] < settings.alpha]
    checks, checked = sensitivity(findings, owners, differences, evidence)
    failed = checks[checks["outcome"] == FAILS].groupby("row")["check"].agg(", ".join)
    tests["confounds"] = failed.reindex(tests.index + 1).to_numpy()
    tests["caution"] = with_design_cautions(tests, owners, checked, job)

    job.write("stats", tests)
    job.write("sensitivity", checks)
    own_trials = (
        across_trials(tests, owners, positive, evidence) if len(job.subjects) == 1 else none
    )
    job.write("own_trials", own_trials)
    job.write(
        "primary_values", _primary_values(job, tests, primary.union(own_trials.index), values)
    )


def _participants_values(job: Results) -> tuple[np.ndarray, np.ndarray]:
    """For all tests: (n_tests, len(SIDES), n_participants), and whether each is one of a power."""
    stored = [load_arrays(path) for path in job.input["tested_values"]]
    values = [np.empty((0, len(SIDES), len(job.subjects))), *(one["values"] for one in stored)]
    positive = [np.empty(0, bool), *(one["positive"] for one in stored)]
    return np.concatenate(values), np.concatenate(positive)


def _primary_values(
    job: Results, tests: pd.DataFrame, primary: pd.Index, values: np.ndarray
) -> pd.DataFrame:
    rows = tests.loc[primary.repeat(len(job.subjects)), [*IDENTITY, "unit"]]
    sides = dict(zip(SIDES, values[primary].swapaxes(0, 1).reshape(len(SIDES), -1), strict=True))
    rows = rows.assign(row=rows.index + 1, participant_id=job.participants * len(primary), **sides)
    return rows.dropna(subset="difference")
