"""The lead field of the signals that survive cleaning, or why they cannot support sources."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from sleepevoked.electrodes.cleaned import CleanRun
from sleepevoked.io.channels import Channel
from sleepevoked.io.montage import Montage
from sleepevoked.measures.source import sensors
from sleepevoked.measures.source.forward import Head
from sleepevoked.measures.source.settings import SourceSettings


class RefusedError(Exception):
    """The recording cannot support source analysis. The other measures go on."""


def lead_field(
    montage: Montage,
    by_recording: dict[str, tuple[np.ndarray, np.ndarray]],
    settings: SourceSettings,
    head: Head,
    model: dict[str, Any],
) -> tuple[np.ndarray, dict[str, np.ndarray]]:
    """The lead field of the signals that survive cleaning, and by recording the weights that read
    them. What is learnt on the way goes into `model`."""
    cleanings = list(by_recording.values())
    good = np.all([np.abs(used).max(axis=0, initial=0) > 1e-9 for used, _ in cleanings], axis=0)
    model["n_channels"] = int(good.sum())
    if good.sum() < settings.min_channels:
        raise RefusedError(
            f"{good.sum()} good EEG channels have a known position, and source analysis needs "
            f"{settings.min_channels} or more (`source.min_channels`) that cover the whole head"
        )
    placed = head.place(montage.positions[montage.placed])
    gap_mm = sensors.largest_gap_mm(head, placed.directions[good])
    misfit_mm = float(np.median(placed.misfit_mm))
    model |= {"largest_gap": gap_mm, "misfit": misfit_mm}
    if not gap_mm <= sensors.MAX_GAP_MM:
        raise RefusedError(
            f"the electrodes cover too little of the head: part of the scalp is {gap_mm:.0f} mm "
            f"from the nearest, and source analysis allows {sensors.MAX_GAP_MM:g}"
        )
    if misfit_mm > sensors.MAX_MISFIT_MM:
        raise RefusedError(
            f"the electrodes lie about {misfit_mm:.0f} mm off the head model's scalp; check "
            f"{head.coregistration + ', ' if head.coregistration else ''}"
            "electrodes.tsv or `clean.montage`"
        )
    signals = sensors.surviving_signals(cleanings)
    model["rank"] = rank = len(signals.of_scalp)
    if rank < settings.min_channels - 1:
        raise RefusedError(
            f"cleaning leaves {rank} independent signals, and source analysis needs "
            f"{settings.min_channels - 1} or more (`source.min_channels`, less the reference)"
        )
    lead = np.tensordot(signals.of_scalp, head.lead_field(placed.directions), 1)
    picking = montage.each_of(montage.placed)
    return lead, {n: r @ picking for n, r in zip(by_recording, signals.of_cleaned, strict=True)}


def split_cleaning(
    run: CleanRun, channels: Sequence[Channel], montage: Montage, failing: Sequence[str]
) -> tuple[np.ndarray, np.ndarray]:
    """A recording's cleaning matrix in µV, split as `surviving_signals` takes it.

    An electrode that is `failing` in some trials counts as unknown in all, so that its estimate
    is never taken for a measurement.
    """
    # Cleaning took one of two units, which differ by 1000 or more: the one that leaves about 1.
    scales = np.array([(channel.scale, channel.listed_scale) for channel in channels])
    sizes = np.abs(run.operator).max(axis=0)[:, None] + 1e-300
    taken = np.abs(np.log(sizes / scales)).argmin(axis=1)
    operator = run.operator[montage.placed] / scales[np.arange(len(channels)), taken]
    stored = np.array([channel.label.casefold() for channel in channels])
    wanted = np.array([label.casefold() for label in montage.names(montage.placed)], dtype=str)
    same = (stored[:, None] == wanted) & ~np.isin(wanted, [name.casefold() for name in failing])
    return operator @ same, operator[:, ~same.any(axis=1)]
