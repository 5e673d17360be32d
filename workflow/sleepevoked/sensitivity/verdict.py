"""From a finding's effects before and after a check to its outcome."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import stdtrit

HOLDS, FAILS, CANNOT_TELL = "holds", "fails", "cannot_tell"
GONE = 0.5  # with less than this share of the estimate left, the finding is mostly explained
WEAKENED = 0.75  # the same, if what is left cannot be told from zero
SURE_P = 0.01  # one-sided; a finding gets about ten checks, and chance must rarely fail one
LIKELY_P = 0.05  # one-sided
FEWEST = 3  # participants


class Verdict(NamedTuple):
    outcome: str
    after: float = np.nan  # the estimate after the check
    low: float = np.nan  # its 95 % interval
    high: float = np.nan


def compared(before: pd.Series, after: pd.Series) -> Verdict:
    """Judge each participant's effect after a check against that before it.

    A check fails where the estimate shrinks or turns by more than chance would move it. It holds
    where most is left, and either that is above zero or the loss is surely less than all of it.
    Otherwise the data cannot tell. So a loss of precision alone never fails a finding.

    `after` is NaN for participants in whom the check is impossible. Standard errors come from the
    jackknife, which allows for that.
    """
    known = after.notna()
    if known.sum() < max(FEWEST, len(before) / 3):
        return Verdict(CANNOT_TELL)
    sign = np.sign(before.mean())
    whole, left = sign * before.mean(), sign * after.mean()
    error = _standard_error(_leaving_each_out(after))
    loss_error = _standard_error(_leaving_each_out(before) - _leaving_each_out(after))
    sure, likely, interval = stdtrit(known.sum() - 1, 1 - np.array([SURE_P, LIKELY_P, 0.025]))
    remains = left > likely * error
    if whole - left > sure * loss_error and left < (GONE if remains else WEAKENED) * whole:
        outcome = FAILS
    elif remains or (left >= GONE * whole and left > likely * loss_error):
        outcome = HOLDS
    else:
        outcome = CANNOT_TELL
    return Verdict(outcome, *(after.mean() + interval * error * np.array([0, -1, 1])))


def is_present(values: pd.Series, least: float) -> bool:
    """Whether the participants' mean is surely not zero, and at least this large either way."""
    known = values.dropna()
    if len(known) < FEWEST:
        return False
    size = abs(known.mean())
    return bool(size >= least and size > stdtrit(len(known) - 1, 1 - SURE_P / 2) * known.sem())


def _leaving_each_out(values: pd.Series) -> np.ndarray:
    known, filled = values.notna().to_numpy(), values.fillna(0).to_numpy()
    return np.asarray((filled.sum() - filled) / (known.sum() - known))


def _standard_error(means: np.ndarray) -> float:
    return float(np.sqrt((len(means) - 1) * means.var()))
