import mne
import numpy as np
import pytest

from sleepevoked.io.mne_hooks import standard_montage
from sleepevoked.measures.source import anatomy, forward
from sleepevoked.measures.source.grid import grey_matter


@pytest.fixture(scope="session")
def coarse():
    """The template with a quarter of its triangles and a 15 mm grid: anatomy and solved head."""
    template = anatomy.template(2)
    return template, forward.solve(template, grey_matter(15.0))


@pytest.fixture(scope="session")
def cap():
    """Positions in the head frame of channels of a standard montage."""

    def positions(names=None, montage="colin27_1005"):
        sites = standard_montage(montage)
        sites = mne.channels.montage.transform_to_head(sites).get_positions()["ch_pos"]
        return np.array([sites[name] for name in names or sites])

    return positions
