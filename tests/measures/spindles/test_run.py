import numpy as np
import pytest

import dreams
from naps import SFREQ, USUAL, Naps, kcomplex, pink, planted, spindle
from sleepevoked.measures import MEASURES

ONSETS = np.arange(8.0, 290, 9)
EVENTS = [(onset, ("cue", "sham")[i % 2]) for i, onset in enumerate(ONSETS)]
TIMES = np.arange(300 * SFREQ) / SFREQ


def test_probability_counts_trials_and_matched_time_counts_the_pauses(tmp_path):
    signal = planted(pink(300, sd_uv=6), [*(ONSETS[::4] + 1), *(ONSETS[::2] + 4)], spindle)
    rows = Naps(tmp_path, measures=["spindles"]).add(signal, EVENTS).table("spindle_probability")
    assert rows["probability"].tolist() == [50, 0]
    # Each pause holds two windows, and every other pause has a spindle in one of them.
    assert rows["matched"].tolist() == pytest.approx([25, 25], abs=2)
    assert rows["excess"].tolist() == pytest.approx([25, -25], abs=2)


def test_density_is_per_minute_searched_without_wake_or_time_marked_bad(tmp_path):
    signal = planted(pink(300, sd_uv=6), np.arange(5, 300, 10), spindle)
    naps = Naps(tmp_path, measures=["spindles"])
    naps.add(signal, [*EVENTS, (60, "BAD_move", 30)], ["W"] * 2 + ["N2"] * 5 + ["N3"] * 3)
    stages = naps.table("spindle_stages")[["stage", "minutes", "n_waves", "density"]]
    assert stages.to_numpy().tolist() == [["N2", 2, 12, 6], ["N3", 1.5, 9, 6]]


def test_spindles_on_the_rising_slope_are_coupled_there(tmp_path):
    signal = pink(300, sd_uv=6) + 50 * np.cos(2 * np.pi * 0.8 * TIMES)
    signal = planted(signal, np.arange(10, 290, 10) - 0.25 / 0.8, spindle)
    [row] = (
        Naps(tmp_path, measures=["spindles"])
        .add(signal, EVENTS)
        .table("spindle_stages")
        .itertuples()
    )
    assert row.coupling_phase == pytest.approx(-np.pi / 2, abs=0.15) and row.coupling_ppc > 0.9


def test_flicker_in_the_band_and_stimuli_timed_by_the_slow_wave_are_warned_of(tmp_path):
    conditions = [USUAL["conditions"][0] | {"frequency": 6.5}, USUAL["conditions"][1]]
    naps, rng = (
        Naps(
            tmp_path,
            measures=["spindles"],
            conditions=conditions,
            contrasts=[{"name": "c", "conditions": ["cue", "sham"]}],
        ),
        np.random.default_rng(0),
    )
    for seed in range(2):
        signal = planted(pink(300, seed) + 50 * np.cos(2 * np.pi * TIMES), ONSETS + 1, spindle)
        naps.add(signal, [(at + rng.random() * (name == "cue"), name) for at, name in EVENTS])
    contrast, cue, sham = naps.results().table("stats", family="spindle_probability")["caution"]
    assert "sigma band" in contrast and "different phases" in contrast
    assert "sigma band" in cue and "preferred phase" not in cue
    assert "preferred phase" in sham and "sigma band" not in sham
    assert "looks like a spindle" in naps.notes("spindles")


def test_a_contrast_of_conditions_that_were_timed_alike_has_no_caution(tmp_path):
    naps = Naps(
        tmp_path, measures=["spindles"], contrasts=[{"name": "c", "conditions": ["cue", "sham"]}]
    )
    for seed in range(2):
        signal = pink(300, seed) + 50 * np.cos(2 * np.pi * TIMES)
        naps.add(planted(signal, ONSETS[::2] + 1, spindle), EVENTS)
    [contrast] = naps.results().table("stats", contrast="c").itertuples()
    assert contrast.estimate > 80 and not isinstance(contrast.caution, str)


def test_stimuli_without_a_pause_have_no_matched_time(tmp_path):
    naps = Naps(tmp_path, measures=["spindles"]).add(
        pink(120), [(at, "cue") for at in range(2, 120, 3)]
    )
    assert naps.table("spindle_probability")["matched"].isna().all()
    assert "no matched time" in naps.notes("spindles")


def test_a_nap_with_nothing_to_find_has_tables_tests_and_figures(tmp_path):
    names = ["spindles", "slowwaves", "tfr"]
    results = Naps(tmp_path, measures=names).add(pink(300), EVENTS, ["W"] * 10).results()
    assert not len(results.table("spindles")) and not len(results.table("slowwaves"))
    assert results.table("stats")["reason"].notna().all()
    assert all(list(MEASURES[name].figures(results)) for name in names)


def test_responses_to_half_of_the_cues_are_found_in_real_sleep_and_none_between_shams(
    tmp_path, shared_data
):
    names, rng = ["cue", "sham", "other"], np.random.default_rng(0)
    naps = Naps(
        tmp_path,
        conditions=[{"name": name, "match": {"trial_type": name}} for name in names],
        contrasts=[{"name": name, "conditions": [name, "sham"]} for name in names[::2]],
        measures=["spindles", "slowwaves", "tfr"],
        tfr={"frequencies": [1, 16], "step": 1},
        stats={"permutations": 200},
    )
    for number, third in np.ndindex(4, 3):
        signal, stages = dreams.excerpt(shared_data, list(dreams.RATES)[number], SFREQ)
        signal, stages = np.split(signal, 3)[third], np.split(stages, 3)[third]
        onsets = np.arange(8, 590, 7) + rng.uniform(0, 1, 84)
        signal = planted(planted(signal, onsets[::6] + 1.5, spindle), onsets[::6] + 0.55, kcomplex)
        naps.add(signal, list(zip(onsets, names * 28, strict=True)), stages, dreams.STAGE_S)
    stats = naps.results().table("stats")
    found = stats[stats["primary"] & (stats["p_adjusted"] < 0.05)]
    assert set(found["contrast"]) == {"cue"} and (found["estimate"] > 0).all()
    assert {"spindle_probability", "slowwave_probability"} <= set(found["family"])
    assert "sigma_late_power_db" in set(found["measure"])
    clusters = stats[(stats["family"] == "tfr_contrast_clusters") & (stats["p"] < 0.05)]
    assert set(clusters["contrast"]) == {"cue"}
