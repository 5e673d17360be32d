"""Power and phase locking over time and frequency."""

from sleepevoked.jobs.measure import Measure
from sleepevoked.measures.tfr.figures import draw
from sleepevoked.measures.tfr.settings import TfrSettings
from sleepevoked.measures.tfr.stats import tests

TFR = Measure(TfrSettings, tests=tests, figures=draw)
