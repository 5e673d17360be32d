"""Both sides of ICA and of trial rejection, on real sleep: what is removed, and what is lost.

    python benchmarks/cleaning.py

It reads `sleep-cap` and `erp-eeglab` in the folder named by SLEEPEVOKED_TEST_DATA.
"""

import os
import sys
import tempfile
from pathlib import Path

import numpy as np

PROJECT = Path(__file__).resolve().parents[1]
sys.path[:0] = [str(PROJECT / "workflow"), str(PROJECT / "tests")]
import real_sleep  # noqa: E402
from real_sleep import PEOPLE, Person  # noqa: E402

SHARED = Path(os.environ.get("SLEEPEVOKED_TEST_DATA", PROJECT.parent / "shared" / "data"))
MONTAGES = {"30 channels": None, "6 channels": ["F3", "F4", "C3", "C4", "O1", "O2"], "Cz": ["Cz"]}


def ica(folder: Path) -> None:
    print("| Method | Scored | Blinks added | Fewest waves kept | Most of a blink left |")
    for method, scored, blinks in (
        ("picard", True, False),
        ("picard", True, True),
        ("picard", False, False),
        ("picard", False, True),
        ("sobi", True, False),
        ("sobi", True, True),
        ("infomax", True, False),
        ("fastica", True, False),
    ):
        kept, left = [], []
        for name in PEOPLE:
            change = [real_sleep.with_blinks(SHARED)] if blinks else []
            person = Person.of(SHARED, name, folder, *change)
            removal = person.ica(method, scored)
            kept += [person.after(removal).n_waves(c) / person.n_waves(c) for c in ("Fp1", "Fz")]
            left.append(real_sleep.blink_left(SHARED, person, removal))
        most_left = f"{max(left):.0%}" if blinks else ""
        print(f"| {method} | {scored} | {blinks} | {min(kept):.0%} | {most_left} |")


def rejection(folder: Path) -> None:
    print("| Montage | Scored | K-complexes | Other trials | Movements | Pops | Muscle |")
    for (title, channels), scored in (
        *((montage, True) for montage in MONTAGES.items()),
        (("30 channels", None), False),
    ):
        verdicts = real_sleep.rejection_verdicts(SHARED, folder, PEOPLE, channels, scored)
        shares = (f"{own.sum()} of {len(own)} ({np.mean(own):.0%})" for own in verdicts.values())
        print(f"| {title} | {scored} | {' | '.join(shares)} |")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        rejection(Path(scratch))
        if "rejection" not in sys.argv:
            ica(Path(scratch))
