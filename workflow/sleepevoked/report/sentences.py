"""One row of stats.tsv in words: what it says, where, and with which numbers.

A `test` is such a row, with None for missing values.
"""

import re
from collections.abc import Collection
from typing import Any, NamedTuple

from sleepevoked.report.wording import number, p_value

# Tests of another test's assumptions, with what each says when significant and when not.
ASSUMPTIONS = {
    "mauchly": ("violated sphericity", "did not violate sphericity"),
    "shapiro_wilk": ("was not normally distributed", "did not depart from a normal distribution"),
}
RESIDUAL = "studentized_residual"  # a check too, without a p
_FIXED_LEVELS = ("noise floor", "zero", "chance", "null", "null level", "unstimulated level")
_EFFECT_SIZES = {
    "circular_dz": "circular dz",
    "circular_sd": "circular SD",
    "hedges_g": "Hedges' g",
    "plv": "PLV",
    "gg_epsilon": "ε",
    "partial_eta_squared": "ηp²",
    "rho": "ρ",
}
# By a word in the test's name, the symbol of its statistic.
_SYMBOLS = {
    "anova": "F",
    "chi": "χ²",
    "mauchly": "χ²",
    "shapiro": "W",
    "kolmogorov": "D",
    "cluster": "summed t",
    "residual": "largest residual",
    "rayleigh": "z",
    "_t": "t",
}


class Statement(NamedTuple):
    claim: str  # tests with the same claim share a sentence
    where: str  # what tells them apart
    numbers: str
    window_s: tuple[float, float] | None  # if it is one of a series of tests over time


def statement(test: Any, measure: str, states: Collection[str], alpha: float) -> Statement:
    """`measure` is the plain name of what was tested."""
    significant = test.p_adjusted is not None and test.p_adjusted < alpha
    scope = place = ""  # a scope limits the claim; a place only tells its tests apart
    if test.test == RESIDUAL:
        verdict, _, place = test.effect.partition(": ")
        says = "had an outlier" if verdict == "outlier" else "had no outlier"
    elif test.p is None or test.test in ASSUMPTIONS:
        says = ASSUMPTIONS.get(test.test, ("", "was described without a test"))[not significant]
        place = test.effect
    elif test.first is not None and test.second is not None:
        says = _contrast(test, significant, states)
        scope = test.effect.replace(f"{test.first} vs {test.second}", "", 1).strip(",:; ")
        if significant and test.place and test.test.startswith("max_t"):  # it has both signs
            says = f"differed between {test.first} and {test.second}"
        if test.test.startswith(("cluster", "kolmogorov")):
            scope, place = "", scope
            if significant and test.test.startswith("cluster"):
                says += " in a cluster"
    elif test.test.removeprefix("partial_") in ("pearson", "spearman"):
        pair, _, subset = test.effect.partition(": ")
        among = ""
        if subset:
            among = f" in {subset}" if subset in states else f" ({subset})"
        measure = f"correlation of {_pair(pair, test.measure, measure)}{among}"
        direction = "positive" if test.statistic > 0 else "negative"
        says = f"was {direction if significant else 'not significant'}"
    else:
        says = _other(test, significant)
    lead = f"At harmonic {test.harmonic}, the" if (test.harmonic or 1) > 1 else "The"
    if len(states) == 1:  # it goes without saying
        says = says.removesuffix(f" in {next(iter(states))}")
    window_s = None
    if times := re.fullmatch(r"(-?\d+\.?\d*) to (-?\d+\.?\d*) s", scope):
        scope, place, window_s = "", scope, (float(times[1]), float(times[2]))
    claim = f"{lead} {measure} {says}" + (f" ({scope})" if scope else "")
    if significant and test.place:
        claim += f", {test.place}"
    where = ", ".join(filter(None, (test.condition, place)))
    return Statement(claim, where, _numbers(test, alpha), window_s)


