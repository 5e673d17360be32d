import pytest

from sleepevoked.design.trials.streaks import drop_short_streaks
from sleepevoked.design.trials.table import Trial


@pytest.mark.parametrize(
    ("stimuli", "expected"),
    [
        ("WWWSSWWW", "...xx..."),
        ("WWSWW", "xxxxx"),
        ("WwW", ".w."),  # a trial that is dropped anyway still shows that the state lasted
        ("WW-WW", "xx-xx"),
        ("WW|WWW", "xx..."),
        ("WdW", "xdx"),
    ],
)
def test_only_three_in_a_row_are_kept(stimuli, expected):
    reasons = {"w": "marked_bad", "-": "unscored", "d": "duplicate"}
    states = {"W": "W", "w": "W", "d": "W", "S": "N2", "-": None}
    trials = [
        Trial(str(run), None, None, 3.0 * i, 0.06, 0, "tone", None, states[x], reasons.get(x))
        for run, letters in enumerate(stimuli.split("|"))
        for i, x in enumerate(letters)
    ]
    drop_short_streaks(trials, 3)
    reasons["x"] = "too_few_consecutive"
    assert [trial.reason for trial in trials] == [reasons.get(x) for x in expected]
