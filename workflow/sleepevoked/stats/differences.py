"""For measures that build on others' values: the cells of a table, and contrasts as conditions."""

from collections.abc import Sequence

import pandas as pd

from sleepevoked.catalog import TableSpec
from sleepevoked.settings.design import Contrast


def cell_names(rows: pd.DataFrame, spec: TableSpec, separator: str) -> list[str | None]:
    """For each row, what else than state, condition and harmonic tells it from the others."""
    return [
        separator.join(x if isinstance(x, str) else f"{x:g}" for x in row if pd.notna(x)) or None
        for row in rows[spec.labels].to_numpy().tolist()
    ]


def with_differences(
    rows: pd.DataFrame, keys: Sequence[str], contrasts: Sequence[Contrast]
) -> pd.DataFrame:
    """Adds each contrast's `value` as a further condition, `cue minus sham`. Rows with the same
    `keys` are paired."""
    pieces = [rows]
    for contrast in contrasts:
        first, second = (rows[rows["condition"].isin([name])] for name in contrast.conditions)
        both = first.merge(second[[*keys, "value"]], on=list(keys), suffixes=("", "_second"))
        value = both["value"] - both.pop("value_second")
        both = both.assign(condition=contrast.difference, value=value)
        if len(both):
            pieces.append(both)
    return pd.concat(pieces, ignore_index=True)
