"""Each site has one potential, so every derivation and every new reference has one right value."""

import numpy as np
import pytest

from sleepevoked.electrodes.channel_plan import plan_channels
from sleepevoked.electrodes.clean import clean
from sleepevoked.electrodes.reference import differing
from sleepevoked.errors import InputError
from sleepevoked.io.channels import read_channels
from sleepevoked.io.reference import reference_in
from sleepevoked.settings.clean import CleanSettings
from studies import named, stored

UV = {"F3": 40, "C3": 31, "C4": 23, "Cz": 17, "Pz": 13, "Oz": 11, "M1": 2, "M2": 6, "": 100}
UV |= {"TP9": 2, "TP10": 6, "A1": 2, "A2": 6}


def run_of(root, names, name="sub-01_task-a", **sidecar):
    noise = np.random.default_rng(0).normal(0, 10, (len(names), 2500))
    recording, store = named(root, name, **sidecar), stored(root / f"{name}.vhdr", noise, names)
    return recording, read_channels(recording, store), store


def cleaned(root, names, reference, **sidecar):
    """By label, what each channel reads. A plain name is recorded against a far electrode."""
    found = clean(
        [run_of(root, names, **sidecar)], CleanSettings(reference=reference, bad_channels=None)
    )
    recorded = [UV[first] - UV[second] for first, _, second in (n.partition("-") for n in names)]
    return dict(zip(found.montage.labels, found.operators[0] @ recorded, strict=True))


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ("left mastoid, ground at AFz", "M1"),
        ("FCz (standard cap)", "FCz"),
        ("Ref: FCz GND: AFz", "FCz"),
        ("AFz ground, FCz reference", "FCz"),
        ("The ground electrode was placed at Fpz and the reference on the right earlobe", "A2"),
        ("placed on Cz", "Cz"),
        ("vertex", "Cz"),
        ("average of TP9 and TP10", "linked mastoids"),
        ("left and right mastoid", "linked mastoids"),
        ("common average", "the average"),
        ("between Cz and CPz", "CPz and Cz"),
        ("CMS/DRL", "cms"),
        ("n/a", ""),
    ],
)
def test_the_sidecars_words_give_the_reference_and_never_the_ground(text, name):
    assert reference_in(text).name == name


@pytest.mark.parametrize("pair", [("M1", "M2"), ("A1", "A2"), ("TP9", "TP10")])
def test_any_pair_of_mastoids_serves(tmp_path, pair):
    assert cleaned(tmp_path, ["Cz", *pair], "mastoids")["Cz"] == 17 - 4


@pytest.mark.parametrize("reference", ["mastoids", ["M1", "M2"]])
@pytest.mark.parametrize("others", [[], ["M1", "M2"]])
def test_a_derivation_to_a_mastoid_is_not_referred_to_them_again(tmp_path, reference, others):
    found = cleaned(tmp_path, ["C3-M2", "C4-M1", *others], reference)
    assert (found["C3"], found["C4"]) == (31 - 6, 23 - 2)


def test_with_the_other_mastoid_one_mastoid_becomes_both(tmp_path):
    assert cleaned(tmp_path, ["C3-M2", "M1-M2"], "mastoids")["C3"] == 31 - 4
    assert cleaned(tmp_path, ["C3-M2", "Oz-M2"], "mastoids")["C3"] == 31 - 6


def test_a_bipolar_chain_takes_no_average_and_a_common_reference_does(tmp_path):
    chain = ["F3-C3", "C3-Cz", "Cz-Pz", "Pz-Oz"]
    assert list(cleaned(tmp_path, chain, "average").values()) == [9, 14, 4, 2]
    assert cleaned(tmp_path, ["C3-Cz", "C4-Cz"], "average") == {"C3": 4, "C4": -4}
    with pytest.raises(InputError, match="derivations of their own"):
        cleaned(tmp_path, chain, "Cz")


def test_biosemis_a1_and_a2_are_no_mastoids(tmp_path):
    run = run_of(tmp_path, [f"A{number}" for number in range(1, 33)])
    with pytest.raises(InputError, match="no mastoids"):
        plan_channels([run[:2]], CleanSettings(reference="mastoids"))


@pytest.mark.parametrize(
    ("first", "second", "reference", "n_doubts"),
    [
        ((["Oz-M2"], {}), (["Oz-Pz"], {}), None, 1),
        ((["Oz"], {"EEGReference": "M2"}), (["Oz"], {"EEGReference": "Pz"}), None, 1),
        ((["Oz"], {"EEGReference": "right mastoid"}), (["Oz-A2"], {}), None, 0),
        ((["Oz", "Cz"], {"EEGReference": "M2"}), (["Oz", "Cz"], {"EEGReference": "Pz"}), "Cz", 0),
    ],
)
def test_references_that_stay_different_are_doubted(tmp_path, first, second, reference, n_doubts):
    runs = [
        run_of(tmp_path, names, f"sub-01_ses-{session}_task-a", **sidecar)[:2]
        for session, (names, sidecar) in enumerate((first, second))
    ]
    plan = plan_channels(runs, CleanSettings(reference=reference))
    names = {str(i): own.name(["Oz"]) for i, own in enumerate(plan.referencing)}
    assert len(list(differing(names))) == n_doubts
