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

_LEAST_WEIGHT = 1e-9  # an electrode with no more in any cleaned channel was dropped or replaced


class RefusedError(Exception):
    """The recording cannot support source analysis. The other measures go on."""


def lead_field(
    montage: Montage,
    by_recording: dict[str, tuple[np.ndarray, np.ndarray]],
    settings: SourceSettings,
    head: Head,
    model: dict[str, Any],
) -> tuple[np.ndarray, dict[str, np.ndarray]]:
    """The lead field of the signals that survive cleaning, and the weights that read them.

    Source analysis is refused if fewer than `min_channels` (16) electrodes have a position and are
    good in every recording, if part of the upper scalp is over 60 mm from them, if they lie a
    median of over 15 mm off the scalp, or if cleaning leaves too few independent signals.

    Parameters
    ----------
    by_recording : each recording's `split_cleaning`
    model : the row of `source_model`, which gets what is learnt on the way, also on a refusal

    Returns
    -------
    lead : (n_signals, n_voxels, 3) V per A·m
    weights : by recording, (n_signals, n_channels), to apply to its cleaned channels
    """
    cleanings = list(by_recording.values())
    weights_in_use = [np.abs(matrix).max(axis=0, initial=0) for matrix, _ in cleanings]
    good = np.all(np.array(weights_in_use) > _LEAST_WEIGHT, axis=0)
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
        to_check = "electrodes.tsv or `clean.montage`"
        if head.coregistration:
            to_check = f"{head.coregistration}, {to_check}"
        raise RefusedError(
            f"the electrodes lie about {misfit_mm:.0f} mm off the head model's scalp; check "
            f"{to_check}"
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
    readers = zip(by_recording, signals.of_cleaned, strict=True)
    return lead, {name: reader @ picking for name, reader in readers}


def split_cleaning(
    run: CleanRun, channels: Sequence[Channel], montage: Montage, failing: Sequence[str]
) -> tuple[np.ndarray, np.ndarray]:
    """A recording's cleaning matrix in µV, split as `surviving_signals` takes it.

    An electrode that is `failing` in some trials counts as unknown in all, so that its estimate
    is never taken for a measurement.

    Returns
    -------
    from_electrodes : (n_placed, n_placed), each cleaned channel as a sum of recorded electrodes
    from_others : (n_placed, n_others), and of the recorded channels that are unknown
    """
    # Cleaning took one of two units, which differ by 1000 or more: the one that leaves about 1.
    scales = np.array([(channel.scale, channel.listed_scale) for channel in channels])
    sizes = np.abs(run.operator).max(axis=0)[:, None] + 1e-300
    taken = np.abs(np.log(sizes / scales)).argmin(axis=1)
    operator = run.operator[montage.placed] / scales[np.arange(len(channels)), taken]
    stored = np.array([channel.label.casefold() for channel in channels])
    wanted = np.array([label.casefold() for label in montage.names(montage.placed)], dtype=str)
    is_failing = np.isin(wanted, [name.casefold() for name in failing])
    is_electrode = (stored[:, None] == wanted) & ~is_failing  # (n_recorded, n_placed)
    return operator @ is_electrode, operator[:, ~is_electrode.any(axis=1)]
