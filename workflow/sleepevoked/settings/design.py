"""Settings that describe the experiment: conditions, states and the region of interest."""

from collections.abc import Iterable
from typing import Annotated, Any, Literal, Self

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    NonNegativeFloat,
    PositiveFloat,
    PositiveInt,
    model_validator,
)

from sleepevoked.errors import listing
from sleepevoked.settings.base import Interval, Many, OrNone, Section, Word, means_none
from sleepevoked.settings.phase import PhaseRange, in_range
from sleepevoked.stages import STAGES

SINGLE_STATE = "all"
SESSION_ID = "sessions.session_id"


def _printable(name: str) -> str:
    if not name.strip() or not name.isprintable() or name.strip() == "n/a":
        raise ValueError(f"{name!r} cannot stand in a table. Choose another name, on one line.")
    return name.strip()


Name = Annotated[str, AfterValidator(_printable)]


class Condition(Section):
    """One kind of stimulus."""

    name: Name
    """Its name in tables and figures."""
    match: dict[str, Many[str]] = {}
    """Columns of `events.tsv` and the value (or any of a list) each must have; a column of
    `sessions.tsv` is named like `sessions.treatment`. Without it, the events whose stated frequency
    is `frequency`."""
    frequency: OrNone[PositiveFloat | Word[Literal["iaf"]]] = None
    """Stimulation frequency in Hz, or `iaf` for each participant's alpha peak. Without it, each
    event's `frequency` column or a label such as `PHOTO 5Hz` gives it, or else the condition's
    partner in `contrasts`. Write `none` for a stimulus that has no rhythm, however long it is."""
    duration: OrNone[NonNegativeFloat] = None
    """Seconds of stimulation, in place of the durations in `events.tsv`."""
    phase: OrNone[PhaseRange] = None
    """Only the stimuli at this phase of the slow wave: `up`, `down`, `rising`, `falling`, or
    [from, to] in degrees, where 0 is the positive peak. Conditions that differ in nothing else
    share their events out by it."""

    def sharing(self, conditions: Iterable[Self]) -> list[Self]:
        """Itself, and those that take other phases of the same events."""
        rest = self.model_dump(exclude={"name", "phase"})
        alike = [
            c for c in conditions if c.phase and c.model_dump(exclude={"name", "phase"}) == rest
        ]
        return alike if self.phase else [self]

    @model_validator(mode="after")
    def _can_match(self) -> Self:
        if not self.match and not isinstance(self.frequency, float):
            raise ValueError(
                f"condition '{self.name}' selects no events. Add `match: {{trial_type: ...}}`."
            )
        return self


def distinct_phases(conditions: list[Condition]) -> list[Condition]:
    """Validator: no stimulus may fit two conditions."""
    for one in conditions:
        for other in one.sharing(conditions):
            if (
                other is not one
                and one.phase
                and other.phase
                and in_range(one.phase[0], other.phase)
            ):
                raise ValueError(
                    f"the phases of '{one.name}' and '{other.name}' overlap. Narrow one of them."
                )
    return conditions


class Contrast(Section):
    """Two conditions that are compared in each state, and whose difference is compared between
    states."""

    name: Name
    """Its name in `stats.tsv`."""
    conditions: list[Name]
    """The two conditions, such as `[cue, sham]`. The difference is the first minus the second."""

    @model_validator(mode="after")
    def _a_pair(self) -> Self:
        if not len(self.conditions) == len(set(self.conditions)) == 2:
            raise ValueError(
                f"contrast '{self.name}' has {listing(self.conditions)}. Give two conditions."
            )
        return self

    @property
    def difference(self) -> str:
        return " minus ".join(self.conditions)


class Neighbourhood(Section):
    """A region of interest given by distance, so that it suits any cap."""

    around: str
    """The channel at its centre."""
    count: PositiveInt = 10
    """How many of the nearest channels it holds; one as near as the last is added."""
    within_mm: PositiveFloat = 40.0
    """How far from the centre a channel may be."""


class IafSettings(Section):
    """How the individual alpha frequency is found for `frequency: iaf`."""

    key = "iaf"

    task: OrNone[str] = None
    """A resting task to take it from. Without one, unstimulated wake of the analysed task."""
    channel: str = "Oz"
    """The channel whose spectrum is searched."""
    band: Interval = (8.0, 14.0)
    """Where to look for the peak, in Hz."""


def _stage_or_session(member: str) -> str:
    if member.startswith("ses-"):
        return member
    stage = {"R": "REM", "WAKE": "W"}.get(member.strip().upper(), member.strip().upper())
    if stage not in STAGES:
        raise ValueError(
            f"'{member}' is not a stage. Use {listing(STAGES)}, or a session such as ses-1."
        )
    return stage


def _disjoint(states: dict[str, list[str]]) -> dict[str, list[str]]:
    members = [member for group in states.values() for member in group]
    if not states or not all(states.values()):
        raise ValueError("a state is empty. List its stages, or set `states: none`.")
    if twice := {member for member in members if members.count(member) > 1}:
        raise ValueError(f"{listing(sorted(twice))} is in two states. Keep it in one.")
    if len({member in STAGES for member in members}) > 1:
        raise ValueError("stages and sessions are mixed. Define all states by one of them.")
    return states


def _state_word(value: Any) -> Any:
    return "none" if value is None or means_none(value) else value


def session_column(name: object) -> str | None:
    """`sleep` for `sessions.sleep`, and None for anything else."""
    table, _, column = name.partition(".") if isinstance(name, str) else ("", "", "")
    return "_".join(column.lower().split()) or None if table.strip().lower() == "sessions" else None


def _of_sessions(name: str) -> str:
    if not (column := session_column(name)):
        raise ValueError(
            f"found {name!r}. Give named groups of stages or sessions, `session`, `none`, or a "
            "column of sessions.tsv such as `sessions.sleep`."
        )
    return f"sessions.{column}"


StateGroups = Annotated[
    dict[Name, Many[Annotated[str, AfterValidator(_stage_or_session)]]], AfterValidator(_disjoint)
]
States = Annotated[
    StateGroups | Word[Literal["session", "none"]] | Annotated[str, AfterValidator(_of_sessions)],
    BeforeValidator(_state_word),
]
Roi = Annotated[Many[str], Field(min_length=1)] | Neighbourhood


def by_stage(states: dict[str, list[str]] | str) -> bool:
    """Whether these states need sleep scoring."""
    return isinstance(states, dict) and next(iter(states.values()))[0] in STAGES


def state_names(states: dict[str, list[str]] | str, sessions: Iterable[str | None]) -> list[str]:
    """The states in order, given the sessions that there are."""
    if isinstance(states, dict):
        return list(states)
    if states == "none":
        return [SINGLE_STATE]
    return sorted({s for s in sessions if s}, key=label_order)


def label_order(label: str) -> tuple[int, str]:
    """Sorts BIDS labels with numbers by value, so that run-10 follows run-9."""
    return int(label) if label.isdecimal() else -1, label
