"""Build each recording's cleaning matrix: units, interpolation and reference in one."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from sleepevoked.electrodes import bad_channels
from sleepevoked.electrodes.channel_plan import plan_channels
from sleepevoked.electrodes.failing import Failures
from sleepevoked.electrodes.reference import Referencing
from sleepevoked.electrodes.regression import FEWEST_CHANNELS
from sleepevoked.electrodes.stretches import Stretch
from sleepevoked.errors import InputError, listing
from sleepevoked.filtering.store import Store
from sleepevoked.io.bids import Recording
from sleepevoked.io.channels import Channel
from sleepevoked.io.montage import Montage
from sleepevoked.io.positions import head_centre
from sleepevoked.settings.clean import CleanSettings

PLAUSIBLE_UV = (0.05, 2000.0)  # robust SD of the median EEG channel, after filtering
MANY_BAD_SHARE = 0.2


@dataclass(frozen=True)
class Cleaning:
    montage: Montage
    operators: list[np.ndarray]  # per run, (montage's channels, stored channels)
    bad: list[dict[str, str]]  # per run, each channel that is bad all through it, and why
    stretches: list[tuple[Stretch, ...]]  # per run, where others fail
    faults: list[list[dict[str, Any]]]  # per run, those others' rows of the table `faults`
    referencing: list[Referencing]  # per run
    notes: list[str]


def clean(
    runs: Sequence[tuple[Recording, Sequence[Channel], Store]],
    settings: CleanSettings,
    threads: int = 1,
) -> Cleaning:
    """Clean a participant's runs so that all of them yield the same channels."""
    plan = plan_channels([run[:2] for run in runs], settings)
    full, notes = plan.montage, list(plan.notes)
    operators, bad, failures, lost = [], [], [], set()
    for (recording, channels, store), positions, reference in zip(
        runs, plan.positions, plan.references, strict=True
    ):
        if corrected := _in_listed_units(channels, store):
            channels = corrected
            notes.append(
                f"{recording.name}: the file's own unit gives an implausible amplitude, so the "
                "unit in channels.tsv is used."
            )
        operator = _selection(full, channels)
        reasons, failing = _find_bad(
            recording, channels, store, replace(full, positions=positions), settings, threads
        )
        failures.append(failing)
        if reference and reasons.get(full.labels.index(reference)) in ("flat", "missing"):
            del reasons[full.labels.index(reference)]  # against itself it rightly reads zero
        usable = [i for i in full.eeg if np.isfinite(positions[i, 0])]
        good = [i for i in usable if i not in reasons]
        mended = [i for i in usable if i in reasons] if len(good) >= FEWEST_CHANNELS else []
        if mended:
            operator[mended] = interpolation(positions[good], positions[mended]) @ operator[good]
        lost |= set(reasons) - set(mended)
        operators.append(operator)
        bad.append({full.labels[i]: reason for i, reason in sorted(reasons.items())})
        if len(reasons) > MANY_BAD_SHARE * len(full.eeg):
            notes.append(f"{recording.name}: {len(reasons)} of {len(full.eeg)} channels are bad.")
    kept = [i for i in range(len(full.labels)) if i not in lost]
    montage = replace(
        full,
        labels=tuple(full.labels[i] for i in kept),
        kinds=tuple(full.kinds[i] for i in kept),
        positions=full.positions[kept],
        dropped=tuple(full.labels[i] for i in sorted(lost)),
    )
    if not len(montage.eeg):
        raise InputError(full.source, "every EEG channel is bad", "Leave it out with `exclude`.")
    if montage.dropped:
        notes.append(
            f"Left out as bad, since they cannot be interpolated: {listing(montage.dropped)}."
        )
    chosen = {label for own in plan.referencing for label in own.to}
    weak = sorted(chosen & {label for run in bad for label in run})
    if weak and settings.reference != "average":
        notes.append(f"The reference channel {listing(weak)} is bad and was interpolated.")
    operators = [
        own.matrix(montage) @ operator[kept]
        for own, operator in zip(plan.referencing, operators, strict=True)
    ]
    stretches, faults = zip(
        *(
            failing.mended(operator[montage.eeg], reference) if failing else ((), [])
            for failing, operator, reference in zip(
                failures, operators, plan.references, strict=True
            )
        ),
        strict=True,
    )
    return Cleaning(montage, operators, bad, list(stretches), list(faults), plan.referencing, notes)


def interpolation(good_xyz: np.ndarray, bad_xyz: np.ndarray) -> np.ndarray:
    """MNE's spherical splines as a matrix (n_bad, n_good), found by applying them to impulses."""
    import mne

    xyz = np.vstack([good_xyz, bad_xyz])
    names = [str(i) for i in range(len(xyz))]
    impulses = mne.io.RawArray(
        np.eye(len(xyz)), mne.create_info(names, 1.0, "eeg"), verbose="error"
    )
    impulses.set_montage(
        mne.channels.make_dig_montage(dict(zip(names, xyz, strict=True)), coord_frame="head"),
        verbose="error",
    )
    impulses.info["bads"] = names[len(good_xyz) :]
    impulses.interpolate_bads(origin=tuple(head_centre(xyz)), verbose="error")
    return np.asarray(impulses.get_data()[len(good_xyz) :, : len(good_xyz)])


