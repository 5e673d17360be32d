"""What the labels in scoring files mean."""

import re
import unicodedata
from functools import lru_cache

from sleepevoked.io.text import is_missing
from sleepevoked.stages import UNSCORED

# Patterns match folded text: lower case, without accents, spaces or punctuation.
_STAGE_WORD = (
    "sleepstages?|sleepstate|schlafstadium|slaapstadium|stadium|stages?|stade|stadio|estadio"
    "|estagio|etapa|fase|phase"
)
_SLEEP_WORD = "(?:de|di|del|do)?(?:sleep|schlaf|slaap|sommeil|sueno|sonno|sono)"
_NREM = "n|s|nrem|nonrem|nonrapideyemovement"
_NAMES = {
    "W": "w|wk|wake|awake|waking|wakefulness|s0|wach|eveil|eveille|veille|reveil|vigilia|despierto"
    "|veglia|sveglio|wakker|waak|vaken|vagen|acordado",
    "N1": "1|i",
    "N2": "2|ii",
    "N3": "3|4|iii|iv|34|sws|slowwave|deep|tief|profond|lentprofond",
    "REM": "r|rem|rapideyemovement|paradoxal|paradoxical|paradojico|mor",
    UNSCORED: r"\?+|u|uns|unscored|unscorable|unscoreable|notscored|noscore|nostage|unstaged"
    "|unknown|undefined|none|nonscore|noncote|unbekannt|nichtbewertet|l",
}
_DISTURBANCE = (
    "a|m|mt|mvt|art|arte?i?f[ae]ct[so]?|artefakt|artefatto|movement|movementtime|bodymovement"
    "|majorbodymovement|bewegung|beweging|mouvement|movimiento|movimento"
)
_LIGHTS = {
    "off": "lights?(?:off|out)|licht(?:aus|uit)|lumieres?eteintes?|extinctiondeslumieres"
    "|lucesapagadas|lucispente",
    "on": "lights?on|licht(?:an|ein|aan)|lumieres?allumees?|lucesencendidas|luciaccese",
}
# Finds a lights event in unfolded text.
LIGHTS_HINT = re.compile(r"lights?[\W_]*o|licht|lumi.re|luces|luci[\W_]*[sa]", re.IGNORECASE)

_AFFIXED = re.compile(
    rf"(?P<word>(?:{_STAGE_WORD})(?:{_SLEEP_WORD})?|{_SLEEP_WORD})?(?P<core>.+?)"
    rf"(?:{_SLEEP_WORD})?(?:{_STAGE_WORD})?"
)
_NUMBERED = re.compile(rf"(?:{_NREM})(?:sleep)?(?:{_STAGE_WORD})?n?(\d|34|i+|iv)")
_OTHER_SCRIPT = re.compile(r"[^\W\x00-\u024f]")
_PROGRAM = re.compile(r"(^|[\W_])(ai|auto|automatic|yasa|u-?sleep|gssc|pred|predicted)($|[\W_])")
_NUMBER = re.compile(r"[+-]?(\d+[.,]?\d*|\.\d+)(e[+-]?\d{1,2})?")


def fold(text: str) -> str:
    """Only the letters, digits and question marks of `text`, in lower case without accents."""
    return re.sub(r"[^a-z0-9?]", "", unicodedata.normalize("NFKD", text).casefold())


def is_code(label: str) -> bool:
    return bool(_NUMBER.fullmatch(label.strip().lower()))


def key(label: str) -> str:
    """What two spellings of a label share, such as `8` and `8.0`, or `Deep` and `DEEP`."""
    if is_code(label):
        return f"{float(label.replace(',', '.')) + 0:.12g}"
    return " ".join(unicodedata.normalize("NFC", label).casefold().split())


@lru_cache(maxsize=4096)
def stage_named(label: str) -> str | None:
    """The stage that a label names by itself. Bare numbers name none: labs differ."""
    if is_missing(label) or label.strip() in ("-", "."):
        return UNSCORED
    if is_code(label) or len(label) > 80:
        return None
    if bracketed := re.fullmatch(r"(.+?)\s*\((.+)\)", label.strip()):  # Slow-wave sleep (N3)
        outer, inner = map(stage_named, bracketed.groups())
        return outer if outer == inner else None
    name = _name(label)
    if _OTHER_SCRIPT.search(label) and not re.fullmatch(r"n\d", name):  # 非REM is not REM
        return None
    # Folding would turn the doubt in "N1/2", "stage -1" or "stage 2.5" into another label.
    parts = None if re.search(r"\s-\d", label) else _AFFIXED.fullmatch(name)
    if not parts:
        return None
    core = name if name == "nostage" else parts["core"]
    if numbered := _NUMBERED.fullmatch(core):
        core = "s0" if core == "s0" else numbered[1]
    elif re.fullmatch(r"\d+|i+|iv", core):
        # "Phase 1" and "Sleep 2" are also parts of an experiment.
        if not re.match("sleepstage|schlafst|slaapst|sta|esta", name):
            return None
        core = "s0" if core == "0" else core
    if name == "sleepre":  # Wonambi cuts RemLogic's SLEEP-REM short
        return "REM"
    if re.fullmatch(_DISTURBANCE, core):
        return UNSCORED
    return next((stage for stage, names in _NAMES.items() if re.fullmatch(names, core)), None)


def is_sleep_label(label: str) -> bool:
    """Whether a label is worded as a stage, known or not: `Sleep stage 5`, `NREM`, `N5`."""
    worded = (
        r"(sleepstage|schlafstadium|slaapstadium).{1,12}|(stage|stadium|stade)[a-z]?\d{0,2}"
        r"|sleep(s\d|mt|unscored)|(nrem|nonrem)(sleep|\d+)?|n\d|lightsleep"
    )
    name = _name(label)
    return bool(re.fullmatch(worded, name)) and not is_stage_heading(label)


def is_stage_heading(label: str) -> bool:
    """Whether a label says only that its row holds a stage."""
    return bool(re.fullmatch("(sleep)?(stages?|staging)|sleepscoring|hypnogram", fold(label)))


def is_terse(label: str) -> bool:
    """Whether a stage's label could also be a stimulus or a response: `S1`, `R`, `2`."""
    return is_code(label) or bool(re.fullmatch(r"s\d|[a-z]|deep|mor", _name(label)))


def lights_named(label: str) -> str | None:
    """`off` or `on` for a label that marks the lights."""
    name = _name(label)
    return next((way for way, names in _LIGHTS.items() if re.fullmatch(names, name)), None)


def _name(label: str) -> str:
    """Fold a label, less its channel (`@@C4`, EDF+) and marker type (`Comment/`, BrainVision)."""
    label = re.sub(r"(?i)^\s*(comment|scoring|annotation|event)\s*/", "", label.split("@@")[0])
    return fold(label)


def names_a_program(text: str) -> bool:
    """Whether a column's name, or the scorer in a cell, is that of an automatic scorer."""
    return bool(_PROGRAM.search(text.lower()))


def is_about_sleep(label: str) -> bool:
    """Whether an event's label clearly names a stage or the lights, and so no stimulus."""
    staged = stage_named(label) and not is_terse(label)
    return bool(staged or is_sleep_label(label) or is_stage_heading(label) or lights_named(label))
