"""The trials on the two sides of a test, and its effect in each participant."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from sleepevoked.jobs.results import Results
from sleepevoked.stats.difference_power import ENDING, difference_parts

Cell = tuple[str, str]  # a state and a condition
_NO_VARIATION = 1e-8  # of a covariate within the sides, as a share of all of its variation


class Pair(NamedTuple):
    """Two cells that are subtracted, or one that is set against a fixed level."""

    first: Cell
    second: Cell | None
    sign: float = 1.0


class Block(NamedTuple):
    """One participant's trials in one pair, as positions in `Sides.trials`."""

    first: np.ndarray
    second: np.ndarray  # empty against a fixed level
    weight: float


@dataclass(frozen=True)
class Sides:
    """A participant's effect is the weighted sum of their blocks' differences of means."""

    trials: pd.DataFrame  # those that have a value, numbered from 0
    values: np.ndarray
    column: str  # of trial_values.tsv
    pairs: Sequence[Pair]
    pooled: bool  # the pairs are averaged, over those that a participant has; else all are added
    between_states: bool

    @property
    def one_sided(self) -> bool:
        return self.pairs[0].second is None

    @cached_property
    def blocks(self) -> dict[str, list[Block]]:
        """By participant, for those who are in the test."""
        rows_of = self.trials.groupby(["participant_id", "state", "condition"]).indices
        blocks, nothing = {}, np.empty(0, int)
        for who in self.trials["participant_id"].unique():
            whole = [
                (rows_of[who, *first], rows_of[who, *second] if second else nothing, sign)
                for first, second, sign in self.pairs
                if (who, *first) in rows_of and (second is None or (who, *second) in rows_of)
            ]
            if whole and (self.pooled or len(whole) == len(self.pairs)):
                share = 1 / len(whole) if self.pooled else 1.0
                blocks[who] = [Block(first, second, share * sign) for first, second, sign in whole]
        return blocks

    def effects(self, values: np.ndarray | None = None) -> pd.Series:
        """By participant, of these values in place of the test's own. NaN values are left out."""
        values = self.values if values is None else values
        return pd.Series(
            {
                who: sum(block.weight * _difference(values, block) for block in blocks)
                for who, blocks in self.blocks.items()
            },
            dtype=float,
        )

    def means(self, values: np.ndarray) -> pd.DataFrame:
        """Participants against the `first` and `second` side, each the mean over their blocks."""
        rows = {
            who: [
                _mean(np.array([_mean(values[block.first]) for block in blocks])),
                _mean(np.array([_mean(values[block.second]) for block in blocks])),
            ]
            for who, blocks in self.blocks.items()
        }
        return pd.DataFrame.from_dict(rows, "index", columns=["first", "second"])

    def adjusted(self, covariates: np.ndarray) -> pd.Series:
        """By participant, the effect with the covariates (n_trials, n_columns) made equal.

        It is an analysis of covariance in each block. The values are regressed on the covariates
        within each side, and the part of the difference that this slope predicts is taken out. For
        categories that weighs their strata, and where the sides do not overlap it extends the
        trend within them. Against a fixed level, the covariates are set to zero. The effect is NaN
        where the sides differ in something that does not vary within them.
        """
        explained = {
            who: sum(block.weight * _explained(self.values, covariates, block) for block in blocks)
            for who, blocks in self.blocks.items()
        }
        return self.effects() - pd.Series(explained, dtype=float)

    def each_block(self) -> Iterator[Block]:
        return (block for blocks in self.blocks.values() for block in blocks)


def sides_of(test: Any, trials: pd.DataFrame, results: Results) -> Sides | None:
    """For a row of stats.tsv, with None for missing values. None if it has no trials' values."""
    if test.trial_value not in trials or test.first is None:
        return None
    pairs, pooled = _pairs(test, results)
    cells = [cell for pair in pairs for cell in pair[:2] if cell]
    states, conditions = (set(labels) for labels in zip(*cells, strict=True))
    rows = trials[trials["state"].isin(states) & trials["condition"].isin(conditions)]
    values = rows[test.trial_value]
    if test.family.endswith(ENDING):
        [contrast] = (one for one in results.contrasts if one.name == test.contrast)
        values = difference_parts(rows, test.family.removesuffix(ENDING), *contrast.conditions)
    rows, values = rows[values.notna()].reset_index(drop=True), values.dropna().to_numpy(float)
    sides = Sides(rows, values, test.trial_value, pairs, pooled, between_states=test.state is None)
    return sides if sides.blocks else None


def _pairs(test: Any, results: Results) -> tuple[list[Pair], bool]:
    if test.contrast and test.state:
        return [Pair((test.state, test.first), (test.state, test.second))], False
    if test.contrast:
        # Each condition is a pair of its own: time may change the response to cues, and not shams.
        [contrast] = (one for one in results.contrasts if one.name == test.contrast)
        signed = zip(contrast.conditions, (1.0, -1.0), strict=True)
        return [Pair((test.first, c), (test.second, c), sign) for c, sign in signed], False
    conditions = [test.condition] if test.condition else dict(results.pools)[None]
    if test.state:
        return [Pair((test.state, condition), None) for condition in conditions], True
    return [Pair((test.first, c), (test.second, c)) for c in conditions], True


def _mean(values: np.ndarray) -> float:
    known = values[np.isfinite(values)]
    return float(known.mean()) if len(known) else np.nan


def _difference(values: np.ndarray, block: Block) -> float:
    return _mean(values[block.first]) - (_mean(values[block.second]) if len(block.second) else 0)


def _explained(values: np.ndarray, covariates: np.ndarray, block: Block) -> float:
    """The part of a block's difference that its covariates predict."""
    sides = [rows for rows in (block.first, block.second) if len(rows)]
    columns = [covariates[rows].astype(float) for rows in sides]
    with np.errstate(invalid="ignore"):
        means = np.array([np.nansum(x, axis=0) / np.isfinite(x).sum(axis=0) for x in columns])
    known = np.isfinite(means).all(axis=0)
    gap = (means[0] - means[1] if len(sides) == 2 else means[0])[known]
    centred = [x - mean for x, mean in zip(columns, means, strict=True)]
    within = np.nan_to_num(np.concatenate(centred))[:, known]
    scale = np.sqrt((within**2).mean(axis=0) + gap**2)
    varies = scale > 1e-9 * np.abs(means[:, known]).max(axis=0, initial=0)
    if not varies.any():
        return 0.0
    within, gap = within[:, varies] / scale[varies], gap[varies] / scale[varies]
    variances, directions = np.linalg.eigh(within.T @ within / len(within))
    usable, along = variances > _NO_VARIATION, gap @ directions
    if (np.abs(along[~usable]) > 1e-4).any():
        return np.nan
    residuals = np.concatenate([values[rows] - values[rows].mean() for rows in sides])
    slopes = residuals @ within @ directions[:, usable] / len(within) / variances[usable]
    return float(along[usable] @ slopes)
