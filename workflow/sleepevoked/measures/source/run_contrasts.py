"""Test the contrasts of everyone's source maps; write their tables and NIfTI images."""

from collections.abc import Iterable

import numpy as np

from sleepevoked.catalog import table_spec
from sleepevoked.design.comparisons import each_alone
from sleepevoked.jobs.results import Results
from sleepevoked.measures.source.grid import Grid
from sleepevoked.measures.source.group import WHOLE_BRAIN, Group, Row
from sleepevoked.measures.source.maps import Maps, contrasts
from sleepevoked.measures.source.settings import SourceSettings
from sleepevoked.settings.stats import StatsSettings


def run(job: Results) -> None:
    maps, grid, refusals = _everyones_maps(job.arrays("source"))
    job.output.one("maps").mkdir(parents=True, exist_ok=True)
    tables: dict[str, list[Row]] = {"source_contrasts": [], "source_peaks": [], "source_maps": []}
    if grid is None:
        reasons = [f"{why} ({', '.join(who)})" for why, who in refusals.items()]
        tables["source_contrasts"].append(
            {"contrast": "sources", "measure": "current_density", "search": WHOLE_BRAIN, "n": 0}
            | {"reason": next(iter(refusals)) if len(refusals) == 1 else "; ".join(reasons)}
            | {"left_out": ", ".join(job.participants)}
        )
    else:
        settings, stats = job.section(SourceSettings), job.section(StatsSettings)
        sets = job.pools if settings.pool_conditions else each_alone(job.conditions)
        design = job.participants, job.states, dict(sets)
        group = Group(*design, settings, stats, job.output.one("maps"), maps, grid, tables)
        for condition, _ in sets:
            group.write_means(condition)
        for contrast in contrasts(job.states, maps.periods):
            for condition, _ in sets:
                group.test(contrast, condition)
    for name, rows in tables.items():
        blank = dict.fromkeys(table_spec(name).columns)
        job.write(name, [blank | row for row in rows])


def _everyones_maps(
    everyone: Iterable[tuple[str, dict[str, np.ndarray]]],
) -> tuple[Maps, Grid | None, dict[str, list[str]]]:
    maps, grid = Maps({"current_density": {}, "response_power": {}}), None
    refusals: dict[str, list[str]] = {}
    for participant, stored in everyone:
        if reason := str(stored["reason"]):
            refusals.setdefault(reason, []).append(participant)
            continue
        grid = Grid(stored["mni_mm"], stored["regions"], float(stored["spacing_mm"]))
        cells = list(map(tuple, stored["cells"].tolist()))
        for measure, name in (("current_density", "density"), ("response_power", "power")):
            maps.values[measure][participant] = dict(zip(cells, stored[name], strict=True))
    return maps, grid, refusals
