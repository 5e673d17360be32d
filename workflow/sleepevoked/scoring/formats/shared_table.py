"""A table that holds the stages of several recordings, each counted from its own start."""

import re
from collections.abc import Mapping
from dataclasses import replace

from sleepevoked.errors import InputError, listing
from sleepevoked.io.tables import Table
from sleepevoked.scoring.labels import fold

# By a column's folded name, the BIDS entity that a bare value in it stands for.
_ENTITIES = {"run": "run", "task": "task", "session": "ses", "ses": "ses", "sessionid": "ses"}
_ENTITIES |= dict.fromkeys(("subject", "sub", "participant", "participantid"), "sub")
_ENTITIES |= dict.fromkeys(("recording", "file", "filename"), "")


def own_rows(table: Table, entities: Mapping[str, str]) -> Table | None:
    """The rows of the recording with these BIDS entities; None if no column tells any apart."""
    columns = [c for c in table.columns if fold(c) in _ENTITIES and len(set(table.text(c))) > 1]
    if not columns:
        return None
    rows = list(range(len(table)))
    for column in columns:
        cells = table.text(column)
        rows = [row for row in rows if _names(cells[row], _ENTITIES[fold(column)], entities)]
        if not rows:
            own = "_".join(f"{entity}-{label}" for entity, label in entities.items())
            raise InputError(
                table.path,
                f"it holds several recordings, which its column '{column}' calls "
                f"{listing(dict.fromkeys(cells), 6)}, and none of those is {own}",
                "Name them as in the recordings' file names, such as run-1, or give each "
                "recording its own scoring file.",
            )
    return replace(table, rows=[table.rows[r] for r in rows], lines=[table.lines[r] for r in rows])


def _names(cell: str, entity: str, entities: Mapping[str, str]) -> bool:
    """A cell is a label, or parts of a BIDS name such as `task-sleep_run-1`."""
    stated = re.findall(r"(?<![a-z])(sub|ses|task|acq|run)-([^\W_]+)", cell) or [(entity, cell)]
    return all(
        key in entities and entities[key].lstrip("0") == label.lstrip("0") for key, label in stated
    )
