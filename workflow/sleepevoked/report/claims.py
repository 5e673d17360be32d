"""Primary tests as a paper states them: both sides, the difference, who shows it, and p."""

import re
from collections.abc import Sequence

import numpy as np

from sleepevoked.io.event_labels import is_sham
from sleepevoked.report.explanations import objection
from sleepevoked.report.facts import Facts
from sleepevoked.report.names import (
    condition_name,
    conditions_named,
    frequency_of,
    state_name,
    value_name,
)
from sleepevoked.report.primary import Primary, amplitude_of
from sleepevoked.report.sentences import statement
from sleepevoked.report.wording import capitalised, number, p_value
from sleepevoked.stats.difference_power import ENDING
from sleepevoked.stats.effects import mean_with_interval

_CONTROL = re.compile("cover|occlu|block|mask|shield", re.IGNORECASE)
_MOST_QUOTED = 3  # responses against zero, each with its numbers
_UNSTIMULATED = "unstimulated level"


def claim(group: Sequence[Primary], facts: Facts) -> str:
    """One or two sentences for tests that differ only in their condition."""
    test = group[0].test
    if test.family.endswith(ENDING) and test.state:
        text = _difference_of_waves(group[0], facts)
    elif not len(group[0].tested) or test.first is None:
        text = " ".join(_as_listed(one, facts) for one in group)
    else:
        text = _compared(group, facts)
    return f"{text} {test.caution}" if test.caution and group[0].significant else text


def _compared(group: Sequence[Primary], facts: Facts) -> str:
    test = group[0].test
    # Sleep is set against wake, as its second side, and a cue against its sham, as its first.
    turned = test.state is None and test.first in facts.states
    directions: dict[bool, list[Primary]] = {}
    for one in group:
        directions.setdefault((one.test.estimate > 0) != turned, []).append(one)
    places = _places(list(directions.values()), facts)
    strongest = [min(same, key=lambda one: one.rank) for same in directions.values()]
    verbs = [_verb(one, higher) for higher, one in zip(directions, strongest, strict=True)]
    subject, sides = _subject(group[0], facts), _sides(group[0], facts)
    text = f"{subject} {verbs[0]}{sides}{places[0]}"
    if len(group) == 1:
        return f"{text} ({_numbers(group[0], facts, turned)}){objection(group[0])}"
    if len(verbs) > 1:
        text += f", and {verbs[1].removeprefix('was ')}{places[1]}"
    examples = (
        f"{conditions_named([one.test.condition])}, it was {_numbers(one, facts, turned, True)}."
        for one in (group if test.second == "zero" and len(group) <= _MOST_QUOTED else strongest)
    )
    return " ".join([text + objection(strongest[0]), *map(capitalised, examples)])


def _subject(one: Primary, facts: Facts) -> str:
    test = one.test
    name = value_name(test.measure, one.part)
    if (test.harmonic or 1) > 1:
        name += f" at harmonic {test.harmonic}"
    if test.contrast and not test.state:
        [contrast] = (c for c in facts.contrasts if c.name == test.contrast)
        first, second = map(condition_name, contrast.conditions)
        if test.family.endswith(ENDING):
            return f"The difference between the responses to {first} and to {second}"
        name += f", for {first} less {second},"
    return (
        f"In {state_name(test.state, facts)}, the {name}"
        if _names_state(one, facts)
        else f"The {name}"
    )


def _names_state(one: Primary, facts: Facts) -> bool:
    return bool(one.test.state) and len(facts.states) > 1


def _verb(one: Primary, higher: bool) -> str:
    test = one.test
    if test.second == "zero":
        if not one.significant and (one.as_amplitude or test.p == 1):  # a power is one-sided
            return "was not significantly above zero"
        if not one.significant:
            return "did not differ significantly from zero"
        if one.as_amplitude:
            return "was present"
        if test.measure == "specific_db":
            return "was stronger than under the other stimuli"
        return "was above zero" if higher else "was below zero"
    if not one.significant:
        return "did not differ significantly"
    words = ("higher", "lower")
    if one.as_amplitude:
        words = ("larger", "smaller")
    elif test.unit == "µV":
        words = ("more positive", "more negative")
    elif test.unit == "s":
        words = ("longer", "shorter")
    return f"was {words[0] if higher else words[1]}"


def _sides(one: Primary, facts: Facts) -> str:
    test = one.test
    if test.second == "zero":
        return ""
    if test.state is None and test.first in facts.states:
        first, second = (state_name(state, facts) for state in (test.second, test.first))
        return (
            f" in {first} than in {second}" if one.significant else f" between {first} and {second}"
        )
    if test.second == _UNSTIMULATED:
        return f" {'than in' if one.significant else 'from that in'} unstimulated time"
    if test.first in facts.states:
        return f" {'than' if one.significant else 'from'} its {test.second}"
    first, second = map(condition_name, (test.first, test.second))
    word = "after" if test.contrast else "for"
    if one.significant:
        return f" {word} {first} than {word} {second}"
    return f" between {first} and {second}"


