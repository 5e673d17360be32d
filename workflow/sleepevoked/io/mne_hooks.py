"""What is nearest to MNE's internals, or differs between its releases. Nothing is replaced."""

from collections.abc import Callable
from inspect import signature
from pathlib import Path
from typing import Any

import numpy as np


def lazy_raw(info: Any, n_samples: int, read: Callable[[int, int], np.ndarray]) -> Any:
    """A Raw that asks `read(first, stop)` for (n_channels, n_samples) when it needs them."""
    from mne.io import BaseRaw

    class Lazy(BaseRaw):
        def _read_segment_file(
            self, data: np.ndarray, picks: Any, file: int, first: int, stop: int, *scales: Any
        ) -> None:
            data[:] = read(first, stop)[picks]

    return Lazy(info, last_samps=[n_samples - 1], verbose="error")


def with_pass_band(info: Any, low_hz: float, high_hz: float) -> Any:
    """MNE sets it only when it does the filtering itself, or when an Info is made."""
    import mne

    return mne.Info({**info, "highpass": low_hz, "lowpass": high_hz})


def forward_of(gain: np.ndarray, info: Any, sources: Any) -> Any:
    """A Forward around a lead field (n_channels, 3 × n_voxels) that MNE did not solve."""
    import mne
    from mne.io.constants import FIFF

    points = sources[0]["rr"]
    return mne.Forward(
        info=info,
        src=sources,
        sol={"data": gain, "row_names": info.ch_names, "nrow": len(gain), "ncol": gain.shape[1]},
        sol_grad=None,
        nchan=len(gain),
        nsource=len(points),
        source_rr=points,
        source_nn=np.tile(np.eye(3), (len(points), 1)),
        source_ori=FIFF.FIFFV_MNE_FREE_ORI,
        surf_ori=False,
        coord_frame=FIFF.FIFFV_COORD_HEAD,
        mri_head_t=mne.Transform("mri", "head"),
        _orig_sol=gain,
        _orig_source_ori=FIFF.FIFFV_MNE_FREE_ORI,
    )


def fsaverage_file(name: str) -> Path:
    """A file of the template head that is installed with MNE."""
    import mne

    return Path(mne.__file__).parent / "data" / "fsaverage" / f"fsaverage-{name}.fif"


def standard_montage(name: str) -> Any:
    """MNE 1.13 renamed its `standard_*` montages to `colin27_*`. Either name works here."""
    from mne.channels import get_builtin_montages, make_standard_montage

    family, _, rest = name.partition("_")
    if family in ("standard", "colin27"):
        spellings = (f"colin27_{rest}", f"standard_{rest}")
        name = next((one for one in spellings if one in get_builtin_montages()), name)
    return make_standard_montage(name)


def seeded(function: Callable[..., Any], seed: Any) -> dict[str, Any]:
    """The keyword that seeds a function of MNE. Releases before 1.13 call it by other names."""
    takes = signature(function).parameters
    return {next(name for name in ("rng", "random_state", "seed") if name in takes): seed}
