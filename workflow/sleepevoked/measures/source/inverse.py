"""Inverse solutions: LORETA, and MNE's sLORETA and eLORETA.

A lead field here is (n_signals, n_voxels, 3) in V per A·m, for reference-free signals with equal
and independent noise. A kernel is (n_voxels, 3, n_signals), and takes µV to the method's unit.
"""

import numpy as np

from sleepevoked.io.mne_hooks import forward_of
from sleepevoked.measures.source.forward import source_space
from sleepevoked.measures.source.grid import Grid

NAMES = {"loreta": "LORETA", "sloreta": "sLORETA", "eloreta": "eLORETA"}
UNITS = {"loreta": "µA/m²", "sloreta": "a.u.", "eloreta": "µA/m²"}
USUAL_REGULARISATION = {"loreta": 0.01, "sloreta": 1 / 9, "eloreta": 1 / 9}
_MARGIN_VOXELS = 2  # between the grid and the walls of the box on which the Laplacian is taken


def kernel(
    lead: np.ndarray, grid: Grid, method: str, regularisation: float | str = "auto"
) -> np.ndarray:
    """The linear inverse solution that takes scalp signals to the current in each voxel.

    LORETA is computed here. sLORETA (Pascual-Marqui 2002) and eLORETA (Pascual-Marqui 2007) are
    MNE's, with free orientations and no depth weighting.

    Parameters
    ----------
    lead : (n_signals, n_voxels, 3) V per A·m
    method : a key of NAMES
    regularisation : λ², as a share of the mean power that the model gives a signal
        `auto` is 0.01 for LORETA, which is smooth already, and otherwise 1/9, as in MNE.

    Returns
    -------
    (n_voxels, 3, n_signals), from µV to µA/m², or for sLORETA to standardised units.
    """
    if isinstance(regularisation, str):
        regularisation = USUAL_REGULARISATION[method]
    voxel_m3 = (grid.spacing_mm / 1e3) ** 3  # a dipole moment over this is a current density
    if method == "loreta":
        return loreta(lead, grid, regularisation) / voxel_m3
    per_volt = _through_mne(lead, grid, NAMES[method], regularisation)
    if method == "eloreta":
        return per_volt / voxel_m3
    return per_volt * 1e-6  # standardised values have no unit to take up the µ of µV


def loreta(lead: np.ndarray, grid: Grid, regularisation: float) -> np.ndarray:
    """The kernel of LORETA (Pascual-Marqui et al. 1994), (n_voxels, 3, n_signals) in A·m per V.

    It gives the smoothest currents that fit: the J that minimise |data − L·J|² + λ²·|B·W·J|². L is
    the lead field, B the 3-D Laplacian, and W weighs each voxel by the size of its lead field, so
    that deep sources are not penalised. With C = (W·BᵀB·W)⁻¹, that is C·Lᵀ·(L·C·Lᵀ + λ²·I)⁻¹.
    """
    n_signals, n_voxels, _ = lead.shape
    depth_weight = np.linalg.norm(lead, axis=(0, 2))
    columns = [(smoothed(row.T / depth_weight, grid) / depth_weight).T.ravel() for row in lead]
    smoothed_lead = np.array(columns).T  # C·Lᵀ
    gram = lead.reshape(n_signals, -1) @ smoothed_lead
    gram += regularisation * np.trace(gram) / n_signals * np.eye(n_signals)
    return np.asarray((smoothed_lead @ np.linalg.inv(gram)).reshape(n_voxels, 3, n_signals))


def smoothed(values: np.ndarray, grid: Grid) -> np.ndarray:
    """(BᵀB)⁻¹ applied to values (..., n_voxels), up to a constant.

    B is the six-neighbour Laplacian of the whole box around the grid, so a sine transform inverts
    it. The field may pass through white matter, but only grey matter carries current. A Laplacian
    that ended at the grey matter's edge would favour thick tissue, and so draw sources to the
    midline, where two cortices touch.
    """
    from scipy.fft import dstn

    index = np.rint((grid.mni_mm - grid.mni_mm.min(axis=0)) / grid.spacing_mm).astype(int)
    index += _MARGIN_VOXELS
    shape, axes = index.max(axis=0) + 1 + _MARGIN_VOXELS, (-3, -2, -1)
    # The Laplacian's eigenvalues are sums of those of the second difference along each axis.
    along_axes = [2 - 2 * np.cos(np.pi * np.arange(1, n + 1) / (n + 1)) for n in shape]
    eigenvalues = sum(np.ix_(*along_axes))
    box, voxels = np.zeros((*values.shape[:-1], *shape)), (..., *index.T)
    box[voxels] = values
    waves = dstn(box, 1, axes=axes, norm="ortho") / eigenvalues**2
    return np.asarray(dstn(waves, 1, axes=axes, norm="ortho")[voxels])


def magnitude(kernel: np.ndarray, signals: np.ndarray) -> np.ndarray:
    """The length of each voxel's current, (n_voxels, n_times), for real or analytic signals."""
    parts = (signals.real, signals.imag) if np.iscomplexobj(signals) else (signals,)
    flat = kernel.reshape(-1, kernel.shape[-1])
    power = sum((flat @ part.astype(flat.dtype)) ** 2 for part in parts)
    return np.sqrt(np.reshape(power, (len(kernel), 3, -1)).sum(axis=1))


def _through_mne(lead: np.ndarray, grid: Grid, method: str, regularisation: float) -> np.ndarray:
    """MNE's kernel (n_voxels, 3, n_signals), as its solution for 1 V in each signal in turn."""
    import mne
    from scipy.linalg import helmert

    # MNE insists on an average reference, so n signals become n + 1 channels that sum to zero.
    n_signals = len(lead)
    embedding = helmert(n_signals + 1).T
    gain, names = embedding @ lead.reshape(n_signals, -1), list(map(str, range(n_signals + 1)))
    with mne.use_log_level("error"):
        impulses = mne.EvokedArray(embedding, mne.create_info(names, 1.0, "eeg"))
        impulses.set_eeg_reference(projection=True)
        forward = forward_of(gain, impulses.info, source_space(grid.mni_mm / 1e3))
        noise = mne.make_ad_hoc_cov(impulses.info, std={"eeg": 1e-6})
        operator = mne.minimum_norm.make_inverse_operator(
            impulses.info, forward, noise, loose=1.0, depth=None
        )
        estimate = mne.minimum_norm.apply_inverse(
            impulses, operator, regularisation, method, pick_ori="vector"
        )
    return np.asarray(estimate.data)
