"""A stretch of a recording in which electrodes fail, and how stretches are stored."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class Stretch:
    """Its cleaning matrix is the recording's times (I + `targets`ᵀ `changes`).

    Each array has a column for every stored channel. A row of `targets` or `lost` says where one
    electrode shows: in its own channel, or, if it is the amplifier's reference, in all.
    """

    first: int  # samples of the store, within one segment
    stop: int
    estimated: tuple[str, ...]  # the electrodes of `targets`, which the others stand in for
    targets: np.ndarray
    changes: np.ndarray  # weights of each estimate, less those of what it replaces
    lost: np.ndarray  # the electrodes that cannot be estimated

    def substitute_estimates(self, samples: np.ndarray) -> None:
        """Replace the failing electrodes in (n_samples, stored channels), in place."""
        samples += (samples @ self.changes.T) @ self.targets


def as_arrays(name: str, stretches: Sequence[Stretch]) -> dict[str, np.ndarray]:
    """For the arrays of `clean` or of `epochs`; `name` is the recording's."""
    if not stretches:
        return {}
    bounds = [(s.first, s.stop, len(s.targets), len(s.lost)) for s in stretches]
    rows = np.vstack([part for s in stretches for part in (s.targets, s.changes, s.lost)])
    labels = [label for s in stretches for label in s.estimated]
    values = (np.array(bounds, int), rows, np.array(labels, str))
    return dict(zip(_keys(name), values, strict=True))


def from_arrays(name: str, arrays: Mapping[str, np.ndarray]) -> tuple[Stretch, ...]:
    """The reverse of `as_arrays`."""
    if _keys(name)[0] not in arrays:
        return ()
    bounds, rows, labels = (arrays[key] for key in _keys(name))
    stretches = []
    for first, stop, n_targets, n_lost in bounds.tolist():
        targets, changes, lost, rows = np.split(
            rows, [n_targets, 2 * n_targets, 2 * n_targets + n_lost]
        )
        estimated, labels = np.split(labels, [n_targets])
        stretches.append(Stretch(first, stop, tuple(estimated.tolist()), targets, changes, lost))
    return tuple(stretches)


def _keys(name: str) -> list[str]:
    """Of the stretches' bounds, the rows of their three arrays, and the estimated labels."""
    return [f"{name}_{part}" for part in ("stretches", "mending", "estimated")]
