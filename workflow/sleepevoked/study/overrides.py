"""The settings that differ between participants: ICA overrides and the review's verdicts."""

from collections.abc import Mapping
from typing import Any

from sleepevoked.errors import InputError, listing
from sleepevoked.study.plan import Plan


def with_own_overrides(settings: Mapping[str, Any], subject: str | None) -> Mapping[str, Any]:
    """Without the overrides of others, so that changing one reruns only its participant."""
    if verdicts := settings.get("verdicts"):
        prefix = f"sub-{subject}_"
        own_rows = {
            what: [row for row in rows if row.recording.startswith(prefix)]
            for what, rows in verdicts.items()
        }
        settings = {**settings, "verdicts": own_rows}
    if not (ica := settings.get("clean", {}).get("ica")):
        return settings
    own = {who: given for who, given in ica["overrides"].items() if who == f"sub-{subject}"}
    return {**settings, "clean": settings["clean"] | {"ica": ica | {"overrides": own}}}


def require_known_overrides(plan: Plan) -> None:
    """A mistyped participant would otherwise keep their automatic verdicts without a word."""
    ica = plan.settings.clean.ica
    known = dict.fromkeys(f"sub-{r.subject}" for r in (*plan.recordings, *plan.excluded))
    if unknown := [who for who in (ica.overrides if ica else ()) if who not in known]:
        raise InputError(
            plan.source,
            f"`clean.ica.overrides` names {listing(unknown)}, who is not in this analysis",
            f"The participants are: {listing(known)}.",
        )
