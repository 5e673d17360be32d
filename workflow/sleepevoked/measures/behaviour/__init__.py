"""Correlations of EEG values with columns of participants.tsv, sessions.tsv and phenotype/."""

from sleepevoked.jobs.measure import Measure
from sleepevoked.measures.behaviour.figures import draw
from sleepevoked.measures.behaviour.inputs import read_variables
from sleepevoked.measures.behaviour.settings import BehaviourSettings
from sleepevoked.measures.behaviour.stats import tests

BEHAVIOUR = Measure(BehaviourSettings, tests=tests, figures=draw, check=read_variables)
