"""One row of `stats.tsv`."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from math import nan

import pandas as pd

SIDES = ("first_value", "second_value", "difference")


@dataclass(frozen=True)
class Outcome:
    """The result of a test, or in `reason` why it could not run. Catalogue entry: `stats`."""

    family: str  # tests corrected together
    measure: str
    condition: str | None
    test: str
    effect: str  # what is compared, such as "W vs NREM"
    n: int
    harmonic: int | None = None
    first: str | None = None  # `estimate` is first minus second
    second: str | None = None
    statistic: float = nan
    df1: float = nan
    df2: float = nan
    p: float = nan
    p_adjusted: float = nan  # left for the `stats` rule, unless the test corrects itself
    correction: str | None = None  # None takes `stats.correction`
    estimate: float = nan
    estimate_low: float = nan
    estimate_high: float = nan
    unit: str | None = None
    effect_size: float = nan
    effect_size_low: float = nan
    effect_size_high: float = nan
    effect_size_type: str | None = None
    left_out: str | None = None  # participants who lack a needed value
    reason: str | None = None
    primary: bool | None = None  # False keeps this row of a leading family from being primary
    p_primary: float = nan  # left for the `stats` rule
    state: str | None = None  # if the test lies within one
    contrast: str | None = None
    place: str | None = None
    trial_value: str | None = None  # the column of trial_values.tsv behind it
    caution: str | None = None  # the `tests` rule adds those that the catalogue gives
    confounds: str | None = None  # left for the `stats` rule
    # The rest are no columns. `values` has each participant's, by the names in `SIDES`.
    values: Mapping[str, pd.Series] = field(default_factory=dict, compare=False, repr=False)
    positive: bool = False  # it tests a power, which has no finding below zero
    replaces: tuple[str, ...] = ()  # families whose same comparison is not primary beside it
