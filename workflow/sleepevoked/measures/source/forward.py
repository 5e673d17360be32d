"""A head's forward model, solved once for its whole scalp.

A boundary-element model gives an electrode the potential interpolated from the three scalp
vertices around it. So any montage on that head follows from this one solution in milliseconds.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple, Self

import numpy as np

from sleepevoked.errors import InputError
from sleepevoked.io.mne_hooks import fsaverage_file
from sleepevoked.measures.source.anatomy import MNI305_TO_MNI152, Anatomy, depth, moved
from sleepevoked.measures.source.grid import Grid
from sleepevoked.measures.source.surfaces import Mesh, cast, unit

CONDUCTIVITY = (0.3, 0.006, 0.3)  # S/m of brain, skull and scalp, as in MNE
MAX_OUTSIDE_SHARE = 0.1  # with more of the grid outside the skull, the registration has failed
_CLEARANCE_M = 0.005  # nearer to the skull than this, a dipole's field is inaccurate
_FIT_ROUNDS = 10  # of reweighted least squares, to fit electrodes to the scalp
_FIT_SCALE_M = 0.005  # an electrode further than this from the scalp counts for less in that fit
_DIPOLES_AT_ONCE = 100  # bounds the memory


class Placement(NamedTuple):
    directions: np.ndarray  # (n_electrodes, 3) unit vectors from the head's centre
    misfit_mm: np.ndarray  # how far from the scalp each lay before it was put on it


@dataclass(frozen=True)
class Head:
    """The potential that each voxel's dipoles give on the scalp. Positions are in metres."""

    grid: Grid
    centre: np.ndarray
    scalp: Mesh
    from_head: np.ndarray  # 4 × 4, from MNE's head frame to this head's MRI frame
    gain: np.ndarray  # (scalp vertices, n_voxels, 3) in V per A·m
    outside_share: float  # of the grid, which lay outside the skull before it was moved in
    coregistration: str = ""  # the user's file that gave `from_head`

    def place(self, positions: np.ndarray) -> Placement:
        """Fit electrodes, given in the head frame, to the scalp by a shift and a scale.

        They are not turned: a head is too round for its shape to say by how much. After the user's
        own coregistration they are only put on the scalp.
        """
        points = moved(positions, self.from_head) - self.centre
        if not self.coregistration:
            for _ in range(_FIT_ROUNDS):
                points = self._nearer_to_scalp(points)
        misfit_m = depth(points + self.centre, self.scalp, self.centre)
        return Placement(unit(points), 1e3 * np.abs(misfit_m))

    def _nearer_to_scalp(self, points: np.ndarray) -> np.ndarray:
        """Points (n, 3) from the centre, after the shift and scale that best close their gaps."""
        directions, radius_m = unit(points), np.linalg.norm(points, axis=1)
        gap_m = cast(self.scalp, self.centre, directions).distance - radius_m
        # Sensors on the cheeks and neck, which lie far from any template, count for little.
        weight = 1 / np.hypot(gap_m, _FIT_SCALE_M)[:, None] ** 0.5
        design = np.column_stack([directions, radius_m]) * weight
        *shift, growth = np.linalg.lstsq(design, gap_m * weight[:, 0])[0]
        return np.asarray(points * (1 + growth) + shift)

    def lead_field(self, directions: np.ndarray) -> np.ndarray:
        """(n_electrodes, n_voxels, 3) in V per A·m, against an arbitrary reference."""
        hits = cast(self.scalp, self.centre, directions)
        electrodes = zip(hits.weights, self.scalp.triangles[hits.triangle], strict=True)
        return np.array(
            [np.tensordot(weights, self.gain[corners], 1) for weights, corners in electrodes]
        )

    def arrays(self) -> dict[str, Any]:
        keys = ("centre", "from_head", "gain", "outside_share", "coregistration")
        fields = {key: getattr(self, key) for key in keys}
        return vars(self.grid) | self.scalp._asdict() | fields

    @classmethod
    def from_arrays(cls, stored: Mapping[str, np.ndarray]) -> Self:
        return cls(
            Grid(stored["mni_mm"], stored["regions"], float(stored["spacing_mm"])),
            stored["centre"],
            Mesh(stored["vertices"], stored["triangles"]),
            stored["from_head"],
            stored["gain"],
            float(stored["outside_share"]),
            str(stored.get("coregistration", "")),
        )


