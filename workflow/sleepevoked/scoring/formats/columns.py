"""Scoring in tables: BIDS events, RemLogic, Noxturnal, and labs' own spreadsheets."""

import re
from collections.abc import Collection, Sequence
from dataclasses import replace
from datetime import date
from itertools import pairwise
from pathlib import Path

import numpy as np

from sleepevoked.errors import InputError, listing, suggestion
from sleepevoked.io.tables import Table
from sleepevoked.scoring.clock import DAY_S, from_day_numbers, is_clock_time, read_clock_times
from sleepevoked.scoring.labels import (
    fold,
    is_code,
    is_stage_heading,
    is_terse,
    key,
    names_a_program,
    stage_named,
)
from sleepevoked.scoring.lights import lights_in
from sleepevoked.scoring.sheet import Sheet, Timing, listed
from sleepevoked.stages import STAGES

# Folded column names, each kind in order of preference.
_STAGE = [
    "stage",
    "stages",
    "staging",
    "hypnogram",
    "hypno",
    "schlafstadium",
    "stadium",
    "stade",
    "estadio",
    "stadio",
]
_EVENT = [
    "trialtype",
    "event",
    "events",
    "eventtype",
    "evenement",
    "ereignis",
    "evento",
    "annotation",
    "annotations",
    "description",
    "label",
    "type",
    "score",
    "scoring",
    "state",
    "sleep",
    "value",
]
_ELAPSED = ["onset", "elapsed", "elapsedtime", "recordingonset", "latency", "seconds", "sec"]
_CLOCK = ["clocktime", "clock", "timeofday", "uhrzeit"]
_START = [
    "start",
    "starttime",
    "begin",
    "time",
    "timestamp",
    "datetime",
    "heurededebut",
    "debut",
    "heure",
    "startzeit",
    "anfangszeit",
    "beginn",
    "zeit",
    "horadeinicio",
    "inicio",
    "hora",
    "oradiinizio",
    "starttijd",
    "tijd",
    "onsettime",
    "init",
]
_END = [
    "end",
    "endtime",
    "stop",
    "stoptime",
    "heuredefin",
    "fin",
    "endzeit",
    "ende",
    "horadefin",
    "eindtijd",
]
_DURATION = ["duration", "length", "duree", "dauer", "duracion", "durata", "duur"]
_EPOCH = [
    "epoch",
    "epochs",
    "epochnumber",
    "epochno",
    "epochnr",
    "epochindex",
    "epoche",
    "epoque",
    "epoca",
    "page",
    "pagenumber",
    "pageno",
    "seite",
    "pagina",
]
_SCORER = ["source", "scorer", "rater", "scoredby"]
_DATE = ["date", "datum", "fecha"]
HEADINGS = (*_STAGE, *_EVENT, *_ELAPSED, *_CLOCK, *_START, *_END, *_DURATION, *_EPOCH, "sleepstage")

_UNITS_S = {"s": 1.0, "sec": 1.0, "secs": 1.0, "seconds": 1.0, "ms": 0.001, "msec": 0.001}
_UNITS_S |= {"min": 60.0, "mins": 60.0, "minutes": 60.0, "h": 3600.0, "hours": 3600.0, "": 1.0}
_UNIT = re.compile(rf"\s*[\[(](.*)[\])]$|[ _](?:in[ _])?({'|'.join(filter(None, _UNITS_S))})$")
_STAGE_COLUMN = re.compile(
    rf"(^|[\W_]|sleep)({'|'.join(_STAGE)})($|[\W_\d])|^scorer?[\W_]*\d$|^sleep[\W_]*scor"
)
_OF_A_ROW = re.compile(
    rf"(?:epoch|stage|event|segment)({'|'.join((*_ELAPSED, *_START, *_END, *_DURATION))})"
)
_UNIX_DAY = date(1970, 1, 1)
_ABOUT_STAGES = re.compile("conf|prob|durat|onset|start|time")


