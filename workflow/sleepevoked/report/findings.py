"""The tests of stats.tsv by family, as sentences."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from math import comb, factorial
from typing import Any

import pandas as pd

from sleepevoked.catalog import Part, is_background, matches, place_among
from sleepevoked.io.result_files import load_table
from sleepevoked.report.contrasts import with_scopes
from sleepevoked.report.explanations import explanation
from sleepevoked.report.facts import Facts
from sleepevoked.report.names import plain
from sleepevoked.report.sentences import ASSUMPTIONS, RESIDUAL, Statement, statement
from sleepevoked.report.wording import capitalised, joined, number
from sleepevoked.stats.planned import named_by

_MOST_PLACES = 4  # in a sentence; each also has its line of numbers
_FLIPS_SIGNS = re.compile("sign_flip|permutation|^cluster_|max_t|max_stat|wilcoxon")


@dataclass(frozen=True)
class Finding:
    sentence: str
    evidence: list[tuple[str, str]]  # for each test, where and the numbers
    lowest_p: float
    cautions: list[str]


@dataclass(frozen=True)
class Family:
    name: str
    part: str  # its title
    title: str
    primary: bool  # planned or, in a study without a plan, a measure's main value
    background: bool  # it is the leading test of a measure's background
    checks: bool  # it only checks the assumptions of other tests
    n_tests: int  # that ran
    n_significant: int
    significant: list[Finding]
    others: list[Finding]
    not_run: dict[str, int]  # by reason
    n_at_floor: int  # not significant, although no data could have given a lower p
    best_p: float  # the lowest adjusted p that any data from so many participants could give


def families(facts: Facts) -> list[Family]:
    """Planned ones in their order; then by measure, and within a measure the leading ones first.

    The primary rows of a family and its other rows are two entries.
    """
    stats = facts.table("stats")
    planned = [name for entry in facts.planned for name in named_by(entry, stats)["family"]]
    chosen = stats["p_primary"].notna()
    method = facts.setting("stats")["correction"] if planned else "max_t"
    stats = stats.assign(
        p_adjusted=stats["p_adjusted"].mask(chosen, stats["p_primary"]),
        correction=stats["correction"].mask(chosen, method),
    )
    if len(facts.conditions) == 1:  # it goes without saying
        stats = stats.assign(
            condition=stats["condition"].mask(stats["condition"].isin(facts.conditions))
        )
    stats = with_scopes(stats, facts)
    found: list[Family] = []
    tested = {path.stem: path for path in facts.input["tests"]}
    for part in facts.parts:
        if not (path := tested.get(part.name)):
            continue
        names = list(load_table(path, "stats")["family"].unique())
        names.sort(key=lambda name: place_among(name, part.primary))
        found += [
            family(rows, part, facts.states, facts.alpha)
            for name in names
            if name not in (known.name for known in found)
            for _, rows in stats[stats["family"] == name].groupby("primary", dropna=False)
        ]
    return sorted(
        found, key=lambda one: place_among(one.name, planned) if one.primary else len(planned)
    )


def family(rows: pd.DataFrame, part: Part, states: Sequence[str], alpha: float) -> Family:
    """`rows` are rows of stats.tsv that have one `family`, and are all primary or all not."""
    tests = list(rows.astype(object).where(rows.notna(), None).itertuples(index=False))
    name, primary = tests[0].family, tests[0].primary
    leading = matches(name, part.primary)
    ran = sorted((t for t in tests if t.reason is None), key=lambda t: t.harmonic or 1)
    tested = [test for test in ran if test.p_adjusted is not None]
    hits = [test for test in tested if test.p_adjusted < alpha]
    rest = [test for test in ran if test.p_adjusted is None or test.p_adjusted >= alpha]
    measures = {test.measure for test in tests}
    about = tests[0].measure if len(measures) == 1 else name.removeprefix(f"{part.name}_")
    of_families = {key: text for key, text in part.measures.items() if not key.startswith("*")}
    title = plain(name, of_families, plain(about, part.measures))
    return Family(
        name,
        part.title,
        title[0].upper() + title[1:],
        leading if primary is None else primary,  # an earlier release wrote no such column
        leading and is_background(name),
        all(test.test in (*ASSUMPTIONS, RESIDUAL) for test in tests),
        len(tested),
        len(hits),
        _findings(hits, part, states, alpha),
        sorted(_findings(rest, part, states, alpha), key=lambda finding: finding.lowest_p),
        dict(Counter(test.reason for test in tests if test.reason is not None)),
        sum(
            test.p_adjusted >= alpha and test.p <= 1.001 * lowest_possible_p(test)
            for test in tested
        ),
        best_possible_p(tested),
    )


def best_possible_p(tests: Sequence[Any]) -> float:
    """The lowest adjusted p if every test came out as extreme as its n allows."""
    best = []
    for method in {test.correction for test in tests}:
        floors = sorted(
            min(test.p, lowest_possible_p(test)) for test in tests if test.correction == method
        )
        size = len(floors)
        step_up = min(p * size / rank for rank, p in enumerate(floors, 1))
        penalty = sum(1 / rank for rank in range(1, size + 1))
        by_method = {"fdr_bh": step_up, "fdr_by": step_up * penalty, "holm": floors[0] * size}
        best.append(by_method.get(method, floors[0]))
    return min([*best, 1.0]) if best else 0.0


def lowest_possible_p(test: Any) -> float:
    """The observed permutation, and its mirror if it has one, are always as extreme as itself."""
    if test.effect_size_type == "hedges_g":  # between groups; equal ones have the most splits
        return 1 / comb(test.n, test.n // 2)
    if _FLIPS_SIGNS.search(test.test):
        return 2.0 ** (1 - test.n)
    return 2 / factorial(min(test.n, 20)) if test.test == "spearman" else 0.0


def _findings(
    tests: Iterable[Any], part: Part, states: Sequence[str], alpha: float
) -> list[Finding]:
    alike: dict[tuple[str, Any], list[tuple[Any, Statement]]] = {}
    for test in tests:
        # A measure without words is a column of the user's, and stays as typed.
        measure = plain(test.measure, part.measures, f"value of {test.measure}")
        said = statement(test, measure, states, alpha)
        series = said.window_s and (test.condition,)  # each condition has its own times
        alike.setdefault((said.claim, series), []).append((test, said))
    findings = []
    for (claim, _), members in alike.items():
        named = list(dict.fromkeys(test.condition for test, _ in members if test.condition))
        evidence = [(said.where, said.numbers) for _, said in members]
        if [where for where, _ in evidence] == named and len(named) == 1:
            evidence = [("", evidence[0][1])]
        times = _stretches(said.window_s for _, said in members if said.window_s)
        within = all(test.contrast and test.condition == test.state for test, _ in members)
        places = f", {'in' if within else 'for'} {joined(named, _MOST_PLACES)}" if named else ""
        lowest_p = min(1.0 if test.p is None else test.p for test, _ in members)
        cautions = list(dict.fromkeys(test.caution for test, _ in members if test.caution))
        failed = [
            name for test, _ in members if test.confounds for name in test.confounds.split(", ")
        ]
        if failed:
            cautions.append(
                f"{capitalised(joined(map(explanation, dict.fromkeys(failed))))} can explain this."
            )
        sentence = f"{claim}{times}{places}."
        findings.append(Finding(sentence, evidence, lowest_p, cautions))
    return findings


def _stretches(windows_s: Iterable[tuple[float, float]]) -> str:
    """Windows that touch are named as one stretch of time."""
    stretches: list[list[float]] = []
    for start, end in sorted(windows_s):
        if stretches and start <= stretches[-1][1]:
            stretches[-1][1] = max(end, stretches[-1][1])
        else:
            stretches.append([start, end])
    named = joined(f"from {number(start, 5)} to {number(end, 5)} s" for start, end in stretches)
    return f" {named}" if named else ""
