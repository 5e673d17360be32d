"""The values that a measure's leading tests compare, with its background beside them."""

from collections.abc import Mapping, Sequence
from textwrap import fill

import pandas as pd

from sleepevoked.catalog import is_background, matches, parts, table_spec
from sleepevoked.design.comparisons import each_alone
from sleepevoked.jobs.results import Results
from sleepevoked.plotting import panels
from sleepevoked.plotting.plate import Plate
from sleepevoked.plotting.style import GREY, state_colours, with_unit, wrapped
from sleepevoked.stats.leading import cells

_MOST_CELLS = 12  # of one value
_LABELS = {
    "specific_db": "Against other frequencies",
    "ppc_equal_noise": "PPC at equal noise",
    "locked_power": "Phase-locked power",
}


def leading_plate(
    results: Results, table: str, columns: Mapping[str, Sequence[str]], pooled: bool = False
) -> Plate:
    """`columns` are those of `table`, each with what tells its cells apart. A panel is a cell in
    one condition, or `pooled` over them; harmonics are left out."""
    stats, leading = results.table("stats"), parts()[table_spec(table).part].primary
    stats = stats[stats["family"].map(lambda family: matches(family, leading)).astype(bool)]
    stats = stats[(stats["harmonic"].fillna(1) == 1) & stats["contrast"].isna()]
    pools = results.pools if pooled else each_alone(results.conditions)
    rows = [
        [
            (column, question, wide, pool)
            for question, wide in cells(results, "", f"{table}.{column}", by)
            for pool in pools
            if (question.harmonic or 1) == 1 and any(own.count().any() for own in wide.values())
        ]
        for column, by in columns.items()
    ]
    shown = [panel for row in rows for panel in row[:_MOST_CELLS]]
    per_value = len(rows[0])  # a row of the figure for each value, where that is neat
    width = per_value if len(shown) > 4 and 1 < per_value <= 6 else min(max(len(shown), 1), 4)
    size = (max(0.8 * len(results.states), 2.0), 2.3)
    figure, axes = wrapped(max(len(shown), 1), width, size)
    for ax, (column, question, wide, (condition, members)) in zip(axes.flat, shown, strict=False):
        values = {state: frame[members].mean(axis=1) for state, frame in wide.items()}
        panels.paired(ax, pd.DataFrame(values), state_colours(results.states))
        if not is_background(column):
            ax.axhline(0, color=GREY, linewidth=0.6, linestyle=":")
        tests = stats[stats["measure"] == question.measure]
        tests = tests[tests["condition"].fillna("") == (condition or "")]
        panels.mark_significant(ax, results.states, tests, results.alpha)
        label = _LABELS.get(column, column.replace("_", " ").capitalize())
        ax.set_ylabel(fill(with_unit(label, question.unit), 24))
        cell = question.measure.removesuffix(column).rstrip("_")
        ax.set_title(", ".join(filter(None, (condition, cell))))
    if not shown:
        panels.empty(axes.flat[0])
    caption = (
        "Values of the response that noise does not bias, and the background that is their noise. "
        "Points are participants, black marks are mean ± SEM, and bars join states that differ at "
        f"adjusted p < {results.alpha:g}."
    )
    if any(len(pool.conditions) > 1 for pool in pools):
        caption += " A panel that names no condition shows the mean over conditions."
    if any(len(row) > _MOST_CELLS for row in rows):
        caption += f" Only the first {_MOST_CELLS} cells are drawn."
    return Plate("leading", "The response beside its background", caption, figure, table)
