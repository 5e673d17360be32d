"""Whatever a release offered is still offered."""

from pathlib import Path

from surface import surface

# Each with the setting's value that still gives the released behaviour.
NEW_DEFAULTS = {'setting config.analyses.epochs.onsets defaults to "events"': "takes events"}


def test_nothing_public_has_gone():
    released = Path(__file__).with_name("surface.txt").read_text(encoding="utf-8").splitlines()
    assert {line.split()[0] for line in released} >= {"setting", "rule", "column", "command"}
    offered = set(surface())
    assert sorted(set(released) - offered) == sorted(NEW_DEFAULTS)
    assert {
        f"{line.partition(' defaults')[0]} {way}" for line, way in NEW_DEFAULTS.items()
    } <= offered
