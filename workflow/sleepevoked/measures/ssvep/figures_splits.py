"""Figures of the comparisons inside a state."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np
import pandas as pd

from sleepevoked.design.trials.epochs import within
from sleepevoked.io.result_files import where
from sleepevoked.jobs.results import Results
from sleepevoked.measures.ssvep.settings import SsvepSettings
from sleepevoked.measures.ssvep.stats import main_measure, split_levels
from sleepevoked.plotting import panels
from sleepevoked.plotting.plate import Plate
from sleepevoked.plotting.style import grid, legend, level_colours, state_colours, with_unit
from sleepevoked.stages import STAGES
from sleepevoked.stats.paired import by_participant

_FIELDS = ("part_names", "part_conditions", "part_waveforms")


def splits(results: Results) -> Iterator[Plate | str]:
    table, compared = results.table("ssvep_splits"), []
    for split in results.section(SsvepSettings).splits:
        rows = where(table, state=split.state, split=split.by)
        if rows["part"].nunique() > 1:
            compared.append(split_levels(results, split, rows))
        else:
            yield f"{split.state} is not drawn by {split.by}: no two parts have enough trials."
    if compared:
        colours = level_colours([part for parts in compared for part in parts])
        colours |= {stage: own for stage, own in state_colours(STAGES).items() if stage in colours}
        yield _values(results, table, colours, compared)
        yield _waveforms(results, colours, compared)


def _values(
    results: Results, table: pd.DataFrame, colours: dict[str, str], compared: list[list[str]]
) -> Plate:
    measure, stats = main_measure(table), results.table("stats")
    stats = stats[stats["family"].str.startswith("ssvep_split_") & (stats["measure"] == measure)]
    label = with_unit(measure.replace("_", " ").capitalize(), results.unit("ssvep", measure))
    alpha, levels = results.alpha, list(colours)
    figure, axes = grid(len(results.conditions), 1, (1.15 * len(levels), 1.7))
    for [ax], condition in zip(axes, results.conditions, strict=True):
        rows = table[table["condition"] == condition]
        wide = by_participant(rows, measure, results.participants, levels, "part")
        # Each split's participants are drawn as rows of their own, so that no line joins two.
        apart = pd.concat([wide[parts] for parts in compared])
        panels.paired(ax, apart, colours)
        panels.mark_significant(ax, levels, stats[stats["condition"] == condition], alpha)
        ax.set(title=condition, ylabel=label.replace(" (", "\n("))
    caption = (
        "The ROI's response in parts of a state. Points are participants, and black marks are "
        f"mean ± SEM. Bars join parts that differ at adjusted p < {alpha:g}."
    )
    return Plate("splits", "Within states", caption, figure, "ssvep_splits")


def _waveforms(results: Results, colours: dict[str, str], compared: list[list[str]]) -> Plate:
    curves: dict[tuple[str, str], dict[str, np.ndarray]] = defaultdict(dict)
    window, drawn = results.section(SsvepSettings).window, []
    for who, stored in results.arrays("ssvep", "times", *_FIELDS):
        shown = within(stored["times"], (-0.1 * window[1], 1.45 * window[1]))
        times = stored["times"][shown]
        for part, condition, waveform in zip(*(stored[name] for name in _FIELDS), strict=True):
            curves[part, condition][who] = waveform[shown]
    size = (min(10 / len(compared), 6), 1.4)
    figure, axes = grid(len(results.conditions), len(compared), size, sharex=True, sharey=True)
    for row, condition in zip(axes, results.conditions, strict=True):
        for ax, parts in zip(row, compared, strict=True):
            present = [part for part in parts if curves[part, condition]]
            people = [
                w for w in results.participants if all(w in curves[p, condition] for p in present)
            ]
            for part in present if people else ():
                mean = np.mean([curves[part, condition][who] for who in people], axis=0)
                ax.plot(times, mean, color=colours[part], linewidth=0.6)
                about = {"part": part, "condition": condition, "n_participants": len(people)}
                drawn.append(pd.DataFrame(about | {"time": times, "mean": mean}))
            ax.set_title(f"{condition}, n = {len(people) if present else 0}", size=9)
        row[0].set_ylabel("ROI (µV)")
    for ax in axes[-1]:
        ax.set_xlabel("Time from onset (s)")
    legend(figure, colours)
    caption = "The ROI's averaged waveform, mean over the participants who have all parts shown."
    rows = pd.concat(drawn) if drawn else pd.DataFrame()
    title = "Waveforms within states"
    return Plate("split_waveforms", title, caption, figure, "ssvep_split_waveforms", rows)
