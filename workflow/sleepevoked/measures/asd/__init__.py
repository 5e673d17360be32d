"""Amplitude spectral density in scored windows, with stimulation on and off."""

from sleepevoked.jobs.measure import Measure
from sleepevoked.measures.asd.figures import draw
from sleepevoked.measures.asd.settings import AsdSettings
from sleepevoked.measures.asd.stats import tests

ASD = Measure(AsdSettings, tests=tests, figures=draw)
