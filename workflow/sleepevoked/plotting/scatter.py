"""Scatter plots of correlations across participants."""

from collections.abc import Mapping, Sequence

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from sleepevoked.jobs.results import Results
from sleepevoked.plotting import panels
from sleepevoked.plotting.style import state_colours, wrapped
from sleepevoked.stats.association import Association

LEGEND = "Points are participants. Each p is adjusted within its family of tests."
_MOST_COLUMNS = 4


def scatter_grid(
    results: Results, shown: Sequence[Association], per_row: int, labels: Mapping[str, str]
) -> tuple[Figure, pd.DataFrame]:
    """A panel for each association, and the rows of `correlation_points`.

    `labels` are the axis labels of the variables, with their units.
    """
    per_row = per_row if per_row <= _MOST_COLUMNS else 3
    figure, axes = wrapped(len(shown), per_row, (2.6, 2.7))
    stats, colours = results.table("stats"), state_colours(results.states)
    points = []
    for ax, one in zip(axes.flat, shown, strict=False):
        # The EEG value, which an association names first, goes on the vertical axis.
        own = pd.DataFrame({"x": one.y, "y": one.x}).dropna()
        colour = "#555555" if one.scope.second else colours[one.scope.first]
        ax.plot(own["x"], own["y"], "o", color=colour, markersize=4.5, alpha=0.85)
        names = {"x_name": str(one.y.name), "y_name": str(one.x.name)}
        x_label, y_label = (
            f"Δ {labels.get(n, n)}" if n in one.subtracted else labels.get(n, n)
            for n in names.values()
        )
        ax.set(xlabel=x_label, ylabel=y_label)
        several = len(results.conditions) > 1 and one.question.condition
        _title(ax, f"{several}, {one.scope}" if several else str(one.scope), one.rows(stats))
        if own.empty:
            panels.empty(ax)
        about = {"condition": one.question.condition, "scope": str(one.scope)}
        points.append(own.rename_axis("participant_id").reset_index().assign(**names, **about))
    return figure, pd.concat(points)


def _title(ax: Axes, heading: str, tests: pd.DataFrame) -> None:
    lines = [
        f"{'partial ' if test.test.startswith('partial') else ''}"
        f"{'ρ' if 'spearman' in test.test else 'r'}"
        f" = {test.statistic:.2f}, {panels.p_label(test)}, n = {test.n}"
        for test in tests.dropna(subset="p").itertuples()
    ]
    ax.set_title("\n".join([heading, *(lines or ["not tested"])]), size=8.5)
