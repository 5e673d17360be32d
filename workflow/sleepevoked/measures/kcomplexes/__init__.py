"""K-complexes in the continuous recording, and their timing around stimuli."""

from sleepevoked.jobs.measure import Measure
from sleepevoked.measures.kcomplexes.figures import draw
from sleepevoked.measures.kcomplexes.settings import KcomplexSettings
from sleepevoked.measures.kcomplexes.stats import tests

KCOMPLEXES = Measure(
    KcomplexSettings,
    tests=tests,
    figures=draw,
    suits=lambda scored, channels: scored and channels.find(KcomplexSettings().channel) is not None,
)
