"""Electrodes on a three-shell spherical head, and the potentials of dipoles inside it.

Positions are in head radii: x to the right, y to the nose, z up.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache

import numpy as np
from numpy.typing import ArrayLike

from sleepevoked.errors import InputError, listing
from sleepevoked.simulation.options import SOURCE, Options

_SETS = {
    "minimal": "Fz Cz Pz O1 Oz O2 M1 M2",
    "small": "Fp1 Fp2 F3 Fz F4 T7 C3 Cz C4 T8 P3 Pz P4 POz O1 Oz O2 M1 M2",
    "standard": "Fp1 Fp2 F7 F3 Fz F4 F8 FC5 FC1 FC2 FC6 T7 C3 Cz C4 T8 CP5 CP1 CP2 CP6 "
    "P7 P3 Pz P4 P8 PO3 POz PO4 O1 Oz O2 M1 M2",
    "dense": "Fp1 Fpz Fp2 AF7 AF3 AFz AF4 AF8 F7 F5 F3 F1 Fz F2 F4 F6 F8 FT7 FC5 FC3 FC1 FCz FC2 "
    "FC4 FC6 FT8 T7 C5 C3 C1 Cz C2 C4 C6 T8 TP7 CP5 CP3 CP1 CPz CP2 CP4 CP6 TP8 P9 P7 P5 P3 P1 Pz "
    "P2 P4 P6 P8 P10 PO7 PO3 POz PO4 PO8 O1 Oz O2 Iz",
    "egi256": " ".join(f"E{number}" for number in range(1, 257)),
}
CHANNEL_SETS = {name: tuple(channels.split()) for name, channels in _SETS.items()}

# Outer radius and relative conductivity of brain, skull and scalp.
SHELLS = ((0.87, 1.0), (0.92, 1 / 40), (1.0, 1.0))
_LEGENDRE_TERMS = 60
_TEN_FIVE = "colin27_1005"


@dataclass(frozen=True, eq=False)
class Head:
    """The channels of a recording: EEG first, then the others."""

    eeg: tuple[str, ...]
    positions: np.ndarray  # EEG channels × 3, on the unit sphere
    others: Mapping[str, str]  # name → BIDS channel type
    reference: str | None

    @classmethod
    def of(cls, options: Options, others: Mapping[str, str] | None = None) -> "Head":
        wanted = options.channels
        if isinstance(wanted, str) and wanted not in CHANNEL_SETS:
            remedy = f"Give one of {listing(CHANNEL_SETS)}, or a list of 10-05 names."
            raise InputError(SOURCE, f"there is no channel set '{wanted}'", remedy)
        names = CHANNEL_SETS[wanted] if isinstance(wanted, str) else wanted
        if len(set(names)) < max(len(names), 2):
            cause = f"the channels are {listing(names)}"
            raise InputError(SOURCE, cause, "Give two or more, and each one once.")
        positions = np.array([site(name) for name in names])
        return cls(names, positions, others or {}, options.reference)

    @property
    def names(self) -> tuple[str, ...]:
        return (*self.eeg, *self.others)

    @property
    def unreferenced(self) -> "Head":
        """This head against infinity, for sizes that must not depend on the reference."""
        return replace(self, reference=None)

    def nearest(self, name: str) -> str:
        """The EEG channel closest to a site."""
        return self.eeg[int(np.argmax(self.positions @ site(name)))]

    def dipoles(self, positions: ArrayLike, moments: ArrayLike) -> np.ndarray:
        """Channels × dipoles, against the recording reference, and 0 outside the EEG."""
        field = potentials(self.positions, positions, moments)
        if self.reference:
            field -= potentials(site(self.reference)[None], positions, moments)
        return np.pad(field, ((0, len(self.others)), (0, 0)))

    def under(self, *sites: str, radius: float = 0.65) -> np.ndarray:
        """The topography of radial dipoles below these sites, active together."""
        directions = np.array([site(name) for name in sites])
        return self.dipoles(radius * directions, directions).sum(axis=1)

    def near(self, name: str, width_rad: float) -> np.ndarray:
        """A topography that falls from 1 at a site: for sources outside the skull."""

        def fall(positions: np.ndarray) -> np.ndarray:
            return np.exp(-0.5 * (np.arccos((positions @ site(name)).clip(-1, 1)) / width_rad) ** 2)

        field = fall(self.positions) - (fall(site(self.reference)) if self.reference else 0)
        return np.pad(field, (0, len(self.others)))

    def only(self, *names: str) -> np.ndarray:
        """1 on those of these channels that exist, and 0 elsewhere."""
        return np.isin(self.names, names).astype(float)

    def scaled(self, topography: np.ndarray, roi: Sequence[str]) -> np.ndarray:
        """The topography scaled so that the ROI's mean reads 1 against the average reference."""
        in_roi = topography[[self.names.index(name) for name in roi]].mean()
        gain = in_roi - topography[: len(self.eeg)].mean()
        if abs(gain) < 1e-6 * np.abs(topography).max():
            cause = f"{listing(roi)} is nothing against the average of {listing(self.eeg)}"
            raise InputError(SOURCE, cause, "Add channels elsewhere on the head.")
        return topography / gain


