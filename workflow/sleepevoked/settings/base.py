"""What every section of the settings shares."""

from collections.abc import Mapping
from typing import Annotated, Any, ClassVar, TypeVar

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, model_validator

from sleepevoked.errors import listing, suggestion

T = TypeVar("T")
IN_SECONDS = "Times are in seconds, not milliseconds. "
BLANK = "____"  # in a config that `check` prints, for each fact that only the user has


def folded(settings: Mapping[Any, Any]) -> dict[str, Any]:
    """By names in lower case, without spaces around them."""
    return {str(key).strip().lower(): value for key, value in settings.items()}


class Section(BaseModel):
    """A group of settings. A field's docstring is its entry in the settings reference."""

    model_config = ConfigDict(
        extra="forbid",
        frozen=True,
        use_attribute_docstrings=True,
        coerce_numbers_to_str=True,
        allow_inf_nan=False,
        defer_build=True,
    )
    key: ClassVar[str] = ""  # the section's name in an analysis

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, given: Any) -> Any:
        if given is None:  # a heading with everything under it commented out
            return {}
        if not isinstance(given, dict):
            return given
        settings = folded(given)
        if len(settings) < len(given):
            raise ValueError("a setting is given twice, in different letter case. Keep one.")
        for key, value in settings.items():
            if value == BLANK or (
                isinstance(value, dict) and key == "match" and BLANK in value.values()
            ):
                raise ValueError(f"`{key}` is still blank ({BLANK}). Fill it in.")
            if key not in cls.model_fields:
                raise ValueError(
                    f"unknown setting '{key}'. {suggestion(key, cls.model_fields)}"
                    f"The settings here are: {listing(cls.model_fields, 40)}."
                )
        return settings


def means_none(value: Any) -> bool:
    words = ("none", "null", "off", "no", "false")
    return value is False or (isinstance(value, str) and value.strip().lower() in words)


def _none_word(value: Any) -> Any:
    if value is True:  # pydantic would take it for the number 1
        raise ValueError("found True, but this is no switch. Give a value, or `none`.")
    return None if means_none(value) else value


def _ascending(pair: tuple[float, float]) -> tuple[float, float]:
    if pair[0] >= pair[1]:
        raise ValueError(f"{pair[0]:g} is not below {pair[1]:g}. Give [start, end], lowest first.")
    return pair


def seconds_up_to(longest_s: float) -> BeforeValidator:
    """Validator of a time: one that is far too long was probably given in milliseconds."""

    def check(value: Any) -> Any:
        if isinstance(value, int | float) and abs(value) > longest_s:
            advice = f"Give {value / 1000:g} for {value:g} ms."
            raise ValueError(f"{value:g} is over {longest_s:g} s. {IN_SECONDS}{advice}")
        return value

    return BeforeValidator(check)


def _above_zero(pair: tuple[float, float]) -> tuple[float, float]:
    if pair[0] <= 0:
        raise ValueError(f"{pair[0]:g} is too low. Start above 0.")
    return pair


def distinct_names(entries: list[Any]) -> list[Any]:
    """Validator for a list of sections that each have a `name`."""
    names = [entry.name for entry in entries]
    if twice := {name for name in names if names.count(name) > 1}:
        raise ValueError(f"the name {listing(sorted(twice))} is used twice. Give each its own.")
    return entries


def _as_list(value: Any) -> Any:
    return [value] if isinstance(value, str | int | float) else value


def _lower(value: Any) -> Any:
    return value.strip().lower() if isinstance(value, str) else value


OrNone = Annotated[T | None, BeforeValidator(_none_word)]  # the word `none` switches it off
Many = Annotated[list[T], BeforeValidator(_as_list)]  # one value may stand for a list of one
Word = Annotated[T, BeforeValidator(_lower)]  # a keyword, in any letter case
Interval = Annotated[tuple[float, float], AfterValidator(_ascending)]
PositiveInterval = Annotated[Interval, AfterValidator(_above_zero)]
