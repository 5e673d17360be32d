"""Two groups. The smaller, a third of the people, has twice the noise and half the trials."""

from collections.abc import Sequence

from calibration_kit import NREM, Cell, Person, Scenario, Tables, W
from calibration_scenarios import ssvep

from sleepevoked.measures.groups.stats import tests

VALUES = {"locked_power": "µV²", "added_power": "µV²"}


def measure(person: Person, cells: Sequence[Cell], values: dict[str, str] = VALUES) -> Tables:
    """The first half of `cells` are the larger group's, and the others the smaller's."""
    group, half = "B" if person.rng.random() < 1 / 3 else "A", len(cells) // 2
    own = cells[half:] if group == "B" else cells[:half]
    about = {"group": group, "table": "ssvep", "cell": None}
    return {
        "groups": [
            row | about | {"measure": name, "unit": unit, "value": row[name]}
            for row in ssvep.measure(person, own, hz=6.0, size_uv=3.0)["ssvep"]
            for name, unit in values.items()
        ]
    }


def level(person: Person, cells: Sequence[Cell]) -> Tables:
    return measure(person, cells, {"background": "dB"})


FAMILIES = [f"groups_ssvep_{name}{end}" for name in VALUES for end in ("", "_change")]
NOISY = [cell._replace(noise=2, n_trials=cell.n_trials // 2) for cell in (W, NREM)]
LARGER = [NOISY[0]._replace(response=3), NOISY[1]._replace(response=2)]
OWN = {"groups": {}}
FEWER = NREM._replace(n_trials=30)

SCENARIOS = [
    Scenario(
        *("one group noisier", FAMILIES, measure, tests),
        *([W, NREM, *NOISY], [W, NREM, *LARGER], "3 and 2 times as large", OWN),
    ),
    Scenario(
        *("unequal counts", ["groups_ssvep_background"], level, tests),
        *([NREM, FEWER], [NREM, FEWER._replace(noise=2)], "6 dB more", OWN),
    ),
]