def heading(name: str) -> str:
    """A column's name without its unit, folded: `start` for `epoch_start_sec`."""
    folded = fold(_UNIT.sub("", name.strip().lower()[:100]))
    return found[1] if (found := _OF_A_ROW.fullmatch(folded)) else folded


def read_columns(table: Table, epoch_s: float, column: str | None) -> Sheet:
    """The rows of a table, labelled by the column that holds its stages."""
    if not table.rows:
        raise NoStagesError(table.path, "it has a header and no rows", "Export it again.")
    has_units = sum(bool(re.fullmatch(r"\[.*\]", cell)) for cell in table.rows[0]) > 1
    if has_units:
        names = [
            f"{name} {unit.lower()}" if re.fullmatch(r"\[\w+\]", unit) else name
            for name, unit in zip(table.columns, table.rows[0], strict=True)
        ]
        table = replace(table, columns=names, rows=table.rows[1:], lines=table.lines[1:])
    name, labels, mixed = _labels(table, column)
    sheet = _timed(table, labels, epoch_s)
    is_remlogic = any("remlogic" in " ".join(cells).lower() for _, cells in table.title)
    vendor = "RemLogic" if is_remlogic else "Noxturnal" if has_units else None
    events = _find(table, _EVENT)
    # Where each row is the next epoch, none of them is some other event.
    steps = np.diff(sheet.onset_s)
    all_epochs = len(steps) > 2 and bool((steps == epoch_s).all()) and bool(stages_in(labels))
    return replace(
        sheet,
        format=vendor or "table",
        timing="clock" if vendor and sheet.timing == "hms" else sheet.timing,
        mixed=mixed and not all_epochs and sheet.timing != "epochs",
        lines=table.lines,
        column=name,
        automatic=_by_a_program(table, labels),
        lights_s=lights_in(table.text(events) if events else labels, sheet.onset_s),
    )


def _by_a_program(table: Table, labels: list[str]) -> bool:
    """Whether a column of scorers gives most stages to a program. A person's corrections leave
    the rest unconfirmed."""
    column = _find(table, _SCORER)
    scorers = (
        [x for x, label in zip(table.text(column), labels, strict=True) if label] if column else []
    )
    return sum(map(names_a_program, scorers)) > len(scorers) / 2


def _find(table: Table, names: Sequence[str]) -> str | None:
    by_heading = {heading(column): column for column in reversed(table.columns)}
    return next((by_heading[name] for name in names if name in by_heading), None)


def _labels(table: Table, column: str | None) -> tuple[str, list[str], bool]:
    """The column of stages, its cells, and whether other events stand among them."""
    events = [found for name in _EVENT if (found := _find(table, [name]))]
    if column and column not in table:
        raise InputError(
            table.path,
            f"there is no column '{column}'; the columns are {listing(table.columns)}",
            f"{suggestion(column, table.columns)}Correct scoring.column or second_column.",
        )
    if column:
        name = " ".join(column.lower().split())
        return name, _beside_headings(table, events, name) or table.text(name), name in events
    named = {name: stages_in(table.text(name)) for name in events}
    worded = filter(_STAGE_COLUMN.search, table.columns)
    dedicated = [name for name in worded if holds_stages(table.path, name, table.text(name))]
    best = max(events, key=lambda name: len(named[name]), default=None)
    # Beside rows of stages, a column of stages only repeats them for the other events.
    if best and len(named[best]) >= (2 if dedicated else 1):
        return best, table.text(best), True
    if len(dedicated) > 1:
        raise InputError(
            table.path,
            f"the columns {listing(dedicated)} could each hold the stages",
            "Choose one with scoring.column; name another in scoring.second_column to compare.",
        )
    if dedicated:
        return dedicated[0], table.text(dedicated[0]), False
    if "value" in table and (labels := _beside_headings(table, events, "value")):
        return "value", labels, False
    if events:
        return events[0], table.text(events[0]), True
    for name in (x for x in table.columns if heading(x) in _STAGE and not any(table.text(x))):
        raise NoStagesError(table.path, f"its column '{name}' is empty", "Export it again.")
    raise NoStagesError(
        table.path,
        f"none of the columns {listing(table.columns)} is known to hold stages",
        "Name the one that does in scoring.column.",
    )


