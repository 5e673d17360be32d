"""A stimulus's time by `onset`, by `sample` and by the recording's markers."""

import numpy as np
import pybv
import pytest

from sleepevoked import doubts
from sleepevoked.design.onsets.alignment import align
from sleepevoked.design.onsets.repeats import repeats, require_own_windows
from sleepevoked.design.onsets.stimuli import read_stimulation
from sleepevoked.errors import InputError
from sleepevoked.io.events import read_events
from sleepevoked.settings.design import Condition
from sleepevoked.settings.epochs import EpochsSettings
from studies import beside, named, write_rows

RATE = 250
SAMPLES = np.round(RATE * (10 + np.cumsum(np.random.default_rng(0).uniform(8, 10, 190)))).astype(
    int
)
TRUE_S = SAMPLES / RATE
CONDITIONS = [Condition(name=name, match={"trial_type": name}, frequency=8) for name in "ab"]


def read(root, logged, samples=None, markers=None, duration=4, labels="a", usual=None, **settings):
    recording = named(root)
    pybv.write_brainvision(
        data=np.zeros((1, 1800 * RATE)),
        sfreq=RATE,
        ch_names=["Oz"],
        fname_base=recording.path.stem,
        folder_out=recording.path.parent,
        events=None if markers is None else np.column_stack([markers, np.ones_like(markers)]),
        overwrite=True,
    )
    samples = ["n/a"] * len(logged) if samples is None else samples
    rows = zip(logged, [duration] * len(logged), labels * len(logged), samples, strict=False)
    write_rows(beside(recording, "events.tsv"), "onset duration trial_type sample", rows)
    given = (CONDITIONS, usual, EpochsSettings(**settings))
    _, stimuli, found = read_stimulation(recording, read_events(recording), *given)
    return np.array([stimulus.onset_s for stimulus in stimuli]), found, stimuli


def topics(found):
    return [doubt.topic for doubt in found.doubts]


WITNESSES = [{"samples": SAMPLES}, {"markers": SAMPLES}]
FOUR_DIGITS = [float(f"{time_s:.4g}") for time_s in TRUE_S]


@pytest.mark.parametrize("witness", [*WITNESSES, {"samples": SAMPLES + 1}, {}])
def test_onsets_between_samples_are_kept_without_a_word(tmp_path, witness):
    onsets_s, found, _ = read(tmp_path, (TRUE_S + 0.0013).round(4), **witness)
    np.testing.assert_allclose(onsets_s, TRUE_S + 0.0013, atol=1e-9)
    assert not found.notes and not found.doubts


@pytest.mark.parametrize("witness", WITNESSES)
def test_rounded_onsets_give_way_to_an_exact_witness(tmp_path, witness):
    onsets_s, found, _ = read(tmp_path, FOUR_DIGITS, **witness)
    np.testing.assert_allclose(onsets_s, TRUE_S, atol=1e-9)
    assert "rounded to as much as 1 s" in found.notes[0] and not found.doubts
    assert topics(read(tmp_path, FOUR_DIGITS, **witness, onsets="events")[1]) == [doubts.COARSE]


def test_without_a_witness_only_a_precision_that_matters_is_doubted(tmp_path):
    assert topics(read(tmp_path, FOUR_DIGITS)[1]) == [doubts.COARSE]
    assert not read(tmp_path, TRUE_S.round(2))[1].doubts  # a twelfth of a cycle
    assert not read(tmp_path, np.arange(10, 1700, 9))[1].doubts  # a timer's own grid


@pytest.mark.parametrize("witness", WITNESSES)
@pytest.mark.parametrize(
    ("rate", "cause"), [(1.00004, "by 40 ppm"), (0.5, "at 0.5 times"), (2, "at 2 times")]
)
def test_clocks_at_two_rates_stop_until_the_setting_chooses(tmp_path, witness, rate, cause):
    logged, name = (rate * TRUE_S).round(4), "sample" if "samples" in witness else "markers"
    with pytest.raises(InputError, match=f"{cause}.*`epochs.onsets` to {name} or to events"):
        read(tmp_path, logged, **witness)
    np.testing.assert_allclose(read(tmp_path, logged, **witness, onsets=name)[0], TRUE_S)
    onsets_s, found, _ = read(tmp_path, logged, **witness, onsets="events")
    assert onsets_s.tolist() == logged.tolist() and topics(found) == [doubts.DISAGREE]


def test_markers_outvote_a_sample_column_of_another_rate(tmp_path):
    onsets_s, found, _ = read(tmp_path, TRUE_S, samples=2 * SAMPLES, markers=SAMPLES)
    assert onsets_s.tolist() == TRUE_S.tolist() and not found.doubts


