"""What a recording was referred to: by its sidecar's `EEGReference`, and by its channels' names."""

import re
from typing import NamedTuple

from sleepevoked.io.bids import Recording, read_sidecar
from sleepevoked.io.channel_names import PREFIX, scalp_site
from sleepevoked.io.text import is_missing

MASTOID_PAIRS = (("M1", "M2"), ("A1", "A2"), ("TP9", "TP10"))
LINKED_MASTOIDS = "linked mastoids"
AVERAGE = "the average"

_SIDE = r"(?:left|right)[ _-]*(?:mastoid|ear ?lobe|ear)"
_PLACE = rf"(?:{_SIDE}|forehead|nasion|nose|[a-z]{{1,3}}(?:z|\d{{1,2}}h?))\b"
_FILLER = r"(?:[ :=(-]|\b(?:electrodes?|was|is|as|placed|located|positioned|at|on|to|the)\b)*"
_GROUND = r"\b(?:ground(?:ed)?|gnd|drl)\b"
_WORDS = {
    r"left[ _-]*mastoid": "M1",
    r"right[ _-]*mastoid": "M2",
    r"left[ _-]*ear": "A1",
    r"right[ _-]*ear": "A2",
    r"vertex|\bvref\b": "Cz",
}
_BOTH_MASTOIDS = (
    r"mastoids|\bears\b|ear ?lobes|(link|av(era)?g|mean|both|left and right).*(mastoid|ear\b)"
)


class Reference(NamedTuple):
    name: str = ""  # for messages and for comparing; empty if nothing says
    electrode: str | None = None  # its standard name, if the reference is a single electrode

    @property
    def at_the_mastoids(self) -> bool:
        return self.name == LINKED_MASTOIDS or any(self.electrode in pair for pair in MASTOID_PAIRS)


def stated_reference(recording: Recording) -> Reference:
    return reference_in(str(read_sidecar(recording).get("EEGReference") or ""))


def reference_in(words: str) -> Reference:
    """The reference that free text describes. What it says of the ground is passed over."""
    text, n_grounds = re.subn(rf"{_GROUND}{_FILLER}{_PLACE}", " ", words.lower())
    if not n_grounds:
        text = re.sub(rf"\b{_PLACE}{_FILLER}{_GROUND}", " ", text)
    sites = [site for word in re.findall(r"[^\W_]+", text) if (site := scalp_site(word))]
    sites = sorted(set(sites) or {site for name, site in _WORDS.items() if re.search(name, text)})
    if any(set(sites) == set(pair) for pair in MASTOID_PAIRS) or re.search(_BOTH_MASTOIDS, text):
        return Reference(LINKED_MASTOIDS)
    if re.search(r"av(era)?g|\bmean\b|\bcar\b", text) and len(sites) < 2:
        return Reference(f"{sites[0]} or {AVERAGE}" if sites else AVERAGE)
    if len(sites) == 1:
        return Reference(sites[0], sites[0])
    if sites:
        return Reference(" and ".join(sites))
    other = re.search(r"infinit\w*|\brest\b|nose|\bcms\b|mastoid|ear ?lobe", text)
    return Reference(other[0] if other and not is_missing(words) else "")


def derivation(channel_name: str) -> Reference:
    """The reference in a channel's name, such as M2 in `EEG C3-M2`."""
    first, *rest = re.split(r"\s*[-:/_ ]\s*", PREFIX.sub("", channel_name.strip()), maxsplit=1)
    if not rest or not scalp_site(first):
        return Reference()
    if re.fullmatch(r"le|cle|([am][12][+/]?){2}", second := rest[0].rstrip("."), re.IGNORECASE):
        return Reference(LINKED_MASTOIDS)
    if re.fullmatch("avg?|ar", second, re.IGNORECASE):
        return Reference(AVERAGE)
    return Reference(site, site) if (site := scalp_site(second)) else Reference()
