"""The share of waking trials in which the eyes opened."""

from sleepevoked.jobs.measure import Measure
from sleepevoked.measures.eyes.figures import draw
from sleepevoked.measures.eyes.settings import EyeSettings

EYES = Measure(EyeSettings, figures=draw)
