"""Current density in the grey matter, and its contrasts between periods and states."""

from sleepevoked.jobs.measure import Measure
from sleepevoked.measures.source.figures import draw
from sleepevoked.measures.source.settings import SourceSettings
from sleepevoked.measures.source.stats import tests

SOURCE = Measure(SourceSettings, tests=tests, figures=draw)
