"""States, conditions and values by the names that a paper gives them."""

import re
from collections.abc import Mapping, Sequence

from sleepevoked.catalog import Part
from sleepevoked.report.facts import Facts
from sleepevoked.report.wording import joined
from sleepevoked.settings.design import by_stage

_FREQUENCY = re.compile(r"(\d+(?:\.\d+)?)[ _]?hz", re.IGNORECASE)


def state_name(state: str, facts: Facts) -> str:
    """As it stands after "in": wake, NREM sleep, session 2, the deprived session."""
    rule, name = facts.setting("states"), _spaced(state)
    if not by_stage(rule):
        if state.isdecimal():
            return f"session {state}"
        return name if "session" in name.lower() else f"the {name} session"
    if rule[state] == ["W"]:
        return "wake" if state == "W" else name
    return name if "W" in rule[state] or "sleep" in name.lower() else f"{name} sleep"


def condition_name(condition: str) -> str:
    return _spaced(_FREQUENCY.sub(r"\1 Hz", condition))


def _spaced(name: str) -> str:
    """Underscores that join words become spaces. Any other name stays as it was typed."""
    return name.replace("_", " ") if re.fullmatch(r"[\w .]+", name) else name


def frequency_of(condition: str | None) -> float | None:
    """In Hz, if the condition's name is nothing else."""
    match = _FREQUENCY.fullmatch(condition or "")
    return float(match[1]) if match else None


def conditions_named(conditions: Sequence[str], preposition: bool = True) -> str:
    """Such as "at 3 and 5 Hz", or "for cue"."""
    frequencies = [frequency_of(condition) for condition in conditions]
    if all(frequencies):
        word, names = "at", joined((f"{hz:g}" for hz in frequencies), 6) + " Hz"
    else:
        word, names = "for", joined(map(condition_name, conditions), 6)
    return f"{word} {names}" if preposition else names


def value_name(measure: str, part: Part) -> str:
    """A measure without words is a column of the user's, and stays as typed."""
    return plain(measure, part.measures | part.spoken, f"value of {measure}")


def plain(name: str, words: Mapping[str, str], otherwise: str = "") -> str:
    """A catalogue's words for a name. In a key, `*` is any text, which stands for `{}`."""
    if name in words:
        return words[name]
    for pattern in sorted(words, key=len, reverse=True):  # the most specific first
        if match := re.fullmatch(re.escape(pattern).replace(r"\*", "(.*)"), name):
            text = words[pattern]
            for piece in match.groups():
                text = text.replace("{}", words.get(piece, piece), 1)
            return text
    return otherwise or name.replace("_", " ")
