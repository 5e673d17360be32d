"""Which of a measure's tests are primary, and why the others may mislead in this study."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from sleepevoked.catalog import Part, is_background, matches
from sleepevoked.design.comparisons import pairs
from sleepevoked.io.result_files import records
from sleepevoked.stats.correction import adjusted

UNEQUAL_RATIO = 1.2  # of two states' trial counts
UNEQUAL_DB = 1.0  # a small study may not find a difference that still moves its measures


def judged(
    tests: pd.DataFrame, part: Part, states: Sequence[str], counts: pd.Series, alpha: float
) -> pd.DataFrame:
    """With `primary` and `caution`. `counts` are kept trials by participant, state, condition."""
    background = tests[tests["family"].map(is_background) & tests["p"].notna()]
    found = background.groupby("family")["p"].transform(adjusted, "fdr_bh") < alpha
    background = background.assign(differs=found | (background["estimate"].abs() >= UNEQUAL_DB))
    rows = list(records(tests))
    cautions = (dict.fromkeys(_cautions(row, part, states, background, counts)) for row in rows)
    return tests.assign(
        primary=[_is_primary(row, part) for row in rows],
        caution=[" ".join(own) or None for own in cautions],
    )


def _is_primary(row: Any, part: Part) -> bool:
    """Few are: a measure's main value, about the response, and at the fundamental."""
    leads = row.primary is not False and matches(row.family, part.primary)
    return leads and not is_background(row.family) and (row.harmonic or 1) == 1


def _cautions(
    row: Any, part: Part, states: Sequence[str], background: pd.DataFrame, counts: pd.Series
) -> Iterator[str]:
    if row.p is None:
        return
    yield from filter(None, [row.caution])
    yield from (text for pattern, text in part.limits.items() if matches(row.family, [pattern]))
    for first, second in _compared(row, states):
        between = f"between {first} and {second}"
        if matches(row.family, part.moved_by.get("background", ())):
            own = _same_cell(background, row, {first, second})
            if own["differs"].any():
                yield f"The background differs {between}, which alone can move this measure."
            elif own.empty and first in states:
                yield f"The background, which can move this measure, was not compared {between}."
        if matches(row.family, part.moved_by.get("counts", ())) and _unequal(
            counts, row.condition, first, second
        ):
            yield f"The number of trials differs {between}, which alone can move this measure."


def _compared(row: Any, states: Sequence[str]) -> list[tuple[str, str]]:
    """The pairs that a row compares: its sides, such as `deep, on`, or an ANOVA's states."""
    if row.first is None:
        by_state = "anova" in row.test and row.effect.startswith("state")
        return pairs(states) if by_state else []
    first, second = (
        side if side in states else next((s for s in states if side.startswith(f"{s}, ")), side)
        for side in (row.first, row.second)
    )
    if first != second and (first in states) == (second in states):
        return [(first, second)]
    return []


def _same_cell(background: pd.DataFrame, row: Any, sides: set[str]) -> pd.DataFrame:
    same = background["first"].isin(sides) & background["second"].isin(sides)
    for column in ("condition", "harmonic"):
        if (value := getattr(row, column)) is not None:
            same &= background[column].isna() | background[column].isin([value])
    return background[same]


def _unequal(counts: pd.Series, condition: str | None, first: str, second: str) -> bool:
    """By the geometric mean of participants' ratios: a bias needs the same side to have fewer."""
    wide = counts.unstack("state").reindex(columns=[first, second]).dropna()
    if condition is not None:
        wide = wide[wide.index.get_level_values("condition") == condition]
    return bool(abs(np.log(wide[first] / wide[second]).mean()) > np.log(UNEQUAL_RATIO))
