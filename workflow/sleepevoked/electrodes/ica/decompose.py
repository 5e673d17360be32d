"""Unmix a sample into independent components."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from sleepevoked.electrodes.ica.sample import Sample
from sleepevoked.electrodes.ica.sobi import sobi
from sleepevoked.io.mne_hooks import seeded
from sleepevoked.settings.ica import IcaSettings

SAMPLES_PER_WEIGHT = 30  # the usual rule asks for 20 to 30 times the squared number of components
_FEWEST_FITTED = 20_000  # samples; the sample is never thinned to fewer for the fit
_RANK_TOLERANCE = 1e-8  # of the largest variance: above the rounding of float32
_MOST_ITERATIONS = 300
_LOADING = 0.01  # of the mean variance, so that noise in a given map cannot steer its filter
_FIT_PARAMETERS: dict[str, dict[str, object]] = {
    "picard": {"tol": 1e-4},
    # Judging each source's kurtosis after every block, as by default, takes most of the time.
    "infomax": {"extended": True, "ext_blocks": 100},
    "fastica": {"tol": 1e-3},
}


@dataclass(frozen=True)
class Decomposition:
    """Components of unit variance, the largest first. Channels are the sample's rows."""

    unmixing: np.ndarray  # (n_components, n_channels)
    patterns: np.ndarray  # (n_channels, n_components) in µV
    activations: np.ndarray  # (n_windows, n_components, n_samples)
    variance_shares: np.ndarray  # of the fitted channels
    converged: bool


def decompose(sample: Sample, fitted: np.ndarray, settings: IcaSettings) -> Decomposition:
    """Unmix the rows in `fitted`, and find by regression what every row sees of each component.

    The fitted rows are taken against their own mean, so the components do not depend on
    `clean.reference`. Whitening keeps only directions that have variance, whatever lowered the
    rank: that mean, interpolation, or bridged electrodes. The number of components is the least of
    `settings.components`, that rank, and √(samples / 30). Each map's largest value is positive.
    """
    n_windows, n_rows, n_samples = sample.windows.shape
    covariance, centring = sample.covariance, _centring(n_rows, fitted)
    variances, directions = np.linalg.eigh(centring @ covariance @ centring.T)
    variances, directions = variances[::-1], directions[:, ::-1]  # principal axes, largest first
    rank = int((variances > _RANK_TOLERANCE * variances[0]).sum())
    most_for_length = int(np.sqrt(n_windows * n_samples / SAMPLES_PER_WEIGHT))
    n_components = min(settings.components, rank, most_for_length)
    whitening = (directions[:, :n_components] / np.sqrt(variances[:n_components])).T @ centring
    whitening *= _peak_signs(whitening.T)[:, None]  # LAPACK builds differ in their signs

    white = whitening.astype(np.float32) @ sample.windows
    if n_components < 2:
        rotation, converged = np.eye(n_components), True
    elif settings.method == "sobi":
        rotation, converged = sobi(white, sample.sfreq)
    else:
        rotation, converged = _through_mne(white, settings)
    rotation /= np.linalg.norm(rotation, axis=1, keepdims=True)
    patterns = covariance @ whitening.T @ np.linalg.inv(rotation)

    component_variances = ((centring @ patterns) ** 2).sum(axis=0)
    order = np.argsort(-component_variances, kind="stable")
    signs = _peak_signs(centring @ patterns)[order]
    rotation = rotation[order] * signs[:, None]
    return Decomposition(
        rotation @ whitening,
        patterns[:, order] * signs,
        rotation.astype(np.float32) @ white,
        component_variances[order] / variances.sum(),
        converged,
    )


def with_pattern(
    decomposition: Decomposition,
    sample: Sample,
    fitted: np.ndarray,
    pattern: np.ndarray,
    number: int,
    spared: Sequence[np.ndarray],
    spared_weight: float,
) -> Decomposition:
    """With a known map as component `number`, which replaces one or follows the last.

    Its filter passes that map whole with the least variance in the sample (a minimum-variance
    beamformer), and counts each of the `spared` maps as a source of `spared_weight` times the whole
    variance, so that it passes next to nothing of them. The other components become blind to the
    map. All maps are (n_channels,).
    """
    centring = _centring(len(pattern), fitted)
    covariance = centring @ sample.covariance @ centring.T
    total_variance = np.trace(covariance)
    loaded = covariance + _LOADING * total_variance / len(fitted) * np.eye(len(fitted))
    for scalp_map in spared:
        direction = centring @ scalp_map / np.linalg.norm(centring @ scalp_map)
        loaded += spared_weight * total_variance * np.outer(direction, direction)
    spatial_filter = np.linalg.solve(loaded, centring @ pattern) @ centring
    spatial_filter /= spatial_filter @ pattern
    others = decomposition.unmixing - np.outer(decomposition.unmixing @ pattern, spatial_filter)
    unmixing = np.vstack([others[:number], spatial_filter, others[number + 1 :]])
    patterns = np.column_stack(
        [decomposition.patterns[:, :number], pattern, decomposition.patterns[:, number + 1 :]]
    )
    sds = np.sqrt(np.vecdot(unmixing @ sample.covariance, unmixing))
    unmixing, patterns = unmixing / sds[:, None], patterns * sds
    shares = ((centring @ patterns) ** 2).sum(axis=0) / total_variance
    activations = unmixing.astype(np.float32) @ sample.windows
    return Decomposition(unmixing, patterns, activations, shares, decomposition.converged)


def _centring(n_rows: int, fitted: np.ndarray) -> np.ndarray:
    """The matrix (n_fitted, n_rows) that takes the fitted rows against their own mean."""
    picking = np.eye(n_rows)[fitted]
    return np.asarray(picking - picking.mean(axis=0))


def _through_mne(white: np.ndarray, settings: IcaSettings) -> tuple[np.ndarray, bool]:
    """Like `sobi`, by MNE's Picard, extended Infomax or FastICA."""
    import mne

    n_windows, n_components, n_samples = white.shape
    # These methods ignore the order of samples, and neighbouring ones say nearly the same.
    step = n_windows * n_samples // max(SAMPLES_PER_WEIGHT * n_components**2, _FEWEST_FITTED)
    thinned = np.hstack(list(white[:, :, :: max(step, 1)])).astype(float)
    ica = mne.preprocessing.ICA(
        n_components,
        method=settings.method,
        fit_params=_FIT_PARAMETERS[settings.method],
        max_iter=_MOST_ITERATIONS,
        **seeded(mne.preprocessing.ICA, settings.seed),
        verbose="error",
    )
    raw = mne.io.RawArray(thinned, mne.create_info(n_components, 1.0, "eeg"), verbose="error")
    with warnings.catch_warnings(action="ignore"):  # about convergence, which is returned
        ica.fit(raw, verbose="error")
    rotation = ica.unmixing_matrix_ @ ica.pca_components_[:n_components] / ica.pre_whitener_.T
    # MNE's Infomax reports the limit as its count of iterations even when it has converged.
    return rotation, settings.method == "infomax" or ica.n_iter_ < _MOST_ITERATIONS


def _peak_signs(columns: np.ndarray) -> np.ndarray:
    """The sign of each column's largest absolute value."""
    return np.sign(columns[np.abs(columns).argmax(axis=0), np.arange(columns.shape[1])])
