"""Figures of the primary findings, with each participant. The first is the key figure."""

from collections.abc import Iterator, Sequence
from textwrap import fill

import pandas as pd
from matplotlib.axes import Axes

from sleepevoked.plotting import panels
from sleepevoked.plotting.plate import Plate
from sleepevoked.plotting.style import GREY, level_colours, state_colours, with_unit, wrapped
from sleepevoked.report.facts import Facts
from sleepevoked.report.names import condition_name, value_name
from sleepevoked.report.opening import Opening
from sleepevoked.report.primary import Primary
from sleepevoked.report.wording import capitalised
from sleepevoked.settings.design import SINGLE_STATE

_MOST_PANELS, _COLUMNS = 12, 4
_NO_STIMULUS = "no stimulus"


def key_figures(facts: Facts, tests: Sequence[Primary], abstract: Opening) -> Iterator[Plate]:
    """That of the abstract's first finding, and then one for each other measure that has any."""
    drawable = [one for one in tests if len(one.tested)]
    first = abstract.stated[0][0] if abstract.stated else None
    in_key = []
    if first in drawable:
        same = (first.test.family, first.test.measure)
        in_key = [one for one in drawable if (one.test.family, one.test.measure) == same]
        yield _plate("", capitalised(value_name(first.test.measure, first.part)), in_key, facts)
    for part in facts.measures:
        rest = [one for one in drawable if one.part is part and one not in in_key]
        found = {(one.test.family, one.test.measure) for one in rest if one.significant}
        if shown := [one for one in rest if (one.test.family, one.test.measure) in found]:
            yield _plate(part.name, f"{part.title}: findings", shown, facts)


def _plate(name: str, title: str, tests: Sequence[Primary], facts: Facts) -> Plate:
    by_panel: dict[tuple[str | None, ...], list[Primary]] = {}
    for one in tests:
        test = one.test
        # Responses against zero share a panel, with their conditions side by side.
        condition = None if test.second == "zero" else test.condition
        key = (test.family, test.measure, condition, test.state, test.contrast)
        by_panel.setdefault(key, []).append(one)
    shown = list(by_panel.values())[:_MOST_PANELS]
    tables = [_by_side(panel) for panel in shown]
    width_in = max(0.75 * max(len(table.columns) for table in tables), 2.1)
    one_value = len({(panel[0].test.measure, panel[0].unit) for panel in shown}) == 1
    size = (width_in if shown[1:] else 1.5 * width_in, 2.7)
    figure, axes = wrapped(len(shown), min(len(shown), _COLUMNS), size, sharey=one_value)
    for number, (ax, panel, table) in enumerate(zip(axes.flat, shown, tables, strict=False)):
        _points(ax, panel, table, facts)
        if not one_value or number % _COLUMNS == 0:
            label = capitalised(value_name(panel[0].test.measure, panel[0].part))
            ax.set_ylabel(fill(with_unit(label, panel[0].unit), 30))
    limits = [ax.get_ylim() for ax in axes.flat]
    for ax, panel, table, limit in zip(axes.flat, shown, tables, limits, strict=False):
        _mark(ax, panel, table, limit)
    caption = (
        "Each point is a participant, and black marks are mean ± SEM. P values are corrected for "
        f"all primary comparisons, and shown where they are below {facts.alpha:g}."
    )
    if len(facts.participants) == 1:
        caption = "Points are the means over trials. A line through one is its 95 % interval."
    if any(one.as_amplitude for one in tests):
        caption += " Amplitudes are corrected for noise, so they can be negative."
    if len(by_panel) > len(shown):
        caption += f" The first {len(shown)} of {len(by_panel)} comparisons are drawn."
    return Plate(name, title, caption, figure, "primary_values")


def _by_side(panel: Sequence[Primary]) -> pd.DataFrame:
    """Participants against the sides of a panel's tests."""
    sides: dict[str, pd.Series] = {}
    for one in panel:
        names = _side_names(one)
        columns = ["difference"] if len(names) == 1 else ["first_value", "second_value"]
        for name, column in zip(names, columns, strict=True):
            values = one.values[column]
            sides[name] = sides[name].combine_first(values) if name in sides else values
    return pd.DataFrame(sides)


def _side_names(one: Primary) -> list[str]:
    test = one.test
    if one.values["second_value"].isna().all():
        difference = "stimuli" if test.second == "zero" else f"{test.first} − {test.second}"
        return [test.condition or difference]
    if test.first == test.state:
        return [test.condition or "stimulus", _NO_STIMULUS]
    return [test.first, test.second]


def _points(ax: Axes, panel: Sequence[Primary], table: pd.DataFrame, facts: Facts) -> None:
    test = panel[0].test
    colours = dict.fromkeys(table, GREY) | level_colours(facts.conditions)
    if test.state is None:
        colours |= state_colours(facts.states)
    if len(_side_names(panel[0])) == 1 or (table < 0).any(axis=None):
        ax.axhline(0, color=GREY, linewidth=0.6, linestyle=":")
    panels.paired(ax, table, colours)
    for one in panel if len(facts.participants) == 1 else ():
        if one.test.second == "zero" and not one.as_amplitude:
            interval = (one.test.estimate_low, one.test.estimate_high)
            ax.vlines(list(table).index(_side_names(one)[0]), *interval, color="black", zorder=1)
    named = [test.state] if test.state != SINGLE_STATE and len(facts.states) > 1 else []
    if test.state is None and len(facts.conditions) > 1:
        named.append(test.condition or test.contrast)
    ax.set_title(", ".join(map(condition_name, filter(None, named))))


def _mark(
    ax: Axes, panel: Sequence[Primary], table: pd.DataFrame, limits: tuple[float, float]
) -> None:
    step, levels, height = 0.1 * (limits[1] - limits[0]), list(table), limits[1]
    for one in (one for one in panel if one.significant):
        ends = [levels.index(name) for name in _side_names(one)]
        if len(ends) == 2:
            ax.plot(ends, [height, height], color="black", linewidth=0.8)
        label = panels.p_label(one.test)
        ax.text(sum(ends) / len(ends), height, label, ha="center", va="bottom", size=7.5)
        ax.set_ylim(limits[0], max(ax.get_ylim()[1], height + step))
        height += step if len(ends) == 2 else 0
