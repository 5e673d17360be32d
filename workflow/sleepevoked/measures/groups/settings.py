"""Settings of the `groups` comparison."""

from collections.abc import Sequence

from pydantic import field_validator

from sleepevoked.catalog import parts
from sleepevoked.errors import suggestion
from sleepevoked.settings.base import Many, Word
from sleepevoked.settings.measure import MeasureSettings


class GroupSettings(MeasureSettings):
    """Comparisons between groups of participants."""

    key = "groups"
    needs_trials = False
    reads_verdicts = False
    needs_roi = False

    column: str = "group"
    """The column of `participants.tsv` that names each participant's group."""
    values: Many[Word[str]] = []
    """What is compared, each as table.column, such as `ssvep.itpc_matched`. If not given, the
    primary and the main values of each measure."""

    @field_validator("values")
    @classmethod
    def _in_the_catalogue(cls, values: list[str]) -> list[str]:
        known = [
            f"{table}.{name}"
            for part in parts().values()
            for table in part.table_names("participant")
            for name, column in part.tables[table].columns.items()
            if column.kind not in ("text", "flag", "rad")
        ]
        for value in values:
            if value not in known:
                raise ValueError(
                    f"'{value}' is no column of numbers (phases cannot be compared here). "
                    f"{suggestion(value, known)}Write table.column, such as ssvep.evoked_power."
                )
        return list(dict.fromkeys(values))

    def compared(self, measures: Sequence[str]) -> list[tuple[str, str]]:
        """Table and column of each value, in an analysis with these measures."""
        main = [
            value
            for measure in measures
            for value in (*parts()[measure].response, *parts()[measure].main)
        ]
        return [
            (v.partition(".")[0], v.partition(".")[2]) for v in self.values or dict.fromkeys(main)
        ]
