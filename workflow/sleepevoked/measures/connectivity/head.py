"""Channel pairs drawn on a head."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from sleepevoked.plotting.scalp import HEAD_RADIUS
from sleepevoked.plotting.style import GREY

_NAMED_UP_TO = 35  # channels
_VECTOR_UP_TO = 3000  # lines; more would make an SVG or PDF slow to open
_THINNER_FROM = 60  # lines; more are drawn thinner
_SMALL_DOTS_FROM = 100  # channels


def head_with_edges(
    ax: Axes, positions: pd.DataFrame, edges: pd.DataFrame, named: bool = False
) -> None:
    """`edges` has channel_1, channel_2, colour and weight (0 to 1). The heaviest lie on top."""
    turn = np.linspace(0, 2 * np.pi, 100)
    nose = HEAD_RADIUS * np.array([[-0.12, 0, 0.12], [0.99, 1.14, 0.99]])
    for x, y in (nose, HEAD_RADIUS * np.array([np.cos(turn), np.sin(turn)])):
        ax.plot(x, y, color=GREY, linewidth=0.8)
    ends = edges[["channel_1", "channel_2"]]
    both_placed = ends.isin(list(positions.index)).all(axis=1)
    edges = edges[both_placed].sort_values("weight", kind="stable")
    if len(edges):
        lines = np.stack([positions.loc[edges[end]].to_numpy() for end in ends.columns], axis=1)
        weight = edges["weight"].to_numpy()
        crowding = min(1, (_THINNER_FROM / len(edges)) ** 0.4)
        drawn = LineCollection(list(lines), colors=list(edges["colour"]))
        drawn.set_linewidth(crowding * (0.5 + 1.7 * weight**2))
        drawn.set_alpha(0.4 + 0.55 * weight**2)
        drawn.set_rasterized(len(edges) > _VECTOR_UP_TO)
        ax.add_collection(drawn)
    size = 2 if len(positions) < _SMALL_DOTS_FROM else 0.8
    ax.plot(positions["x"], positions["y"], "o", color="black", markersize=size)
    if named and len(positions) <= _NAMED_UP_TO:
        for name, x, y in positions.itertuples():
            ax.annotate(name, (x, y), (0, 2), textcoords="offset points", ha="center", size=6)
    reach = max(1.17 * HEAD_RADIUS, 1.08 * positions.abs().max(axis=None))
    ax.set(xlim=(-reach, reach), ylim=(-reach, reach), aspect="equal")
    ax.set_axis_off()
