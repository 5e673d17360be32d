"""The tests that `stats.primary` names, and their correction as one family."""

from collections.abc import Sequence

import pandas as pd

from sleepevoked.errors import InputError, listing, suggestion
from sleepevoked.settings.stats import PlannedTest
from sleepevoked.stats.correction import adjusted


def with_plan(tests: pd.DataFrame, plan: Sequence[PlannedTest], method: str) -> pd.DataFrame:
    """The planned tests take the place of the leading ones as `primary`, and get `p_primary`."""
    if not plan:
        return tests
    primary = tests.index.isin([row for entry in plan for row in named_by(entry, tests).index])
    p = tests.loc[primary, "p"].dropna()
    return tests.assign(primary=primary, p_primary=pd.Series(adjusted(p, method), p.index))


def named_by(entry: PlannedTest, tests: pd.DataFrame) -> pd.DataFrame:
    """Its rows. A value that names none is an error, since the others would be corrected less."""
    matched: list[str] = []
    for column, wanted in entry.model_dump().items():
        known = [str(value) for value in tests[column].dropna().unique()]
        for value in (str(value) for value in wanted if str(value) not in known):
            among = f" with {' and '.join(matched)}" if matched else ""
            raise InputError(
                "`stats.primary`",
                f"no test{among} has the {column} '{value}'",
                f"{suggestion(value, known)}Correct it: those tests have {listing(known, 60)}.",
            )
        if wanted:
            tests = tests[tests[column].isin(wanted)]
            matched.append(f"the {column} {listing(wanted)}")
    return tests
