"""Real sleep on a full cap, with what cleaning must keep of it and what it must remove.

The waves are counted by the library's detectors before and after cleaning. The artefacts are made
here, apart from the blinks, which are real ones from another person.
"""

from dataclasses import dataclass, replace
from functools import cache

import mne
import numpy as np
from scipy import signal

from sleepevoked.design.trials.artefacts import mark_artefacts
from sleepevoked.design.trials.epochs import Epochs
from sleepevoked.design.trials.table import Trial
from sleepevoked.electrodes.clean import clean
from sleepevoked.electrodes.cleaned import CleanRun
from sleepevoked.electrodes.ica.protected import Context
from sleepevoked.electrodes.ica.removal import remove_components
from sleepevoked.io.channels import read_channels
from sleepevoked.io.montage import Montage
from sleepevoked.measures.kcomplexes import morphology
from sleepevoked.measures.kcomplexes.settings import KcomplexSettings
from sleepevoked.measures.slowwaves import compute as slowwaves
from sleepevoked.measures.slowwaves.settings import SlowWaveSettings
from sleepevoked.scoring.hypnogram import Hypnogram
from sleepevoked.settings.clean import CleanSettings
from sleepevoked.settings.epochs import EpochsSettings
from sleepevoked.settings.ica import IcaSettings
from studies import named, stored

PEOPLE = ("01", "04", "05", "08", "12", "13", "14")
STAGES = ("W", "N2", "N3")
SFREQ = 125
WINDOW = (-2.0, 3.0)
EVERY = 8


@cache
def recorded(shared, person, stage):
    """Channel names, and µV from 0.3 to 35 Hz."""
    raw = mne.io.read_raw_edf(shared / f"sleep-cap/S{person}_{stage}.edf", verbose="error")
    raw.load_data(verbose="error").filter(0.3, 35, verbose="error")
    return raw.ch_names, signal.resample_poly(raw.get_data() * 1e6, 1, 2, axis=1)


