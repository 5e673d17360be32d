"""Slow waves in the continuous recording, and their timing around stimuli."""

from sleepevoked.jobs.measure import Measure
from sleepevoked.measures.slowwaves.figures import draw
from sleepevoked.measures.slowwaves.settings import SlowWaveSettings
from sleepevoked.measures.slowwaves.stats import tests

SLOWWAVES = Measure(SlowWaveSettings, tests=tests, figures=draw)