def _rows(montage: Montage, channels: Sequence[Channel]) -> dict[int, int]:
    """For each channel of the montage that this run has, its place in the file."""
    stored = {channel.label.casefold(): i for i, channel in enumerate(channels)}
    folded = [label.casefold() for label in montage.labels]
    return {row: stored[label] for row, label in enumerate(folded) if label in stored}


def _selection(montage: Montage, channels: Sequence[Channel]) -> np.ndarray:
    operator = np.zeros((len(montage.labels), len(channels)))
    for row, column in _rows(montage, channels).items():
        operator[row, column] = channels[column].scale
    return operator


def _find_bad(
    recording: Recording,
    channels: Sequence[Channel],
    store: Store,
    montage: Montage,
    settings: CleanSettings,
    threads: int,
) -> tuple[dict[int, str], Failures | None]:
    """Why each bad EEG channel is bad, by its index in the montage; and when the others fail."""
    columns = _rows(montage, channels)
    rows = np.array([row for row in montage.eeg if row in columns])
    picks = np.array([columns[row] for row in rows])
    scales = np.array([channels[i].scale for i in picks])
    recorded, against_median = bad_channels.amplitudes(store, picks, scales)
    _require_plausible(recording, recorded)
    faults, failures = {}, None
    if settings.bad_channels:
        faults["marked"] = np.array([channels[i].bad for i in picks])
    if settings.bad_channels == "auto":
        live = ~faults["marked"] & (recorded.max(axis=0) >= bad_channels.FLAT_UV)
        # What is wrong during a fault of known extent does not count against the rest.
        judged, throughout = np.ones(recorded.shape, bool), np.full(len(rows), "", object)
        if live.any():
            ratio = settings.noise_ratio
            failures = Failures.of(store, channels, picks[live], recorded[:, live], ratio, threads)
            starts, length = bad_channels.sample_windows(store)
            judged[:, live] = ~failures.at(starts + length // 2)
            throughout[live] = failures.throughout()
        faults["flat"] = bad_channels.flat(recorded, judged) | (throughout == "flat")
        unexplained = store.clipped[picks] - (~judged).mean(axis=0) * (throughout == "")
        faults["clipped"] = unexplained > bad_channels.CLIPPED_SHARE
        sound = ~np.any(list(faults.values()), axis=0)
        faults["noisy"] = np.zeros(len(rows), dtype=bool)
        faults["noisy"][sound] = bad_channels.noisy(
            against_median[:, sound],
            judged[:, sound],
            montage.positions[rows[sound]],
            settings.noise_ratio,
        )
        faults["noisy"] |= throughout == "noisy"
        faults |= {reason: throughout == reason for reason in ("bridged", "intermittent")}
    reasons = {int(row): "missing" for row in montage.eeg if row not in columns}
    for reason, faulty in reversed(faults.items()):
        reasons |= dict.fromkeys(rows[faulty].tolist(), reason)
    return reasons, failures


def _in_listed_units(channels: Sequence[Channel], store: Store) -> list[Channel] | None:
    """The channels with the units of channels.tsv, if only those give a plausible amplitude."""
    picks = np.array([i for i, channel in enumerate(channels) if channel.kind == "eeg"])
    own, listed = np.array([(channels[i].scale, channels[i].listed_scale) for i in picks]).T
    if np.allclose(own, listed):
        return None
    recorded = bad_channels.amplitudes(store, picks, own)[0]
    if _plausible(_typical_uv(recorded)) or not _plausible(_typical_uv(recorded * listed / own)):
        return None
    return [replace(channel, scale=channel.listed_scale) for channel in channels]


def _typical_uv(recorded_uv: np.ndarray) -> float:
    by_channel = np.median(recorded_uv, axis=0)
    return float(np.median(by_channel[by_channel > 0])) if by_channel.any() else 0.0


def _plausible(typical_uv: float) -> bool:
    return PLAUSIBLE_UV[0] <= typical_uv <= PLAUSIBLE_UV[1]


def _require_plausible(recording: Recording, recorded_uv: np.ndarray) -> None:
    if not (typical := _typical_uv(recorded_uv)):
        raise InputError(
            recording.path, "every EEG channel is flat", "Leave it out with `exclude`."
        )
    if not _plausible(typical):
        raise InputError(
            recording.path,
            f"its EEG has a typical amplitude of {typical:.3g} µV, where scalp EEG has about 10, "
            "so its unit is wrong or missing",
            "Give the true unit (V, mV or µV) in the `units` column of channels.tsv.",
        )