class NoStagesError(InputError):
    """A file that can be read holds no sleep stages."""


def stages_in(cells: Collection[str]) -> set[str]:
    """The stages that these labels name, unless all of them could be stimuli."""
    names = {label: stage_named(label) for label in set(cells)}
    stages = {str(stage) for stage in names.values() if stage in STAGES}
    plain = any(stage in STAGES and not is_terse(label) for label, stage in names.items())
    return stages if plain or "W" in stages else set()


def holds_stages(path: Path, name: str, column: Collection[str]) -> bool:
    """Whether a column of the table in `path` is named and filled as one of stages."""
    if not _STAGE_COLUMN.search(name) or _ABOUT_STAGES.search(name):
        return False
    cells = set(column) - {""}
    # In events, a `stage` of other words is a stage of the experiment.
    is_events = path.stem.endswith("events") and "sleep" not in name
    return bool(cells) and (not is_events or any(is_code(x) or stage_named(x) for x in cells))


def _beside_headings(table: Table, events: list[str], name: str) -> list[str]:
    """A column's cells on the rows whose type is `sleep_stage`, if there are such rows."""
    kinds = table.text(events[0]) if events and events[0] != name else []
    headings = {kind for kind in set(kinds) if is_stage_heading(kind)}
    if not headings:
        return []
    return [x if kind in headings else "" for kind, x in zip(kinds, table.text(name), strict=True)]


def _timed(table: Table, labels: list[str], epoch_s: float) -> Sheet:
    start, epoch = _find(table, (*_ELAPSED, *_CLOCK, *_START)), _find(table, _EPOCH)
    duration, end = _find(table, _DURATION), _find(table, _END)
    duration_s = _seconds(table, duration) if duration else np.full(len(table), np.nan)
    if end and not (start or epoch or duration) and any(table.text(end)):
        renamed = [f"start{_unit_of(name)}" if name == end else name for name in table.columns]
        return replace(_timed(replace(table, columns=renamed), labels, epoch_s), times="ends")
    if not (start and any(table.text(start))):
        return _counted(table, labels, epoch, duration_s, epoch_s)
    timing: Timing = "events" if heading(start) == "onset" else "seconds"
    cells, clock = _times(table, start), None
    elapsed = heading(start) in _ELAPSED[1:] or any(x.startswith("0 days") for x in cells[:1])
    if _has_clock_times(cells) and not elapsed:
        if day := _find(table, _DATE):
            dates = table.text(day)
            cells = [
                x and f"{d.split('T')[0]} {x}".strip() for d, x in zip(dates, cells, strict=True)
            ]
        onset_s, clock = read_clock_times(cells, table.lines, table.path)
        if end and not duration and any(table.text(end)):
            end_s, last = read_clock_times(_times(table, end), table.lines, table.path)
            duration_s = np.round(end_s + last.time_s - onset_s - clock.time_s, 6) % DAY_S
        # MNE writes seconds as times on this day if it does not know the recording's start.
        if (
            clock.dates == (_UNIX_DAY,)
            and clock.time_s < DAY_S / 2
            and heading(start) not in _CLOCK
        ):
            onset_s, clock = onset_s + clock.time_s, None
        else:
            timing = "clock" if clock.dates or heading(start) in _CLOCK else "hms"
    else:
        onset_s = _seconds(table, start)
        if end and not duration:
            duration_s = _seconds(table, end) - onset_s
    return Sheet(table.path, "table", labels, onset_s, duration_s, timing, clock=clock)


def _times(table: Table, name: str) -> list[str]:
    """A column's cells, with a spreadsheet's day numbers written as the clock times they are."""
    cells = table.text(name)
    if _unit_of(name) or heading(name) in _ELAPSED or not all(is_code(x) for x in cells if x):
        return cells
    return from_day_numbers(table.numbers(name), undated=heading(name) in _CLOCK) or cells


