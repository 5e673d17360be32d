"""Group figure of the slow wave's phase at the stimuli."""

from collections.abc import Iterator

from sleepevoked.design.trials.table import counted
from sleepevoked.jobs.results import Results
from sleepevoked.plotting.plate import Plate
from sleepevoked.plotting.roses import POLAR, rose
from sleepevoked.plotting.style import legend, level_colours, wrapped
from sleepevoked.settings.phase import PhaseSettings


def draw(results: Results) -> Iterator[Plate | str]:
    trials = counted(results.table("phases")).dropna(subset="phase")
    if not (states := [state for state in results.states if state in set(trials["state"])]):
        yield "No trial has a slow-wave phase."
        return
    colours = level_colours(results.conditions)
    figure, axes = wrapped(len(states), min(len(states), 3), (3.0, 3.0), subplot_kw=POLAR)
    for ax, state in zip(axes.flat, states, strict=False):
        phases = {
            str(condition): [own.to_numpy() for _, own in rows.groupby("participant_id")["phase"]]
            for condition, rows in trials[trials["state"] == state].groupby("condition")
        }
        rose(ax, phases, colours)
        ax.set(title=state, xlabel="Phase (rad): 0 is the peak, ±π the trough")
    legend(figure, colours)
    caption = (
        f"The slow wave in {', '.join(results.section(PhaseSettings).channels or ['the ROI'])} at "
        "each onset, estimated from the signal before it. Petals are shares of trials, dots are "
        "participants' mean phases, and a hand that reaches the rim means one phase for all "
        "(phase_locking.tsv). Stimuli that ignore the EEG give a circle."
    )
    yield Plate("", "Phase at the stimulus", caption, figure, "phases")