def _contrast(test: Any, significant: bool, states: Collection[str]) -> str:
    first, second = (_side(name, states) for name in (test.first, test.second))
    at = "in" if any(name == first or first.startswith(f"{name} ") for name in states) else "for"
    sign = test.estimate if _is_directed(test) else None
    if second in _FIXED_LEVELS:
        level = second if second in ("zero", "chance") else f"the {second}"
        verb = "differed from" if not sign else "was above" if sign > 0 else "was below"
        own = f"in {first} " if first in states and len(states) > 1 else ""
        return f"{own}{verb if significant else 'did not differ significantly from'} {level}"
    if not significant:
        return f"did not differ significantly between {first} and {second}"
    if not sign:
        return f"differed between {first} and {second}"
    # The sides keep their order, so that the sentence and stats.tsv name the same contrast.
    more, less = ("longer", "shorter") if test.unit in ("s", "ms") else ("higher", "lower")
    return f"was {more if sign > 0 else less} {at} {first} than {at} {second}"


def _side(name: str, states: Collection[str]) -> str:
    """`deep, on` becomes `deep (on)`, so that its comma does not end a clause."""
    state = next((state for state in states if name.startswith(f"{state}, ")), None)
    return f"{state} ({name.removeprefix(f'{state}, ')})" if state and name not in states else name


def _is_directed(test: Any) -> bool:
    """Neither of two phases is the higher, and distributions may differ in shape alone."""
    return test.estimate is not None and not re.search("circular|kolmogorov", test.test)


def _other(test: Any, significant: bool) -> str:
    if test.test == "rayleigh":
        among = re.sub("^.*?(?=across |between )", "", test.effect)
        return f"was {'' if significant else 'not significantly '}consistent {among}"
    if "anova" not in test.test:
        return f"{'showed a' if significant else 'showed no'} significant effect: {test.effect}"
    if "×" in test.effect:
        return f"showed {'an' if significant else 'no significant'} interaction of {test.effect}"
    return f"{'depended' if significant else 'did not depend significantly'} on {test.effect}"


def _pair(effect: str, name: str, words: str) -> str:
    """`x with y`, with the measure's words in place of its name."""
    if words in effect:
        return effect
    worded, found = re.subn(rf"\b{re.escape(name)}\b", lambda _: words, effect, count=1)
    return worded if found else f"{effect} ({words})"


def _numbers(test: Any, alpha: float) -> str:
    pieces = []
    if test.estimate is not None:
        name = "mean" if test.first is None else "difference"
        unit = f" {test.unit}" if test.unit else ""
        interval = _interval(test.estimate_low, test.estimate_high)
        pieces.append(f"{name} {number(test.estimate)}{unit}{interval}")
    if test.statistic is not None and test.statistic not in (test.estimate, test.effect_size):
        symbol = next((s for word, s in _SYMBOLS.items() if word in f"_{test.test}"), "statistic")
        degrees = ", ".join(number(df) for df in (test.df1, test.df2) if df is not None)
        shown = f"({degrees})" if degrees and "cluster" not in test.test else ""
        pieces.append(f"{symbol}{shown} = {number(test.statistic)}")
    if test.effect_size is not None:
        kind = test.effect_size_type or "effect size"
        interval = _interval(test.effect_size_low, test.effect_size_high)
        pieces.append(
            f"{_EFFECT_SIZES.get(kind, kind.replace('_', ' '))} = {number(test.effect_size, 2)}"
            + (interval if test.estimate_low is None else "")
        )
    if test.test == "pearson" and test.df1 != test.n - 2:  # its points are not participants
        pieces.append(f"df = {number(test.df1)}")
    pieces.append(f"n = {test.n}")
    if test.p_adjusted is not None:
        kind = "uncorrected" if test.correction == "none" else "adjusted"
        lost = test.p is not None and test.p < alpha <= test.p_adjusted
        before = f" (uncorrected p {p_value(test.p, alpha)})" if lost else ""
        pieces.append(f"{kind} p {p_value(test.p_adjusted, alpha)}{before}")
    return ", ".join(pieces)


def _interval(low: float | None, high: float | None) -> str:
    return "" if low is None or high is None else f" (95 % CI {number(low)} to {number(high)})"
