"""How long the entrained oscillation outlasts its stimulus."""

from sleepevoked.jobs.measure import Measure
from sleepevoked.measures.persistence.figures import draw
from sleepevoked.measures.persistence.settings import PersistenceSettings
from sleepevoked.measures.persistence.stats import tests

PERSISTENCE = Measure(PersistenceSettings, tests=tests, figures=draw)
