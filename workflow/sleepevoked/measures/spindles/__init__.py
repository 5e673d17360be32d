"""Sleep spindles in the continuous recording, and their timing around stimuli."""

from sleepevoked.jobs.measure import Measure
from sleepevoked.measures.spindles.figures import draw
from sleepevoked.measures.spindles.settings import SpindleSettings
from sleepevoked.measures.spindles.stats import tests

SPINDLES = Measure(SpindleSettings, tests=tests, figures=draw)
