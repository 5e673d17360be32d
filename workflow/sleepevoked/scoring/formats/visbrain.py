"""What Visbrain's Sleep saves: stages with the times at which they end, or one code a second."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from sleepevoked.errors import InputError
from sleepevoked.io.cells.rows import Row
from sleepevoked.io.tables import Table
from sleepevoked.io.text import read_text
from sleepevoked.scoring.formats.columns import read_columns
from sleepevoked.scoring.formats.lists import read_list
from sleepevoked.scoring.labels import is_code, key, stage_named
from sleepevoked.scoring.sheet import RK_CODES, Sheet
from sleepevoked.stages import UNSCORED

_ELAN_CODES = RK_CODES | {"-1": UNSCORED, "-2": UNSCORED}
_TIMED = re.compile(
    r'"?([^\W\d][^\t;,"]*?)"?\s*[\t;, ]\s*"?(\d+(?:[.,]\d+)?(?:[eE]\+\d+)?)"?[\t;, ]*'
)


def read_stage_ends(
    rows: list[Row], path: Path, epoch_s: float, recording_s: float
) -> Sheet | None:
    """The sheet of lines such as `N2 660.0` whose times rise, or None for anything else."""
    texts = {line: "\t".join(cells).strip("\t;, ") for line, cells in rows}
    body = {line: x for line, x in texts.items() if x and not x.lstrip('"').startswith(("*", "#"))}
    found = [_TIMED.fullmatch(text) for text in body.values()]
    if not found or not all(found) or all(map(stage_named, set(body.values()))):
        return None
    cells = [[pair[1], pair[2]] for pair in found if pair]
    table = Table(path, ["stage", "end"], list(body), cells, [], "")
    times = table.numbers("end")
    signed = [line for line, x in texts.items() if x.lstrip('"').lower().startswith("*duration")]
    if len(signed) > 1:
        raise InputError(
            path,
            f"it holds {len(signed)} scorings, the last from line {signed[-1]}, since Visbrain "
            "appends to a file that exists",
            "Delete all but one of them. The last is the newest.",
        )
    if (np.diff(times) <= 0).any():
        return None
    if not signed and not (times[0] > 0 and abs(times[-1] - recording_s) < epoch_s):
        raise InputError(
            path,
            f"no header says whether its numbers ({times[0]:g} to {times[-1]:g}) are when stages "
            "begin, or when they end as in Visbrain",
            "Add one that names `stage`, and then `onset`, `end` (both in seconds) or `epoch`.",
        )
    return replace(read_columns(table, epoch_s, None), format="Visbrain", column=None)


def read_described(rows: list[Row], path: Path, description: Path, epoch_s: float) -> Sheet:
    """A list whose description has lines such as `time 1.0` and `REM 4`."""
    codes = {}
    for line in read_text(description).split("\n"):
        name, _, value = " ".join(line.split()).rpartition(" ")
        if name.lower() == "time" and is_code(value):
            epoch_s = float(key(value))
        elif is_code(value) and (stage := stage_named(name)):
            codes[key(value)] = stage
    sheet = read_list(rows, path, epoch_s)
    return replace(sheet, format="Visbrain", codes=sheet.codes | codes)


def read_elan(rows: list[Row], path: Path) -> Sheet:
    """`time_base` and three more lines, the last of which is `epoch_list`, and then the codes."""
    head = [" ".join(cells).split() for _, cells in rows[:4]]
    if len(rows) < 5 or head[3] != ["epoch_list"] or not is_code(head[0][-1]):
        raise InputError(path, "its header is not that of an Elan hypnogram", "Save it again.")
    sheet = read_list(rows[4:], path, float(key(head[0][-1])))
    return replace(sheet, format="Elan", codes=_ELAN_CODES)