def _places(directions: Sequence[Sequence[Primary]], facts: Facts) -> list[str]:
    """Each direction's conditions. Frequencies that divide into slow and fast are called so."""
    named = [[one.test.condition for one in same if one.test.condition] for same in directions]
    if len(facts.conditions) == 1 or not all(named):
        return [""] * len(named)
    frequencies = [[frequency_of(name) or np.nan for name in names] for names in named]
    if len(named) == 2 and np.isfinite(np.concatenate(frequencies)).all():
        first, second = frequencies
        if max(first) < min(second) or max(second) < min(first):
            speeds = ("slow", "fast") if max(first) < min(second) else ("fast", "slow")
            return [
                f" with {speed} stimulation ({conditions_named(names, preposition=False)})"
                for speed, names in zip(speeds, named, strict=True)
            ]
    return [f" {conditions_named(names)}" for names in named]


def _numbers(one: Primary, facts: Facts, turned: bool, open_ended: bool = False) -> str:
    """With `open_ended`, the sides' values stand before a bracket that holds the rest."""
    test, values, sign = one.test, one.values, -1 if turned else 1
    unit = f" {one.unit}" if one.unit else ""
    first, second = values[["second_value", "first_value"] if turned else list(values)[:2]].mean()
    if len(values) > 1:
        estimate, low, high = mean_with_interval(sign * values["difference"].to_numpy())
    else:
        ends = sign * np.array([test.estimate, test.estimate_low, test.estimate_high])
        if one.as_amplitude and np.isnan(second):
            ends = amplitude_of(ends)
        estimate, low, high = ends[0], ends[1:].min(), ends[1:].max()
    interval = f"95 % CI {number(low, 2)} to {number(high, 2)}"
    if np.isnan(second):
        lead, rest = f"{number(estimate, 2)}{unit}", [interval]
    else:
        lead = f"{number(first, 2)} against {number(second, 2)}{unit}"
        word = "difference"
        if one.unit == "%":
            lead, unit = f"{lead} of trials", " points"
            word = "adjusted difference" if test.contrast else word
        elif len(values) == 1 and one.as_amplitude:
            word, unit = "difference of powers", f" {test.unit}"
        rest = [f"{word} {number(estimate, 2)}{unit}, {interval}"]
    if len(values) > 1:
        agreeing = int((one.tested["difference"] * test.estimate > 0).sum())
        rest.append(f"{agreeing} of {len(values)} participants")
    rest.append(f"p {p_value(test.p_primary, facts.alpha)}")
    return f"{lead} ({'; '.join(rest)})" if open_ended else "; ".join([lead, *rest])


def _difference_of_waves(one: Primary, facts: Facts) -> str:
    """That test says whether two responses differ, and their own amplitudes stand beside it."""
    test = one.test
    first, second = map(condition_name, (test.first, test.second))
    lead = f"In {state_name(test.state, facts)}, the" if _names_state(one, facts) else "The"
    numbers = _numbers(one, facts, turned=False)
    if not one.significant:
        said = f"responses to {first} and to {second} did not differ significantly"
        return f"{lead} {said} (amplitude of their difference {numbers})."
    if is_sham(test.second) or _CONTROL.search(test.second):
        text = f"{lead} {first} condition added a response to the signal of the {second} condition"
        text += f" ({numbers}){objection(one)}"
    else:
        text = f"{lead} responses to {first} and to {second} differed in size or phase"
        text += f" (amplitude of their difference {numbers}){objection(one)}"
    own = facts.table(one.part.name, state=test.state)
    own = own[own["harmonic"] == 1] if "harmonic" in own else own
    sizes = [
        own.loc[own["condition"] == name, "locked_power"] for name in (test.first, test.second)
    ]
    first_uv, second_uv = (number(amplitude_of(x).mean(), 2) for x in sizes)
    return (
        f"{text} By themselves they measured {first_uv} and {second_uv} µV, which includes any "
        "artefact that they share."
    )


def _as_listed(one: Primary, facts: Facts) -> str:
    """For a test without paired values, such as a correlation, a cluster or one between groups."""
    test = one.test._replace(p_adjusted=one.test.p_primary)
    said = statement(test, value_name(test.measure, one.part), facts.states, facts.alpha)
    where = f", for {condition_name(said.where)}" if said.where else ""
    return f"{said.claim}{where} ({said.numbers.replace('adjusted p', 'p')}){objection(one)}"
