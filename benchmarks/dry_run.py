"""Time a dry run of a large study, and watch which files it opens.

    python benchmarks/dry_run.py                     # 500 participants

Each participant has the tables of a simulated night, with 2,000 trials and 256 channels. The signal
files, BrainVision and EDF in turn, are sparse: they state 15 GB and take no room.
"""

import os
import sys
from pathlib import Path

from common import (
    argument_parser,
    configure,
    machine,
    make_recording,
    show,
    snakemake,
    use_cores,
    verdict,
    workspace,
)

NIGHT_BYTES = 15_360_000_000
CHANNELS = [f"E{number}" for number in range(1, 257)]

# Python runs this as it starts, and then reports each file that the process opens.
WATCHER = """
import os, sys
opened = os.open("opened.txt", os.O_WRONLY | os.O_CREAT | os.O_APPEND)
def watch(event, arguments):
    if event == "open" and "bids_data" in (path := str(arguments[0])):
        os.write(opened, path.encode() + b"\\n")
sys.addaudithook(watch)
"""


def make_study(root: Path, participants: int) -> list[Path]:
    """Returns the signal files."""
    templates = [make_recording(root.parent / f"x.{e}", 1, CHANNELS) for e in ("vhdr", "edf")]
    trials = [(30 + 14.9 * n, (3, 5, 8, 10)[n % 4]) for n in range(2000)]
    tables = {
        "events.tsv": ["onset\tduration\ttrial_type\tfrequency"]
        + [f"{onset:.3f}\t4\tflicker_{hz}\t{hz}" for onset, hz in trials],
        "channels.tsv": ["name\ttype\tunits", *(f"{name}\tEEG\tuV" for name in CHANNELS)],
        "hypnogram.txt": [("W", "N2", "N3", "REM")[n // 50 % 4] for n in range(1000)],
        "eeg.json": ['{"TaskName": "flicker", "PowerLineFrequency": 50}'],
    }
    signals = []
    for number in range(1, participants + 1):
        stem = root / f"sub-{number:03}/eeg/sub-{number:03}_task-flicker"
        stem.parent.mkdir(parents=True)
        for suffix, lines in tables.items():
            Path(f"{stem}_{suffix}").write_text("\n".join([*lines, ""]), encoding="utf-8")
        endings = (".vhdr", ".vmrk", ".eeg") if number % 2 else (".edf",)
        for ending in endings:
            start = templates[0].with_suffix(ending).read_bytes()[:70_000]
            Path(f"{stem}_eeg{ending}").write_bytes(start)
        signals.append(Path(f"{stem}_eeg{endings[-1]}"))
        os.truncate(signals[-1], NIGHT_BYTES)
    return signals


def main() -> None:
    parser = argument_parser(__doc__)
    parser.add_argument("--participants", type=int, default=500)
    args = parser.parse_args()
    use_cores(args.cores)
    print(f"{args.participants} participants\n{machine()}\n")
    opened: set[str] = set()
    with workspace(2e5 * args.participants, args.folder) as folder:
        signals = make_study(folder / "bids_data", args.participants)
        (folder / "sitecustomize.py").write_text(WATCHER)
        for label, analyses in (("preset", {"a": {"preset": "sharon2018"}}), ("inferred", {})):
            configure(folder, analyses=analyses)
            for which in ("first", "again"):
                cost = snakemake(folder, args.cores, "--dry-run", env={"PYTHONPATH": str(folder)})
                show(f"{which}, {label}", cost)
            opened |= {Path(line).name for line in (folder / "opened.txt").read_text().splitlines()}
    if not any(name.endswith("_events.tsv") for name in opened):
        sys.exit("The watcher does not work: it did not even see the events being read.")
    touched = sorted(opened & {path.name for path in signals})
    print(f"Signal files opened: {len(touched)} of {len(signals)}")
    verdict("opening no signal", not touched)
    if touched:
        sys.exit(f"The dry run opened {touched[0]}.")


if __name__ == "__main__":
    main()
