"""With one participant, the leading tests across their own trials."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from sleepevoked.catalog import Part, is_background, matches
from sleepevoked.io.result_files import records
from sleepevoked.sensitivity.findings import Evidence
from sleepevoked.sensitivity.sides import Sides
from sleepevoked.stats.correction import adjusted
from sleepevoked.stats.student import two_sided_p

TEST = "welch_t_across_trials"
_FEWEST_TRIALS = 5
_MOST_AUTOCORRELATION = 0.9


def across_trials(
    tests: pd.DataFrame, owners: Sequence[Part], positive: np.ndarray, evidence: Evidence
) -> pd.DataFrame:
    """Those rows of stats.tsv again, tested on the one participant's trials, with Holm's p_primary.

    `positive` says for each row whether a value below zero is no finding.
    """
    rows = []
    for test in records(tests):
        part = owners[test.Index]
        leads = matches(test.family, part.primary) and not is_background(test.family)
        is_response = test.state and not test.contrast and (test.harmonic or 1) == 1
        if not (test.primary or (leads and is_response)):
            continue
        if (sides := evidence.sides(test, part)) and (result := _welch(sides)):
            if positive[test.Index] and result["estimate"] <= 0:
                result["p"] = 1.0
            rows.append(test._asdict() | result | {"test": TEST, "reason": None, "primary": True})
    table = pd.DataFrame(rows, pd.Index([row["Index"] for row in rows], int), list(tests.columns))
    p_adjusted = adjusted(table["p"], "holm")
    return table.assign(p_adjusted=p_adjusted, p_primary=p_adjusted, correction="holm")


def _welch(sides: Sides) -> dict[str, Any] | None:
    """Welch's t of the effect. Successive trials are alike in sleep, so each cell's variance is
    widened by its lag-one autocorrelation, as for a first-order autoregressive series."""
    variances, dfs = [], []
    for block in sides.each_block():
        for values in (sides.values[rows] for rows in block[:2] if len(rows)):
            if len(values) < _FEWEST_TRIALS:
                return None
            centred = values - values.mean()
            alike = np.clip(centred[1:] @ centred[:-1] / (centred @ centred + 1e-300), 0, None)
            alike = min(alike, _MOST_AUTOCORRELATION)
            n_independent = max(len(values) * (1 - alike) / (1 + alike), 2)
            variances.append(block.weight**2 * values.var(ddof=1) / n_independent)
            dfs.append(n_independent - 1)
    if not (error := np.sqrt(sum(variances))) > 0:
        return None
    df = sum(variances) ** 2 / sum(v**2 / d for v, d in zip(variances, dfs, strict=True))
    estimate, reach = float(sides.effects().iloc[0]), stdtrit(df, 0.975) * error
    return {
        "estimate": estimate,
        "estimate_low": estimate - reach,
        "estimate_high": estimate + reach,
        "statistic": estimate / error,
        "df1": df,
        "p": float(two_sided_p(estimate / error, df)),
    }
