"""From a click in the report to the changed tables, and the annotations."""

import shutil
import time

import mne
import pytest

from browser import chromium
from finished_studies import EVERY_MEASURE, NOISY_S, SPOILED_S, every_measure
from workspace import Workspace

RECORDING = "sub-01_task-nap"
CLICK = """{
    const fold = [...document.querySelectorAll("#sub-01 .excerpts")]
        .find((one) => one.textContent.trim().startsWith("%s"));
    fold.open = true;
    fold.dispatchEvent(new Event("toggle"));
    const card = [...fold.querySelectorAll("figure")].find((one) => /%s/.test(one.textContent));
    card.querySelector("input").value = '=1+1 "odd"';
    card.querySelector("button[value=%s]").click();
    [...card.querySelectorAll("text")].map((label) => label.textContent);
}"""


@pytest.fixture(scope="module")
def study(finished):
    return finished(every_measure)


def own(workspace, name):
    return workspace.table("nap", name).query("participant_id == 'sub-01'")


def test_verdicts_saved_in_the_page_change_that_participants_tables(study, tmp_path):
    copy = Workspace(shutil.copytree(study.path, tmp_path / "copy"))
    assert own(copy, "trials").set_index("onset").loc[SPOILED_S, "reason"] == "artefact"
    with chromium(tmp_path / "profile") as page:
        page.call("Page.setDownloadBehavior", behavior="allow", downloadPath=str(copy.path))
        page.open(copy.results("nap") / "report.html")
        assert "ROI" in page.evaluate(CLICK % ("Rejected trials", f"{SPOILED_S:.1f} s", "keep"))
        assert {"P3", "Pz", "cleaned"} <= {*page.evaluate(CLICK % ("Failing", "^P3", "drop"))}
        page.evaluate(CLICK % ("Spindles", "µV in", "drop"))
        page.evaluate("document.getElementById('save-review').click()")
        for _ in range(300):
            time.sleep(0 if (copy.path / "review.tsv").exists() else 0.1)
        assert not page.heard("Runtime.exceptionThrown")
    with (copy.path / "review.tsv").open("a", encoding="utf-8") as file:
        file.write(f"{RECORDING}\tkcomplex\t414\t1\tn/a\tadd\tn/a\n")
    assert "\t=" not in (copy.path / "review.tsv").read_text(encoding="utf-8")

    copy.configure(analyses={"nap": EVERY_MEASURE | {"review": "review.tsv"}})
    run = copy.run()
    assert {wildcards["subject"] for _, wildcards in run.jobs if "subject" in wildcards} == {"01"}
    assert not run.rules & {"preprocess", "scoring"}
    assert own(copy, "trials").set_index("onset").loc[SPOILED_S, "kept"]
    assert SPOILED_S in own(copy, "trial_values")["onset"].tolist()
    assert len(own(copy, "spindles")) == len(own(study, "spindles")) - 1
    assert own(copy, "kcomplexes").query("added")["onset"].tolist() == [414]
    changes = "1 trial was restored, 1 K-complex was added and 1 spindle was rejected."
    assert changes in (copy.results("nap") / "methods.txt").read_text(encoding="utf-8")
    assert "review.tsv" in (copy.results("nap") / "provenance/inputs.tsv").read_text()
    with chromium(tmp_path / "again") as page:  # so that the next file holds these too
        page.open(copy.results("nap") / "report.html")
        assert page.evaluate("document.querySelector('#review span').textContent") == "4 verdicts"
        assert page.evaluate("review.verdicts[0].reason") == '=1+1 "odd"'


def test_mne_opens_the_annotations(study):
    path = study.results("nap") / f"sub-01/annotations/{RECORDING}_annotations.txt"
    marks = mne.read_annotations(path).to_data_frame(time_format=None)
    kinds = marks["description"].str.split("/").str[0]
    assert marks.loc[marks["description"] == "stage/N2", "duration"].sum() == 150
    assert (kinds == "trial").sum() == len(own(study, "trials"))
    assert SPOILED_S in marks.loc[marks["description"].str.endswith("artefact"), "onset"].tolist()
    fault = marks[marks["description"] == "fault/P3/noisy"]
    assert fault["onset"].min() == pytest.approx(NOISY_S[0], abs=8)
    for kind, table in {"spindle": "spindles", "kcomplex": "kcomplexes"}.items():
        onsets_s = own(study, table)["onset"].tolist()
        assert onsets_s and marks.loc[kinds == kind, "onset"].tolist() == pytest.approx(onsets_s)