def _unit_of(name: str) -> str:
    return found[0] if (found := _UNIT.search(name)) else ""


def _has_clock_times(cells: list[str]) -> bool:
    first = next(filter(None, cells), "")
    return ":" in first or is_clock_time(first)


def _seconds(table: Table, name: str) -> np.ndarray:
    """A column of numbers in the unit that its name gives, or of hours:minutes:seconds."""
    if _has_clock_times(cells := table.text(name)):
        cells = [cell.removeprefix("0 days ") for cell in cells]  # as pandas writes a time span
        seconds, first = read_clock_times(cells, table.lines, table.path)
        return seconds + first.time_s
    found = _UNIT.search(name)
    unit = (found[1] or found[2] or "").strip() if found else ""
    if unit not in _UNITS_S:
        raise InputError(table.path, f"column '{name}' is in '{unit}'", "Give it in seconds.")
    return table.numbers(name) * _UNITS_S[unit]


def _counted(
    table: Table, labels: list[str], epoch: str | None, duration_s: np.ndarray, epoch_s: float
) -> Sheet:
    """The sheet of a table that has epoch numbers, or only one row for each epoch."""
    lengths = np.unique(duration_s[duration_s > 0])
    if len(lengths) > 1:
        raise InputError(
            table.path,
            "its rows differ in duration, and have no onsets",
            "Add a column `onset`. If these are the times at which stages end, name them `end`.",
        )
    epoch_s = float(lengths[0]) if len(lengths) else epoch_s
    sheet = listed(table.path, "table", labels, epoch_s)
    if not epoch:
        if timed := [x for x in table.columns if _may_place_rows(table, x, epoch_s)]:
            raise InputError(
                table.path,
                f"it is not clear what column '{timed[0]}' counts",
                "Name it `onset` (seconds), `clock time` or `epoch`, or remove it.",
            )
        check_unbroken(table.path, table.lines)
        return sheet
    numbers = table.numbers(epoch)
    for row in np.flatnonzero((numbers % 1 > 0) | (numbers < 0)):
        raise InputError(
            table.path,
            f"line {table.lines[row]}: {numbers[row]:g} is not an epoch number",
            "Count epochs from 1, or name the column `onset` if it is in seconds.",
        )
    lowest = np.nanmin(numbers, initial=np.inf)
    notes = (f"Its first epoch is number {lowest:g}, counting from 1.",) if lowest > 1 else ()
    onset_s = (numbers - min(lowest, 1)) * epoch_s
    return replace(sheet, onset_s=onset_s, duration_s=duration_s, notes=notes)


def _may_place_rows(table: Table, name: str, epoch_s: float) -> bool:
    """Whether a column may put the rows elsewhere than one after another from the start."""
    if re.search("time|onset|start|sample|epoch", name):
        return True
    cells = [row[table.columns.index(name)] for row in table.rows]
    if len(cells) < 4 or len(set(cells)) < len(cells):
        return False
    if not all(map(is_code, cells)):
        return all(map(is_clock_time, cells))
    numbers = np.array([float(key(cell)) for cell in cells])
    counted = np.arange(len(cells))
    in_step = (numbers == (counted + n) * step for n in (0, 1) for step in (1, epoch_s))
    return bool((np.diff(numbers) > 0).all()) and not any(map(np.all, in_step))


def check_unbroken(path: Path, lines: Sequence[int], comments: Collection[int] = ()) -> None:
    """Stop at a blank line in a list: if it is an epoch, skipping it shifts all later ones."""
    blanks = [[x for x in range(a + 1, b) if x not in comments] for a, b in pairwise(lines)]
    if len({len(between) for between in blanks}) > 1:  # double spacing is harmless
        raise InputError(
            path,
            f"line {max(blanks, key=len)[0]} is blank, which may or may not stand for an epoch",
            "Write ? there for an unscored epoch, or delete the line.",
        )
