"""Coupling between all pairs of EEG channels, before and after stimulus onset."""

from sleepevoked.jobs.measure import Measure
from sleepevoked.measures.connectivity.figures import draw
from sleepevoked.measures.connectivity.settings import ConnectivitySettings
from sleepevoked.measures.connectivity.stats import tests

CONNECTIVITY = Measure(ConnectivitySettings, tests=tests, figures=draw)
