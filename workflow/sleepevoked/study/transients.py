"""Conditions for brief stimuli without a frequency, such as tones, cues and pictures."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from sleepevoked.io.bids import Recording
from sleepevoked.io.event_labels import is_sham, of_stimuli, suggests_rhythm
from sleepevoked.io.events import Events, comparable
from sleepevoked.scoring.labels import is_about_sleep
from sleepevoked.settings.design import Condition

LONGEST_S = 2.0  # a longer stimulus may be a train, whose frequency the user must give
MIN_EVENTS = 10  # of a label, in some participant
# With more labels, or with less of the events under frequent ones, labels name single items.
_MOST_LABELS, _MIN_SHARE = 8, 0.8


def labelled_conditions(by_recording: Mapping[Recording, Events]) -> list[dict[str, Any]]:
    """One for each frequent label of a stimulus; none if the events may be something else."""
    counts: dict[tuple[str, str], Counter[str]] = defaultdict(Counter)
    spelt: dict[tuple[str, str], str] = {}
    for recording, events in by_recording.items():
        long = events.labels_of(events.duration_s > LONGEST_S)
        kinds = {label for label in of_stimuli(set(events.labels)) if not is_about_sleep(label)}
        for label, end in zip(events.labels, events.ends.tolist(), strict=True):
            if label in kinds and not end:
                key = (events.label_column or "", comparable(label))
                spelt.setdefault(key, label)
                counts[key][recording.subject] += 1
        if any(events.labels.count(label) >= MIN_EVENTS for label in kinds.intersection(long)):
            return []
    frequent = sorted(key for key, own in counts.items() if max(own.values()) >= MIN_EVENTS)
    n_events = {key: own.total() for key, own in counts.items()}
    if (
        sum(n_events[key] for key in frequent) < _MIN_SHARE * sum(n_events.values())
        or len(frequent) > _MOST_LABELS
        or len({column for column, _ in frequent}) > 1
        or any(map(suggests_rhythm, [*spelt.values(), *(r.task for r in by_recording)]))
    ):
        return []
    return [{"name": spelt[key], "match": {key[0]: spelt[key]}} for key in frequent]


def are_transient(
    conditions: Sequence[Condition], by_recording: Mapping[Recording, Events]
) -> bool:
    """Whether no event states a frequency, and the user says that there is none.

    Without the user's word, the stimuli must be brief, and no name may suggest a rhythm.
    """
    words, are_long = [condition.name for condition in conditions], False
    for recording, events in by_recording.items():
        rows = np.any([events.matching(condition) for condition in conditions], axis=0)
        if (events.frequencies[rows] > 0).any():
            return False
        are_long |= 2 * np.sum(events.duration_s[rows] > LONGEST_S) > rows.sum()
        words += [recording.task, *events.labels_of(rows)]
    if all("frequency" in condition.model_fields_set for condition in conditions):
        return True
    return not are_long and not any(map(suggests_rhythm, words))


def sham_contrasts(conditions: Sequence[Condition]) -> list[dict[str, Any]]:
    """Each stimulus against the sham of its frequency, where there is exactly one."""
    found = []
    for one in (condition for condition in conditions if not is_sham(condition.name)):
        shams = [c.name for c in conditions if is_sham(c.name) and c.frequency == one.frequency]
        if len(shams) == 1:
            found.append({"name": one.name, "conditions": [one.name, *shams]})
    return found