def solve(anatomy: Anatomy, grid: Grid, name: str = "the template head") -> Head:
    """Solve the forward model: the scalp potentials of three orthogonal dipoles in each voxel.

    The grid is carried from MNI space into the head by an affine transform, and the head is a
    three-layer boundary-element model. No voxel is dropped: one within 5 mm of the inner skull, or
    outside it, takes the field of a point at that depth. Over 10 % outside is an error, in whose
    message the head is called `name`.
    """
    from mne import read_trans

    points = moved(grid.mni_mm / 1e3, anatomy.from_mni305 @ np.linalg.inv(MNI305_TO_MNI152))
    depth_m = depth(points, anatomy.surface(0), anatomy.centre)
    outside_share = float((depth_m < 0).mean())
    if outside_share > MAX_OUTSIDE_SHARE:
        raise InputError(
            name,
            f"{outside_share:.0%} of the grey matter falls outside its inner skull",
            "Check its talairach.xfm and inner_skull.surf.",
        )
    points -= np.maximum(_CLEARANCE_M - depth_m, 0)[:, None] * unit(points - anatomy.centre)
    scalp, gain = anatomy.surface(2), _on_scalp(anatomy, points)
    if given := anatomy.coregistration:
        return Head(grid, anatomy.centre, scalp, given.from_head, gain, outside_share, given.file)
    from_head = anatomy.from_mni305 @ read_trans(fsaverage_file("trans"), verbose="error")["trans"]
    return Head(grid, anatomy.centre, scalp, from_head, gain, outside_share)


def boundary_elements(
    anatomy: Anatomy, conductivity: tuple[float, float, float] = CONDUCTIVITY
) -> Any:
    """MNE's three-layer solution, in the anatomy's frame. The scalp's vertices come first."""
    import mne
    from mne.io.constants import FIFF

    kinds = (
        FIFF.FIFFV_BEM_SURF_ID_BRAIN,
        FIFF.FIFFV_BEM_SURF_ID_SKULL,
        FIFF.FIFFV_BEM_SURF_ID_HEAD,
    )
    surfaces = []
    for layer in (2, 1, 0):
        vertices, triangles = anatomy.surface(layer)
        surfaces.append(
            {"id": kinds[layer], "sigma": conductivity[layer], "coord_frame": FIFF.FIFFV_COORD_MRI}
            | {"rr": vertices, "tris": triangles, "np": len(vertices), "ntri": len(triangles)}
        )
    with mne.use_log_level("error"):
        return mne.make_bem_solution([mne.surface.complete_surface_info(s) for s in surfaces])


def _on_scalp(anatomy: Anatomy, dipoles: np.ndarray) -> np.ndarray:
    """V per A·m, (scalp vertices, n_dipoles, 3): the solution times each dipole's potential in an
    infinite medium. MNE's forward model would first search the scalp for each of its vertices."""
    if n_outside := int((depth(dipoles, anatomy.surface(0), anatomy.centre) <= 0).sum()):
        raise ValueError(f"{n_outside} dipoles lie outside the inner skull")
    bem = boundary_elements(anatomy)
    vertices, counts = np.vstack([s["rr"] for s in bem["surfs"]]), [s["np"] for s in bem["surfs"]]
    solution = bem["solution"][: counts[0]] * np.repeat(bem["source_mult"] / (4 * np.pi), counts)
    gain = np.empty((counts[0], len(dipoles), 3), np.float32)
    for first in range(0, len(dipoles), _DIPOLES_AT_ONCE):
        batch = slice(first, first + _DIPOLES_AT_ONCE)
        # In an infinite medium, a dipole's potential at the displacement r goes with r / |r|³.
        field = vertices[:, None] - dipoles[batch]
        field *= np.einsum("vdk,vdk->vd", field, field)[..., None] ** -1.5
        gain[:, batch] = np.tensordot(solution, field, 1)
    return gain


def source_space(points: np.ndarray) -> Any:
    """MNE's volume source space of these points (n, 3), in metres."""
    from mne import setup_volume_source_space

    upward = np.tile([0.0, 0.0, 1.0], (len(points), 1))
    return setup_volume_source_space(pos={"rr": points, "nn": upward}, verbose="error")
