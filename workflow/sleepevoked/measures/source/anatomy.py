"""The three surfaces of a head: MNE's fsaverage, or a participant's own from FreeSurfer."""

from itertools import chain
from pathlib import Path
from typing import NamedTuple

import numpy as np

from sleepevoked.errors import InputError, listing
from sleepevoked.io.mne_hooks import fsaverage_file
from sleepevoked.measures.source.surfaces import Mesh, cast, icosphere, unit

SURFACES = ("inner_skull", "outer_skull", "outer_skin")
CENTRE_MNI305_M = np.array([0.0, -0.02, 0.005])  # inside the brain; all rays start here
# FreeSurfer's affine between the template of fsaverage and that of the grid, in metres.
MNI305_TO_MNI152 = np.array(
    [
        [0.9975, -0.0073, 0.0176, -0.0000429],
        [0.0146, 1.0009, -0.0024, 0.0015496],
        [-0.0130, -0.0093, 0.9971, 0.0011840],
        [0.0, 0.0, 0.0, 1.0],
    ]
)
_SKULL_M = 0.006  # the template skull's thickness, where there is room for it
_MAX_CROSSED_SHARE = 0.05  # of a participant's vertices may lie inside the surface below them
_SAME_AFFINE = 1e-5  # two coregistrations whose entries are this near are the same
_THINNEST_LAYER_M = 0.003  # boundary elements lose accuracy where surfaces nearly touch
_REMEDY = "Make its surfaces with `mne watershed_bem`, or set `source.freesurfer` to none."


class Coregistration(NamedTuple):
    file: str
    from_head: np.ndarray  # 4 × 4, from MNE's head frame to the MRI's


class Anatomy(NamedTuple):
    """In the head's own MRI frame, in metres. The surfaces share one sphere's triangles."""

    centre: np.ndarray
    sphere: Mesh
    radii: np.ndarray  # (3, n_vertices): inner skull, outer skull and scalp
    from_mni305: np.ndarray  # 4 × 4
    coregistration: Coregistration | None = None

    def surface(self, layer: int) -> Mesh:
        vertices = self.centre + self.radii[layer, :, None] * self.sphere.vertices
        return Mesh(vertices, self.sphere.triangles)


def template(subdivisions: int = 3) -> Anatomy:
    """The head of fsaverage, with 642 vertices per surface by default.

    MNE ships no outer skull, so it is laid 6 mm outside the inner skull, or halfway to the scalp
    where that is nearer.
    """
    from mne import read_bem_surfaces

    sphere = icosphere(subdivisions)
    inner, scalp = (
        cast(Mesh(surface["rr"], surface["tris"]), CENTRE_MNI305_M, sphere.vertices).distance
        for name in ("inner_skull-bem", "head")
        for surface in read_bem_surfaces(fsaverage_file(name), verbose="error")
    )
    outer = inner + np.minimum(_SKULL_M, (scalp - inner) / 2)
    return Anatomy(CENTRE_MNI305_M, sphere, _nested(inner, outer, scalp), np.eye(4))


def freesurfer_files(folder: Path) -> list[Path]:
    """What `individual` reads in one participant's folder."""
    volumes = [folder / "mri" / name for name in ("orig.mgz", "T1.mgz")]
    return [
        *(folder / "bem" / f"{name}.surf" for name in SURFACES),
        folder / "mri" / "transforms" / "talairach.xfm",
        next((path for path in volumes if path.exists()), volumes[0]),
    ]


def trans_files(folder: Path) -> list[Path]:
    """In a participant's folder, one level below it, or beside it under their name."""
    beside = (folder.parent.glob(f"{folder.name}{gap}*trans.fif") for gap in "-_")
    paths = chain(folder.glob("*trans.fif"), folder.glob("*/*trans.fif"), *beside)
    return sorted(path for path in paths if not path.name.startswith("."))


def coregistration(folder: Path) -> Coregistration | None:
    """The one that was made for this participant in MNE, if any."""
    from mne import read_trans
    from mne.io.constants import FIFF

    transforms, remedy = [], "Save it again with `mne coreg`, or remove it."
    for path in trans_files(folder):
        try:
            trans = read_trans(path, verbose="error")
        except Exception as error:  # as for the surfaces
            raise InputError(path, f"it cannot be read ({error})", remedy) from None
        if {trans["from"], trans["to"]} != {FIFF.FIFFV_COORD_HEAD, FIFF.FIFFV_COORD_MRI}:
            raise InputError(path, "it is no transform between the head and the MRI", remedy)
        forwards = trans["from"] == FIFF.FIFFV_COORD_HEAD
        affine = trans["trans"] if forwards else np.linalg.inv(trans["trans"])
        transforms.append(Coregistration(path.name, affine))
    if any(
        not np.allclose(other.from_head, transforms[0].from_head, atol=_SAME_AFFINE)
        for other in transforms
    ):
        cause = f"its coregistrations differ: {listing([other.file for other in transforms])}"
        remedy = "Keep the one of the first analysed recording, whose electrodes are used."
        raise InputError(folder, cause, remedy)
    return transforms[0] if transforms else None


def individual(folder: Path, subdivisions: int = 3) -> Anatomy:
    """From a FreeSurfer subject with boundary-element surfaces, resampled like the template's."""
    from mne import read_surface, read_talxfm

    files, sphere = freesurfer_files(folder), icosphere(subdivisions)
    for path in files:
        if not path.is_file():
            raise InputError(path, "there is no such file", _REMEDY)
    try:
        to_mni305 = read_talxfm(folder.name, folder.parent, verbose="error")["trans"]
        from_mni305 = np.linalg.inv(to_mni305)
        meshes = [read_surface(path, verbose="error") for path in files[:3]]
    except Exception as error:  # MNE and nibabel raise many kinds for a damaged file
        raise InputError(folder, f"its files cannot be read ({error})", _REMEDY) from None
    centre = moved(CENTRE_MNI305_M, from_mni305)
    radii = [cast(Mesh(mm / 1e3, faces), centre, sphere.vertices).distance for mm, faces in meshes]
    if not np.isfinite(radii).all():
        cause = "its surfaces do not enclose the place where talairach.xfm puts the brain"
        raise InputError(folder, cause, "Check both in FreeSurfer.")
    if (np.diff(radii, axis=0) < 0).mean() > _MAX_CROSSED_SHARE:
        raise InputError(folder / "bem", "its three surfaces are not nested", _REMEDY)
    return Anatomy(centre, sphere, _nested(*radii), from_mni305, coregistration(folder))


def moved(points: np.ndarray, affine: np.ndarray) -> np.ndarray:
    """Points (..., 3) after a 4 × 4 affine transform."""
    return np.asarray(points @ affine[:3, :3].T + affine[:3, 3])


def depth(points: np.ndarray, surface: Mesh, centre: np.ndarray) -> np.ndarray:
    """How many metres below a surface each point (n, 3) is, along its ray from the centre."""
    reach = cast(surface, centre, unit(points - centre)).distance
    return np.asarray(reach - np.linalg.norm(points - centre, axis=1))


def _nested(inner: np.ndarray, outer: np.ndarray, scalp: np.ndarray) -> np.ndarray:
    """The three surfaces' radii, moved outwards where a layer would be thinner than 3 mm."""
    outer = np.maximum(outer, inner + _THINNEST_LAYER_M)
    return np.array([inner, outer, np.maximum(scalp, outer + _THINNEST_LAYER_M)])