@cache
def real_blink(shared):
    """The mean blink of EEGLAB's sample recording, carried over to this cap by MNE's splines: its
    map with Fp1 at 1, and its time course."""
    raw = mne.io.read_raw_eeglab(shared / "erp-eeglab/eeglab_data.set", verbose="error")
    raw.load_data(verbose="error").filter(0.3, 35, verbose="error").resample(SFREQ, verbose="error")
    raw.drop_channels(["EOG1", "EOG2"]).rename_channels({"FPz": "Fpz"})
    data, names = raw.get_data() * 1e6, recorded(shared, "01", "W")[0]
    peaks, _ = signal.find_peaks(data[0], height=150, distance=SFREQ)
    mean = np.mean([data[:, at - SFREQ // 2 : at + SFREQ // 2] for at in peaks], axis=0)
    mean -= mean[:, :10].mean(axis=1, keepdims=True)
    missing = [name for name in names if name not in raw.ch_names]
    values = np.r_[mean @ mean[0], np.zeros(len(missing))][:, None]
    info = mne.create_info([*raw.ch_names, *missing], SFREQ, "eeg")
    evoked = mne.EvokedArray(values, info).set_montage("easycap-M1", verbose="error")
    evoked.info["bads"] = missing
    scalp_map = evoked.interpolate_bads(verbose="error").get_data(names)[:, 0]
    return scalp_map / scalp_map[0], 0.6 * mean[0] * signal.windows.tukey(mean.shape[1])


@dataclass(frozen=True)
class Person:
    """Three recordings of one stage each, against the mastoids."""

    montage: Montage
    runs: list[CleanRun]
    hypnograms: dict[str, Hypnogram]

    @classmethod
    def of(cls, shared, person, folder, change=lambda stage, data: data, channels=None):
        read = []
        for stage in STAGES:
            names, data = recorded(shared, person, stage)
            data = change(stage, data.copy())
            if channels:
                data = data - data[[names.index("TP9"), names.index("TP10")]].mean(axis=0)
                names, data = channels, data[[names.index(name) for name in channels]]
            recording = named(folder, f"sub-01_task-{stage}")
            store = stored(folder / f"{stage}.vhdr", data, names, float(SFREQ))
            read.append((recording, read_channels(recording, store), store))
        reference = None if channels else "mastoids"
        cleaning = clean(read, CleanSettings(reference=reference, bad_channels=None))
        runs = [
            CleanRun(stage, None, None, store, operator)
            for stage, (*_, store), operator in zip(STAGES, read, cleaning.operators, strict=True)
        ]
        return cls(cleaning.montage, runs, {s: Hypnogram([0], [1000], [s]) for s in STAGES})

    def ica(self, method="picard", scored=True):
        context = Context(self.hypnograms if scored else {})
        settings = IcaSettings(method=method)
        return remove_components(self.runs, self.montage, (), settings, "sub-01", context)

    def after(self, removal):
        runs = [replace(run, operator=removal.matrix @ run.operator) for run in self.runs]
        return replace(self, runs=runs)

    def signal(self, stage, channel):
        weights = self.montage.each_of([self.montage.find(channel)])
        [(_, [found])] = self.runs[STAGES.index(stage)].continuous(weights)
        return found

    def kcomplexes_s(self, channel, stage="N2"):
        settings = KcomplexSettings(method="morphology")
        return morphology.detect(self.signal(stage, channel), SFREQ, settings)["negative_peak"]

    def slow_waves_s(self, channel, stage):
        """These recordings were high-passed near 1 Hz, so waves up to 4 Hz count."""
        settings = SlowWaveSettings(band=(0.3, 4), negative_duration=(0.125, 1.5))
        return slowwaves.detect(self.signal(stage, channel), SFREQ, settings)["negative_peak"]

    def n_waves(self, channel):
        slow = sum(len(self.slow_waves_s(channel, stage)) for stage in STAGES[1:])
        return slow + len(self.kcomplexes_s(channel))

    def rejected(self, onsets_s, scored=True):
        """By stage, whether `reject: auto` drops each of these trials."""
        trials = [
            Trial(s, None, None, onset, 0.05, np.nan, "a", s if scored else None, s, None)
            for s, own in onsets_s.items()
            for onset in own
        ]
        epochs = Epochs({run.name: run for run in self.runs}, WINDOW, (-2, -1), False)
        mark_artefacts(trials, epochs, self.montage, EpochsSettings())
        return {s: np.array([bool(t.reason) for t in trials if t.state == s]) for s in onsets_s}


def with_blinks(shared):
    """A change for `Person.of`: a blink every 4 s of wake."""
    scalp_map, course = real_blink(shared)

    def change(stage, data):
        for first in range(SFREQ, data.shape[1] - 2 * SFREQ, 4 * SFREQ) if stage == "W" else ():
            data[:, first : first + len(course)] += np.outer(scalp_map, course)
        return data

    return change


def blink_left(shared, person, removal):
    """The share of a blink at Fp1 that the removal leaves."""
    blink = person.runs[0].operator @ real_blink(shared)[0]
    return abs((removal.matrix @ blink)[0] / blink[0])


def grid_s(shared, person, stage):
    """Onsets whose epochs lie side by side."""
    length_s = recorded(shared, person, stage)[1].shape[1] / SFREQ
    return np.arange(-WINDOW[0], length_s - WINDOW[1], np.ptp(WINDOW))


def artefact(kind, names, analysed, rng):
    """Two seconds, (n_channels, n_samples) in µV, filtered like the recordings."""
    t, rate = np.arange(2 * 500) / 500, 500
    if kind == "pop":  # a step in one electrode that decays
        gains = np.eye(len(names))[names.index(rng.choice(analysed or names))] * rng.choice([-1, 1])
        waves = np.outer(gains, rng.uniform(150, 400) * (t > 0.5) * np.exp(-(t - 0.5) / 0.25))
    elif kind == "movement":  # a slow swing that each electrode feels differently, without muscle
        swing = np.sin(2 * np.pi * rng.uniform(0.5, 2) * t + rng.uniform(0, 7)) * np.hanning(len(t))
        waves = np.outer(rng.normal(0, rng.uniform(80, 200), len(names)), swing)
    else:  # a second of muscle, strongest at the temples and the forehead
        sections = signal.butter(4, (20, 120), "band", fs=rate, output="sos")
        noise = signal.sosfilt(sections, rng.normal(size=(len(names), len(t))))
        nearest = analysed[:2] if analysed else ["T7", "T8", "F7", "F8", "Fp1", "Fp2"]
        gains = [1.0 if name in nearest else 0.3 for name in names]
        waves = noise / noise.std() * np.outer(gains, abs(t - 1) < 0.5) * rng.uniform(25, 60)
    filtered = mne.filter.filter_data(waves, rate, None, 35, verbose="error")
    return signal.resample_poly(filtered, SFREQ, rate, axis=1)


def with_artefacts(shared, person, kind, analysed):
    """A change for `Person.of`: one after every eighth onset of `grid_s`."""

    def change(stage, data):
        rng = np.random.default_rng([int(person), STAGES.index(stage)])
        for onset_s in grid_s(shared, person, stage)[::EVERY]:
            added = artefact(kind, recorded(shared, person, stage)[0], analysed, rng)
            first = round(onset_s * SFREQ)
            data[:, first : first + added.shape[1]] += added
        return data

    return change


def rejection_verdicts(shared, folder, people, channels=None, scored=True):
    """Whether each trial is rejected: those with a K-complex in N2, the others, and those with each
    kind of artefact. The K-complexes are the detector's at Cz; some come with real muscle."""
    found = {kind: [] for kind in ("kcomplex", "other", "movement", "pop", "muscle")}
    for name in people:
        onsets_s = {stage: grid_s(shared, name, stage) for stage in STAGES}
        troughs_s = Person.of(shared, name, folder).kcomplexes_s("Cz")
        lags_s = troughs_s - onsets_s["N2"][:, None]
        holds_one = ((WINDOW[0] <= lags_s) & (lags_s < WINDOW[1])).any(axis=1)
        verdicts = Person.of(shared, name, folder, channels=channels).rejected(onsets_s, scored)
        found["kcomplex"] += [*verdicts["N2"][holds_one]]
        found["other"] += [*verdicts["W"], *verdicts["N2"][~holds_one], *verdicts["N3"]]
        for kind in ("movement", "pop", "muscle"):
            change = with_artefacts(shared, name, kind, channels)
            spoiled = Person.of(shared, name, folder, change, channels).rejected(onsets_s, scored)
            found[kind] += [one for own in spoiled.values() for one in own[::EVERY]]
    return {kind: np.array(own) for kind, own in found.items()}
