"""Settings of the figures."""

from typing import Annotated, Literal

from pydantic import AfterValidator, Field

from sleepevoked.settings.base import Many, OrNone, Section, Word


def _colour(colour: str) -> str:
    from matplotlib.colors import is_color_like, to_hex

    if not is_color_like(colour):
        raise ValueError(f"'{colour}' is no colour. Give a name, or a code in quotes: \"#D55E00\".")
    return to_hex(colour)


class FigureSettings(Section):
    """Figure files."""

    key = "figures"

    formats: Many[Word[Literal["png", "svg", "pdf"]]] = ["png", "svg", "pdf"]
    """The formats written. PNG is always written, because the report embeds it."""
    dpi: int = Field(default=300, ge=50, le=1200)
    """Dots per inch of the PNG files. A participant's own figures get half of that."""
    style: OrNone[str] = None
    """A Matplotlib style file, relative to the study folder, for fonts, lines and the like."""
    colors: dict[str, Annotated[str, AfterValidator(_colour)]] = {}
    """By the name of a state or condition, its colour, such as `{cue: "#D55E00"}`."""
