"""Group figures of slow waves."""

from collections.abc import Iterator

from sleepevoked.jobs.results import Results
from sleepevoked.measures.slowwaves.settings import SlowWaveSettings
from sleepevoked.plotting.plate import Plate
from sleepevoked.waves.figures import draw_waves


def draw(results: Results) -> Iterator[Plate | str]:
    return draw_waves(results, "slowwave", "Slow waves", results.section(SlowWaveSettings).window)
