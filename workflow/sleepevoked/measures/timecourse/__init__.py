"""Phase locking and amplitude at the stimulation frequency over time, and ongoing power."""

from sleepevoked.jobs.measure import Measure
from sleepevoked.measures.timecourse.figures import draw
from sleepevoked.measures.timecourse.settings import TimecourseSettings
from sleepevoked.measures.timecourse.stats import tests

TIMECOURSE = Measure(TimecourseSettings, tests=tests, figures=draw)