def site(name: str) -> np.ndarray:
    """The direction of a 10-05 site, or of a channel of the EGI 256 net."""
    montage = "GSN-HydroCel-256" if name in CHANNEL_SETS["egi256"] else _TEN_FIVE
    positions, centre, _ = _sphere(montage)
    if name not in positions:
        raise InputError(SOURCE, f"'{name}' is not an electrode site", "Use 10-05 names, as Oz.")
    offset = positions[name] - centre
    return offset / np.linalg.norm(offset)


def from_mni(position_mm: ArrayLike) -> np.ndarray:
    """An MNI position in this head's coordinates."""
    _, centre, radius = _sphere(_TEN_FIVE)
    return (np.asarray(position_mm) / 1000 - centre) / radius


def potentials(electrodes: np.ndarray, positions: ArrayLike, moments: ArrayLike) -> np.ndarray:
    """Electrodes × dipoles against infinity, as a Legendre series, in arbitrary units."""
    positions, moments = np.atleast_2d(positions), np.atleast_2d(moments)
    depth = np.linalg.norm(positions, axis=1)
    if not np.all((depth > 0) & (depth < SHELLS[0][0])):
        raise ValueError(f"dipoles must lie between 0 and {SHELLS[0][0]} radii from the centre")
    outward = positions / depth[:, None]
    cosine = electrodes @ outward.T
    radial = (moments * outward).sum(axis=1)
    tangential = electrodes @ moments.T - radial * cosine
    total = np.zeros_like(cosine)
    previous, legendre, slope = np.ones_like(cosine), cosine, np.ones_like(cosine)
    for n in range(1, _LEGENDRE_TERMS + 1):
        total += _shell_gain(n) * depth ** (n - 1) * (n * radial * legendre + tangential * slope)
        slope = (n + 1) * legendre + cosine * slope
        previous, legendre = legendre, ((2 * n + 1) * cosine * legendre - n * previous) / (n + 1)
    return total


@cache
def _shell_gain(n: int) -> float:
    """Scalp potential per unit of source term, from a·rⁿ + b·r⁻ⁿ⁻¹ matched at each boundary."""
    a, b = n + 1.0, float(n)  # no current leaves the scalp
    for (radius, inner), (_, outer) in zip(SHELLS[-2::-1], SHELLS[:0:-1], strict=True):
        rising, falling = a * radius**n, b / radius ** (n + 1)
        voltage, current = rising + falling, outer / inner * (n * rising - (n + 1) * falling)
        falling = (n * voltage - current) / (2 * n + 1)
        a, b = (voltage - falling) / radius**n, falling * radius ** (n + 1)
    return (2 * n + 1) / b


@cache
def _sphere(montage: str) -> tuple[dict[str, np.ndarray], np.ndarray, float]:
    """A montage's positions, with the centre and radius of the sphere that fits them best."""
    from sleepevoked.io.mne_hooks import standard_montage

    positions = standard_montage(montage).get_positions()["ch_pos"]
    points = np.array(list(positions.values()))
    design = np.column_stack([2 * points, np.ones(len(points))])
    *centre, rest = np.linalg.lstsq(design, (points**2).sum(axis=1))[0]
    return positions, np.array(centre), float(np.sqrt(rest + np.dot(centre, centre)))
