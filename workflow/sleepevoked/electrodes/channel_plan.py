"""One set of channels for a participant whose runs may differ. No signal is read here."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from sleepevoked.errors import InputError, listing
from sleepevoked.io.bids import Recording
from sleepevoked.io.channel_kinds import IN_DOUBT
from sleepevoked.io.channel_names import standard_name
from sleepevoked.io.channels import Channel, left_out, stated_reference, states_no_electrode
from sleepevoked.io.egi import egi_net, egi_vertex, site_aliases
from sleepevoked.io.montage import Montage
from sleepevoked.io.positions import read_positions
from sleepevoked.settings.clean import CleanSettings

_MASTOID_PAIRS = (("M1", "M2"), ("A1", "A2"), ("TP9", "TP10"))


@dataclass(frozen=True)
class ChannelPlan:
    montage: Montage  # EEG channels of any run, then the other channels that every run has
    positions: list[np.ndarray]  # each run's own, for the montage's channels
    references: list[str | None]  # each run's recording reference, where it is in the montage
    notes: list[str]


def plan_channels(
    runs: Sequence[tuple[Recording, Sequence[Channel]]], settings: CleanSettings
) -> ChannelPlan:
    source = str(runs[0][0].path)
    spelling: dict[str, str] = {}
    for recording, channels in runs:
        if not any(channel.kind == "eeg" for channel in channels):
            raise InputError(
                recording.path,
                f"none of its channels is EEG: {left_out(channels)}",
                "Name those that are in `clean.channel_types`, such as {Ch1: eeg}.",
            )
        for channel in channels:
            if channel.kind == "eeg":
                spelling.setdefault(channel.label.casefold(), channel.label)
    eeg = list(spelling.values())
    references = [_recording_reference(recording, eeg, settings) for recording, _ in runs]
    for reference in references:
        if reference and reference not in eeg and _is_needed(reference, eeg, settings):
            eeg.append(reference)
    # An EGI net's vertex reads zero only as it was recorded. Otherwise it is a missing channel.
    for number, (recording, _) in enumerate(runs):
        named = settings.recording_reference or stated_reference(recording)
        if not named and egi_net(eeg) and states_no_electrode(recording):
            references[number] = None
    shared = set.intersection(*({c.label for c in channels} for _, channels in runs))
    others = [c for c in runs[0][1] if c.label in shared and c.label.casefold() not in spelling]
    located = [read_positions(recording, eeg, settings.montage) for recording, _ in runs]
    positions = [np.vstack([p.xyz, np.full((len(others), 3), np.nan)]) for p in located]
    montage = Montage(
        (*eeg, *(channel.label for channel in others)),
        (*["eeg"] * len(eeg), *(channel.kind for channel in others)),
        positions[0],
        located[0].origin,
        source,
    )
    notes = list(dict.fromkeys(note for found in located for note in found.notes))
    if unplaced := [eeg[i] for i in montage.eeg if i not in montage.placed]:
        notes.append(
            f"No position is known for {listing(unplaced)}: not interpolated, and not in maps."
        )
        if settings.reference == "average" and len(montage.placed) > len(unplaced):
            notes[-1] += " They enter the average reference; see `clean.channel_types`."
    return ChannelPlan(montage, positions, [r if r in eeg else None for r in references], notes)


def reference_channels(montage: Montage, settings: CleanSettings) -> list[int]:
    """The channels whose mean becomes the reference."""
    wanted = settings.reference
    if wanted is None:
        return []
    if isinstance(wanted, list):
        return [montage.index(name, "clean.reference") for name in wanted]
    if wanted == "average":
        return montage.eeg.tolist()
    for pair in _MASTOID_PAIRS:
        if all(montage.find(name) is not None or name in montage.dropped for name in pair):
            return [montage.index(name, "clean.reference") for name in pair]
    raise InputError(
        montage.source,
        f"`clean.reference` is mastoids, but the channels are {listing(montage.labels, 70)}",
        "Name the two in `clean.reference`; if one was the amplifier's reference, "
        "name it in `clean.recording_reference`.",
    )


def require_not_reference(roi: Sequence[int], montage: Montage, settings: CleanSettings) -> None:
    if set(roi) == set(reference_channels(montage, settings)):
        raise InputError(
            montage.source,
            f"`roi` and `clean.reference` are the same channels "
            f"({listing(montage.labels[i] for i in roi)}), so their signal is zero",
            "Narrow `roi`, or set `clean.reference` to other channels or none.",
        )


def require_referenced(
    roi: Sequence[int], montage: Montage, channels: Sequence[Channel], settings: CleanSettings
) -> None:
    """A region's channel that may or may not be EEG would silently keep another reference."""
    labels = {montage.labels[i] for i in roi if montage.kinds[i] != "eeg"}
    doubtful = [c for c in channels if c.label in labels and c.why in IN_DOUBT]
    if doubtful and settings.reference:
        raise InputError(
            montage.source,
            f"`roi` holds {left_out(doubtful)}, which is re-referenced only if it is EEG",
            f"Set `clean.channel_types` to {{{doubtful[0].name}: eeg}}, or to misc if it is not.",
        )


def _recording_reference(
    recording: Recording, eeg: list[str], settings: CleanSettings
) -> str | None:
    given = settings.recording_reference
    name = standard_name(given) if given else stated_reference(recording)
    if name is None and egi_net(eeg):
        return egi_vertex(eeg) or "Cz"
    name = name or next((label for label in eeg if label.upper() in ("REF", "VREF")), None)
    name = site_aliases(eeg).get(name or "", name)
    return next((label for label in eeg if name and label.casefold() == name.casefold()), name)


def _is_needed(reference: str, eeg: list[str], settings: CleanSettings) -> bool:
    """Whether a reference electrode that the file lacks is added, as the zeros it recorded."""
    wanted = settings.reference
    if wanted is None:
        return False
    if settings.recording_reference or egi_net(eeg):
        return True
    if isinstance(wanted, list):
        return reference in map(standard_name, wanted)
    return wanted != "average" and any(reference in pair for pair in _MASTOID_PAIRS)
