"""Everyone's stored networks, on the pairs of all the channels that anyone has."""

from collections.abc import Callable
from functools import cached_property
from itertools import product

import numpy as np

Cell = tuple[str, str]  # state and condition
Read = Callable[..., dict[str, np.ndarray]]  # the named arrays of a participant and a part


class Networks:
    """Participants may differ in channels, so their edges are matched by the channels' names."""

    def __init__(
        self, read: Read, participants: list[str], states: list[str], conditions: list[str]
    ) -> None:
        self._read, self._order = read, list(product(states, conditions))
        names = ("labels", "states", "conditions")
        self._axes = {who: read(who, "connectivity", *names) for who in participants}
        all_labels = (label for axes in self._axes.values() for label in axes["labels"].tolist())
        self.labels = list(dict.fromkeys(all_labels))

    @cached_property
    def ends(self) -> dict[str, np.ndarray]:
        """The two channels of each edge."""
        first, second = np.array(self.labels)[np.array(np.triu_indices(len(self.labels), 1))]
        return {"channel_1": first, "channel_2": second}

    def stacked(self, name: str) -> dict[Cell, np.ndarray]:
        """For each cell that anyone has, a stored array as (participant, ..., edge).

        It is NaN where a participant lacks the cell or one of an edge's channels.
        """
        n_edges = len(self.ends["channel_1"])
        stacks: dict[Cell, np.ndarray] = {}
        for row, (participant, axes) in enumerate(self._axes.items()):
            if not len(axes["states"]):
                continue
            stored = self._read(participant, "connectivity", name)[name]
            places = self._places(axes["labels"].tolist())
            cells = zip(axes["states"].tolist(), axes["conditions"].tolist(), strict=True)
            for cell, values in zip(cells, stored, strict=True):
                if cell not in stacks:
                    shape = (len(self._axes), *values.shape[:-1], n_edges)
                    stacks[cell] = np.full(shape, np.nan, np.float32)
                stacks[cell][row][..., places] = values
        return {cell: stacks[cell] for cell in self._order if cell in stacks}

    def _places(self, labels: list[str]) -> np.ndarray:
        """Where a participant's edges are among everyone's."""
        count = len(self.labels)
        number = np.zeros((count, count), dtype=int)
        number[np.triu_indices(count, 1)] = np.arange(count * (count - 1) // 2)
        channels = np.array([self.labels.index(label) for label in labels])
        first, second = channels[np.array(np.triu_indices(len(labels), 1))]
        return np.asarray((number + number.T)[first, second])


def mean_of_present(values: np.ndarray) -> np.ndarray:
    """Over the first axis, skipping NaN; NaN where all are."""
    count = np.isfinite(values).sum(axis=0)
    return np.asarray(np.nansum(values, axis=0, dtype=float) / np.where(count, count, np.nan))
