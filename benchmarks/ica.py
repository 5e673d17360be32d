"""What each ICA method leaves of planted blinks and of the planted response, and what it costs.

    python benchmarks/ica.py [--participants 5] [--studies sessions night dense whole egi]

Cleaning is a matrix, so its effect on a planted source is that matrix times the source's map.
"""

import argparse
import resource
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np

from sleepevoked.electrodes.clean import clean
from sleepevoked.electrodes.cleaned import CleanRun
from sleepevoked.electrodes.ica.protected import Context
from sleepevoked.electrodes.ica.removal import remove_components
from sleepevoked.filtering.preprocess import preprocess
from sleepevoked.filtering.store import Store
from sleepevoked.io.bids import Recording
from sleepevoked.io.channels import read_channels
from sleepevoked.scoring.hypnogram import Hypnogram
from sleepevoked.settings.clean import CleanSettings
from sleepevoked.settings.ica import IcaSettings
from sleepevoked.settings.preprocess import PreprocessSettings
from sleepevoked.simulation.study import layout, read_truth, write_recording

METHODS = ("sobi", "picard", "infomax", "fastica")
STUDIES: dict[str, tuple[str, dict[str, Any]]] = {
    "sessions": ("eidelman2019", {}),
    "night": ("sharon2018", {}),
    "dense": ("eidelman2019", {"channels": "egi256"}),
    "whole": ("sharon2018", {"minutes": 500}),
    "egi": ("sharon2018", {"channels": "egi256"}),
}


def participant(root: Path, study: str, number: int, methods: list[str]) -> dict[str, list[float]]:
    """By method: blink left (%), change of the response (%), components removed, CPU seconds."""
    preset, options = STUDIES[study]
    keys = [key for key in layout(preset, number) if key.startswith(f"sub-{number:02}/")]
    read = []
    for key in keys:
        write_recording(root, preset, key, **options)
        recording, out = Recording(root, root / f"{key}_eeg.vhdr"), root / f"{key}_filtered.vhdr"
        preprocess(recording.path, out, PreprocessSettings())
        store = Store.open(out)
        read.append((recording, read_channels(recording, store), store))
    cleaning = clean(read, CleanSettings())
    montage, truth = cleaning.montage, read_truth(root, keys[0])
    runs = [
        CleanRun(r.name, r.session, r.run, store, operator)
        for (r, _, store), operator in zip(read, cleaning.operators, strict=True)
    ]
    blink, response = (
        runs[0].operator @ [truth["topographies"][name].get(c, 0) for c in runs[0].store.channels]
        for name in ("blink", "response")
    )
    roi, eeg, found = montage.mean_of(montage.roi(truth["roi"]))[0], montage.eeg, {}
    bad = {label for run in cleaning.bad for label in run}
    context = Context()
    if preset == "sharon2018":  # its nights are scored
        stages = np.array(truth["stages"])
        epochs_s = np.full(len(stages), 30.0)
        context = Context({runs[0].name: Hypnogram(epochs_s.cumsum() - 30, epochs_s, stages)})
    for method in methods:
        started = time.process_time()
        removal = remove_components(runs, montage, bad, IcaSettings(method=method), "", context)
        found[method] = [
            100 * np.abs(removal.matrix @ blink)[eeg].max() / np.abs(blink[eeg]).max(),
            100 * abs(roi @ removal.matrix @ response / (roi @ response) - 1),
            sum(row["removed"] for row in removal.rows),
            time.process_time() - started,
        ]
    return found


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--participants", type=int, default=5)
    parser.add_argument("--studies", nargs="+", choices=STUDIES, default=list(STUDIES))
    parser.add_argument("--methods", nargs="+", choices=METHODS, default=list(METHODS))
    given = parser.parse_args()
    print("Simulated data; the worst of the participants. Time is against Picard's in this run.")
    print("study     method   blink left  response changed  removed  CPU s  ratio")
    for study in given.studies:
        people = []
        for number in range(1, given.participants + 1):
            with tempfile.TemporaryDirectory() as folder:
                people.append(participant(Path(folder), study, number, given.methods))
        worst = {m: np.max([one[m] for one in people], axis=0) for m in given.methods}
        peer_s = worst["picard"][3] if "picard" in worst else np.nan
        for method, (blink, response, count, cpu_s) in worst.items():
            print(
                f"{study:9} {method:8} {blink:8.1f} % {response:15.1f} % {count:8.0f} "
                f"{cpu_s:6.1f} {cpu_s / peer_s:6.2f}"
            )
    print(f"Peak memory: {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e3:.0f} MB")


if __name__ == "__main__":
    main()
