"""What must hold for each measure: its keys, its trials' values, and its place in comparisons."""

import json
import re

import numpy as np
import pandas as pd
import pytest
from PIL import Image

from finished_studies import EVERY_MEASURE, N_PEOPLE, every_measure
from sleepevoked.catalog import parts
from sleepevoked.io.config import read_config
from sleepevoked.measures import MEASURES
from sleepevoked.settings.stats import PlannedTest
from sleepevoked.study.plan import load_study
from sleepevoked.study.planned import require_possible_tests

OWN = [parts()[name] for name in EVERY_MEASURE["measures"] if not parts()[name].group_only]


def each(chosen):
    chosen = list(chosen)
    return pytest.mark.parametrize("part", chosen, ids=[part.name for part in chosen])


@pytest.fixture(scope="module")
def study(finished):
    return finished(every_measure)


def test_the_study_leaves_out_no_measure_unnoticed():
    assert set(MEASURES) - set(EVERY_MEASURE["measures"]) == {"source"}


@each(OWN)
def test_declared_keys_tell_a_tables_rows_apart(study, part):
    for name in part.table_names("participant"):
        if keys := part.tables[name].keys:
            assert not study.table("nap", name).duplicated(["participant_id", *keys]).any(), name


@each(part for part in OWN if part.response)
def test_each_response_is_compared_between_groups(study, part):
    tests = study.table("nap", "stats").query("family.str.startswith('groups') and p > 0")
    for value in part.response:
        table, column = value.split(".")
        assert tests["family"].str.contains(table).any() and column in " ".join(tests["measure"])


@each(part for part in OWN if part.contrasts)
def test_each_measure_tests_the_contrast(study, part):
    tests = study.table("nap", "stats").query("contrast == 'brightness' and p > 0")
    assert set(part.contrasts) & set(tests["family"])


def test_behaviour_is_related_to_values_and_never_to_cautions(study):
    tests = study.table("nap", "stats").query("family.str.startswith('behaviour')")
    assert tests["p"].count() and not tests["effect"].str.contains(r"\. |rule that").any()


def test_the_trials_keep_the_columns_of_their_events(study):
    values, trials = study.table("nap", "trial_values"), study.table("nap", "trials")
    assert len(values) == trials["kept"].sum()
    np.testing.assert_allclose(values["onset"], 6 + 5.5 * values["item"].str[1:].astype(int))
    np.testing.assert_allclose(values["time_of_night"], values["onset"])
    assert values["remembered"].nunique() == 2


def test_every_tested_value_is_the_mean_of_its_trials(study):
    """Waves are counted after rejected trials too."""
    trials = pd.concat(study.table("nap", name) for name in ("trial_values", "rejected_values"))
    tests = study.table("nap", "stats").dropna(subset=["trial_value", "estimate"])
    tests = tests[~tests["family"].str.endswith("difference_power") & tests["condition"].notna()]
    tried = set()
    for test in tests[tests["contrast"].isna()].itertuples():
        rows = trials[trials["condition"] == test.condition]
        means = rows.pivot_table(test.trial_value, "participant_id", "state")
        if test.second in means:
            effect = means[test.first] - means[test.second]
        elif test.second in ("zero", "unstimulated level"):
            effect = means[test.state]
        else:
            continue
        assert effect.mean() == pytest.approx(test.estimate, rel=1e-3, abs=1e-3), test
        tried.add(test.trial_value.partition("_")[0])
    assert tried >= {"ssvep", "timecourse", "erp", "tfr", "connectivity", "spindle", "kcomplex"}


def test_the_abstract_is_short_in_a_papers_words_and_the_same_everywhere(study):
    results = study.results("nap")
    page = (results / "report.html").read_text(encoding="utf-8")
    abstract = re.sub("<.*?>", "", re.search('<p id="abstract".*?>(.*?)</p>', page)[1])
    assert len(abstract.split()) <= 200 and f"in {N_PEOPLE} participants" in abstract
    assert not re.search("leading|family|`|_", abstract)
    assert " ".join(abstract.split()[:25]) in " ".join(
        (results / "summary.txt").read_text().split()
    )


def test_figures_fit_a_page_and_have_captions(study):
    folder = study.results("nap") / "figures"
    listed = [json.loads(path.read_bytes())["figures"] for path in folder.glob("captions/*.json")]
    figures = [figure for own in listed for figure in own if not figure["name"].startswith("sub-")]
    assert len(figures) > 40
    for figure in figures:
        with Image.open(folder / f"{figure['name']}.png") as image:
            assert image.width / 72 * 25.4 <= 183.2 and figure["caption"], figure["name"]


def test_every_test_that_ran_could_have_been_planned(study, monkeypatch):
    """`check` refuses names that no test can have, so the catalogue must know all that do."""
    monkeypatch.chdir(study.path)
    plan = load_study(read_config(study.path / "config/config.yaml"), "config").plans["nap"]
    columns = ["family", "measure", "condition", "state", "contrast", "first", "second"]
    rows = study.table("nap", "stats")[columns].drop_duplicates().to_dict("records")
    assert len(rows) > 100
    named = ({column: value for column, value in row.items() if pd.notna(value)} for row in rows)
    plan.settings.stats.primary.extend(PlannedTest(**entry) for entry in named)
    require_possible_tests(plan)
