"""What a report opens with, for 19 people on real wake and sleep with thrice the trials asleep."""

import runpy
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from direct import group_job, participant_job, run_tests
from sleepevoked.catalog import parts
from sleepevoked.design.trials.epochs import Epochs
from sleepevoked.electrodes.cleaned import CleanRun
from sleepevoked.io.montage import Montage
from sleepevoked.io.result_files import load_table, write_table
from sleepevoked.measures import Analysis
from sleepevoked.measures.erp import run as erp
from sleepevoked.measures.ssvep import run as ssvep
from sleepevoked.report.facts import Facts
from sleepevoked.report.findings import families
from sleepevoked.report.opening import opening
from sleepevoked.runner.steps import stats
from studies import stored
from workspace import PROJECT

KIT = runpy.run_path(str(PROJECT / "benchmarks/calibration_kit.py"))
TIMES = np.arange(-100, 500) / 100
MONTAGE = Montage(("Oz",), ("eeg",), np.full((1, 3), np.nan))
SETTINGS = Analysis(
    conditions=[{"name": "5Hz", "frequency": 5}],
    roi="Oz",
    measures=["ssvep", "erp"],
    erp={"components": [{"name": "onset", "window": [0, 0.4], "polarity": "positive"}]},
    stats={"permutations": 100},
).model_dump(mode="json")


def night(person, cells):
    """The trials laid end to end, and their table."""
    trials = [person.noise(c, len(TIMES)) + person.flicker(c, TIMES, 5, 2.0, 4) for c in cells]
    states = [cell.state for cell in cells for _ in range(cell.n_trials)]
    about = {"recording": "a", "condition": "5Hz", "frequency": 5.0, "duration": 4.0, "kept": True}
    table = pd.DataFrame({"state": states, "onset": 1.0 + 6 * np.arange(len(states)), **about})
    return np.concatenate(trials).reshape(1, -1), table


def analysed(folder, data, cells, n_people=19, measures=(ssvep, erp)):
    rng, subjects, everyone = np.random.default_rng(0), [f"{i:02}" for i in range(n_people)], []
    names, columns = [m.__name__.split(".")[-2] for m in measures], parts()["epochs"].tables
    for subject in subjects:
        signal, trials = night(KIT["Person"](data, rng), cells)
        trials = trials.reindex(columns=list(columns["trials"].columns))
        everyone.append(trials.assign(participant_id=f"sub-{subject}"))
        store = stored(folder / f"{subject}.vhdr", signal, ["Oz"], 100.0)
        runs = {"a": CleanRun("a", None, None, store, np.eye(1))}
        own = [(state, "5Hz", rows) for state, rows in trials.groupby("state", sort=False)]
        for name, measure in zip(names, measures, strict=True):
            job = participant_job(folder, name, SETTINGS, subject)
            vars(job).update(channels=MONTAGE, runs=runs, trials=trials, cells=own.copy)
            vars(job).update(epochs=Epochs(runs, (-1, 5), (-1, 0), True))
            measure.run(job)
    job = group_job(folder, SETTINGS, subjects, [cell.state for cell in cells], ["5Hz"])
    write_table(job.folder.group("trials"), "trials", pd.concat(everyone))
    for table in ("ssvep", "ssvep_trials", "ssvep_channels", *names[1:]):
        rows = [load_table(job.folder.table(subject, table), table) for subject in subjects]
        write_table(job.folder.group(table), table, pd.concat(rows))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(type(job), "montage", lambda *_: MONTAGE)
        run_tests(job, names)
    about = {"settings": SETTINGS | {"measures": names}, "computed": names, "uses_trials": True}
    return Facts(**vars(job) | about, study={})


def opened(facts):
    return opening(facts, families(facts))


@pytest.fixture(scope="module")
def same(tmp_path_factory, shared_data):
    return analysed(tmp_path_factory.mktemp("same"), shared_data, KIT["SAME"])


def test_the_same_response_opens_with_no_finding_about_it_and_one_about_the_background(same):
    found = opened(same)
    assert found.headline.startswith("None of the 5 leading tests of the response was significant")
    assert "but the background power beside the stimulation frequency was lower in W" in (
        found.headline
    )
    assert "exploratory" in found.standing
    assert f"ran {same.table('stats')['p'].count()} tests" in found.standing


def test_the_papers_measures_find_what_is_not_there_and_say_why(same):
    tests = same.table("stats", harmonic=1).set_index("family")
    fooled = tests.loc[["ssvep_itpc", "ssvep_ppc", "ssvep_itpc_matched", "ssvep_snr"]]
    assert (fooled["p_adjusted"] < 0.05).all() and not fooled["primary"].any()
    assert fooled["caution"].str.contains("The background differs between W and NREM").all()
    assert fooled["caution"].str.contains("number of trials").tolist() == [True, *[False] * 3]
    [itpc] = (family for family in families(same) if family.name == "ssvep_itpc")
    assert itpc.significant[0].cautions == [fooled["caution"].iloc[0]]


def with_plan(facts, folder):
    plan = [{"family": "erp_mean_amplitude"}, {"family": "ssvep_ppc", "harmonic": 1}]
    planned = replace(
        facts, settings=facts.settings | {"stats": SETTINGS["stats"] | {"primary": plan}}
    )
    files = type(facts.input)(facts.input._find, **facts.input, stats=[folder / "stats.tsv"])
    stats.run(planned := replace(planned, input=files, output=files))
    return planned


def test_a_planned_test_that_too_few_took_part_in_is_not_taken_for_no_effect(same, tmp_path):
    planned = with_plan(same, tmp_path)
    rows = load_table(tmp_path / "stats.tsv", "stats")
    rows.loc[rows["family"] == "erp_mean_amplitude", "n"] = 5
    write_table(tmp_path / "stats.tsv", "stats", rows)
    [caution] = (one for one in opened(planned).cautions if one.startswith("Too few"))
    assert caution.endswith("about the first sentence.)")


def test_too_few_people_for_any_planned_test_are_named_in_place_of_it(tmp_path, shared_data):
    found = opened(with_plan(analysed(tmp_path, shared_data, KIT["HALVED"], 3), tmp_path))
    assert found.headline == "With 3 participants, no planned test can reach significance."


def test_planned_tests_open_it_in_their_order_found_or_not_with_their_cautions(same, tmp_path):
    found = opened(with_plan(same, tmp_path))
    assert found.headline.startswith(
        "The mean voltage in the onset window did not differ significantly between W and NREM. "
        "The pairwise phase consistency was higher in W than in NREM. The background"
    )
    assert found.cautions[0].startswith("The background differs")
    assert found.cautions[0].endswith("about the second sentence.)")
    assert found.standing.startswith("2 planned tests were corrected together")


def test_a_response_that_is_halved_in_sleep_opens_with_that(tmp_path, shared_data):
    found = opened(analysed(tmp_path, shared_data, KIT["HALVED"], measures=[ssvep]))
    assert found.headline.startswith("The phase-locked power was higher in W than in NREM.")


@pytest.mark.parametrize(
    ("n_people", "sentence"),
    [
        (1, "sub-00 had a phase-locked response for 5Hz in W and 5Hz in NREM (T²circ"),
        (3, "With 3 participants, no leading test of the response can reach significance."),
    ],
)
def test_too_few_people_get_what_can_be_said(tmp_path, shared_data, n_people, sentence):
    facts = analysed(tmp_path, shared_data, KIT["SAME"], n_people, [ssvep])
    assert opened(facts).headline.startswith(sentence)