@pytest.mark.parametrize("witness", WITNESSES)
def test_an_offset_may_be_meant_so_it_is_stated(tmp_path, witness):
    onsets_s, found, _ = read(tmp_path, (TRUE_S + 3.2).round(3), **witness)
    np.testing.assert_allclose(onsets_s, TRUE_S + 3.2)
    [(topic, text)] = found.doubts
    assert topic == doubts.OFFSET and "lie 3.2 s after" in text


def test_a_log_that_jitters_or_jumps_against_the_markers_is_doubted(tmp_path):
    jitter_s = np.random.default_rng(1).uniform(-0.02, 0.02, len(TRUE_S))
    [(_, text)] = read(tmp_path, (TRUE_S + jitter_s).round(4), markers=SAMPLES)[1].doubts
    assert "by 11 ms" in text or "by 12 ms" in text  # 40 ms / √12
    jumped_s = TRUE_S + 2.5 * (np.arange(len(TRUE_S)) >= 130)
    [(_, text)] = read(tmp_path, jumped_s.round(3), markers=SAMPLES)[1].doubts
    assert text.startswith("60 of 190 stimuli have no marker")


def test_unrelated_markers_and_unmarked_shams_are_no_witnesses(tmp_path):
    presses = SAMPLES + np.random.default_rng(1).integers(60, 400, len(SAMPLES))
    assert not read(tmp_path, TRUE_S, markers=presses)[1].doubts
    assert not read(tmp_path, TRUE_S, markers=SAMPLES[::2], labels="ab")[1].doubts
    with pytest.raises(InputError, match="markers cannot be matched"):
        read(tmp_path, TRUE_S, markers=presses, onsets="markers")


@pytest.mark.parametrize("seed", range(5))
def test_a_night_is_aligned_through_drift_and_missing_and_extra_markers(seed):
    rng = np.random.default_rng(seed)
    times_s = np.cumsum(rng.uniform(5, 25, 1900))
    true_s = times_s * (1 + 80e-6) - 417.3
    present = (rng.random(1900) > 0.1) & (true_s > 0)
    markers_s = np.sort([*true_s[present], *rng.uniform(0, 28_000, 300)])
    line = align(times_s, markers_s, np.zeros(1900))
    assert line.rate - 1 == pytest.approx(80e-6, rel=0.01)
    np.testing.assert_array_equal(line.matches_s[present], true_s[present])


def test_a_trigger_listed_again_a_sample_later_is_a_duplicate(tmp_path):
    _, found, stimuli = read(tmp_path, np.sort([*TRUE_S, *(TRUE_S + 1 / RATE)]).round(3))
    assert repeats(stimuli) == [None, "duplicate"] * len(TRUE_S) and not found.doubts


@pytest.mark.parametrize("n_flashes", [32, 33])
def test_a_marker_for_each_flash_gives_the_trains(tmp_path, n_flashes):
    flashes_s = (TRUE_S[:29, None] + np.arange(n_flashes) / 8).ravel().round(3)
    assert read(tmp_path, flashes_s, duration=0, usual=4)[0].tolist() == TRUE_S[:29].tolist()
    _, found, stimuli = read(tmp_path, flashes_s, duration=0)
    with pytest.raises(InputError, match=r"share `ssvep\.window`"):
        require_own_windows(stimuli, (0.5, 3.5), "ssvep.window", found)


def test_an_end_marker_with_the_starts_label_is_asked_about(tmp_path):
    both_s = np.sort([*TRUE_S, *(TRUE_S + 4.02)]).round(3)
    with pytest.raises(InputError, match=r"pairs, 4 s apart.*`epochs\.end_markers`"):
        read(tmp_path, both_s)
    assert read(tmp_path, both_s, end_markers=True)[0].tolist() == TRUE_S.tolist()
    assert len(read(tmp_path, both_s, end_markers=False)[0]) == 380
    assert len(read(tmp_path, np.arange(10, 1700, 4))[0]) == 423  # a block that is cut into trials


def test_stimuli_that_overlap_are_never_all_trials(tmp_path):
    with pytest.raises(InputError, match=r"last 1000 s but start every .* not in samples"):
        read(tmp_path, TRUE_S, duration=1000)
    _, found, stimuli = read(tmp_path, TRUE_S, duration=1000, onsets="events")
    assert topics(found) == [doubts.REPEATED] and repeats(stimuli).count(None) == 3


def test_a_code_that_another_follows_at_once_stops(tmp_path):
    both_s = np.sort([*TRUE_S, *(TRUE_S + 1 / RATE)]).round(3)
    with pytest.raises(InputError, match="one trigger code may have passed through the other"):
        read(tmp_path, both_s, labels="ab")
