"""Comparisons between groups of participants."""

from sleepevoked.jobs.measure import Measure
from sleepevoked.measures.groups.figures import draw
from sleepevoked.measures.groups.members import groups_of
from sleepevoked.measures.groups.settings import GroupSettings
from sleepevoked.measures.groups.stats import tests

GROUPS = Measure(GroupSettings, tests=tests, figures=draw, check=groups_of)
