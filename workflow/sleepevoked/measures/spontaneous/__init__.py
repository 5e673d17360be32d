"""Spectra of the EEG between stimuli, and their relation to the steady-state response."""

from sleepevoked.jobs.measure import Measure
from sleepevoked.measures.spontaneous.figures import draw
from sleepevoked.measures.spontaneous.settings import SpontaneousSettings
from sleepevoked.measures.spontaneous.stats import tests

SPONTANEOUS = Measure(SpontaneousSettings, tests=tests, figures=draw)
