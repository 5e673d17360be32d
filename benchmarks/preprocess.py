"""Time `preprocess` against plain MNE on simulated data, each as a whole process.

    python benchmarks/preprocess.py                           # 1 h, 256 channels, 1000 Hz
    python benchmarks/preprocess.py --minutes 5 --formats edf

The scaling run compares a tenth of `--scaling-minutes` with all of it.
"""

import argparse
import shutil
import sys
from pathlib import Path

import numpy as np
from common import (
    Cost,
    argument_parser,
    blas_threads,
    machine,
    make_recording,
    measure,
    memory_bytes,
    scaling_verdict,
    show,
    use_cores,
    verdict,
    workspace,
)

SFREQ = 1000
TOLERANCE = 0.005  # RMS difference over RMS signal; the ripple of MNE's own filter is 0.002
MNE_BYTES_PER_SAMPLE = 15  # nearly two float64 copies of the recording

OURS = """
import sys
from pathlib import Path
from sleepevoked.settings.preprocess import PreprocessSettings
from sleepevoked.filtering.preprocess import preprocess
settings = PreprocessSettings(band=(0.5, 45), notch=50, sfreq=250)
preprocess(Path(sys.argv[1]), Path(sys.argv[2]), settings, threads=int(sys.argv[3]))
"""
# MNE writes only four channels, for the comparison, so saving costs it next to nothing.
PEER = """
import sys, mne, numpy
mne.set_log_level("error")
jobs = int(sys.argv[3])
raw = mne.io.read_raw(sys.argv[1], preload=True)
raw.filter(0.5, 45, n_jobs=jobs).notch_filter([50, 100], n_jobs=jobs).resample(250, n_jobs=jobs)
numpy.save(sys.argv[2], raw.get_data(numpy.linspace(0, len(raw.ch_names) - 1, 4).astype(int)))
"""


def ours(raw: Path, cores: int, repeats: int) -> Cost:
    """The median run, each into an empty folder."""
    out, costs = raw.parent / "out" / "x_desc-preproc_eeg.vhdr", []
    for _ in range(repeats):
        shutil.rmtree(out.parent, ignore_errors=True)
        costs.append(measure([sys.executable, "-c", OURS, raw, out, cores], env=blas_threads(1)))
    return sorted(costs)[len(costs) // 2]


def difference(folder: Path, n_channels: int) -> float:
    """Between the two outputs, without 10 s at each end, which the two pad differently."""
    theirs = np.load(folder / "mne.npy").T[2500:-2500] * 1e6
    stored = np.memmap(folder / "out" / "x_desc-preproc_eeg.eeg", "<f4", "r").reshape(
        -1, n_channels
    )
    mine = stored[2500:-2500, np.linspace(0, n_channels - 1, 4).astype(int)]
    return float(np.sqrt(np.mean((mine - theirs) ** 2) / np.mean(theirs**2)))


def against_mne(ending: str, args: argparse.Namespace) -> bool:
    seconds = round(args.minutes * 60)
    with workspace(3.1 * seconds * SFREQ * args.channels, args.folder) as folder:
        raw = make_recording(folder / f"x.{ending}", seconds, args.channels, SFREQ)
        mine = ours(raw, args.cores, args.repeats)
        show(f"{ending}: preprocess", mine)
        command = [sys.executable, "-c", PEER, raw, folder / "mne.npy", args.mne_jobs]
        peer = measure(command, env=blas_threads(args.cores))
        show(f"{ending}: MNE, n_jobs={args.mne_jobs}", peer)
        differs = difference(folder, args.channels)
    print(
        f"{ending}: {peer.wall_s / mine.wall_s:.1f}× as fast, "
        f"in 1/{peer.peak_mb / mine.peak_mb:.0f} of the memory; "
        f"the outputs differ by {differs:.3%} RMS"
    )
    full_size = (args.minutes, args.channels) == (60, 256)
    verdict("10× plain MNE", peer.wall_s >= 10 * mine.wall_s, full_size)
    print()
    return differs < TOLERANCE


def scaling(ending: str, args: argparse.Namespace) -> None:
    tenth_s, costs = round(args.scaling_minutes * 6), []
    for seconds in (tenth_s, 10 * tenth_s):
        with workspace(3.1 * seconds * SFREQ * args.channels, args.folder) as folder:
            raw = make_recording(folder / f"x.{ending}", seconds, args.channels, SFREQ)
            costs.append(ours(raw, args.cores, args.repeats))
        show(f"{ending}: preprocess, {seconds / 60:g} min", costs[-1])
    short, long = costs
    print(
        f"{ending}: ten times the length takes {long.wall_s / short.wall_s:.1f}× the time "
        f"and {long.peak_mb / short.peak_mb:.2f}× the memory"
    )
    scaling_verdict(short, long)
    print()


def main() -> None:
    parser = argument_parser(__doc__)
    parser.add_argument("--minutes", type=float, default=60, help="at least 1 (default: 60)")
    parser.add_argument("--scaling-minutes", type=float, help="default: --minutes; 0 skips it")
    parser.add_argument("--channels", type=int, default=256)
    parser.add_argument("--formats", nargs="+", choices=("vhdr", "edf"), default=["vhdr", "edf"])
    parser.add_argument("--mne-jobs", type=int, default=1, help="MNE's n_jobs (default: 1)")
    parser.add_argument("--repeats", type=int, default=3, help="runs of preprocess (default: 3)")
    args = parser.parse_args()
    if args.scaling_minutes is None:
        args.scaling_minutes = args.minutes
    if args.minutes < 1:
        parser.error("--minutes must be at least 1")
    needed = MNE_BYTES_PER_SAMPLE * args.minutes * 60 * SFREQ * args.channels
    if needed > 0.9 * memory_bytes():
        parser.error(f"MNE would need about {needed / 1e9:.0f} GB of memory. Lower --minutes.")

    use_cores(args.cores)
    print(f"Simulated data: {args.minutes:g} min, {args.channels} channels, {SFREQ} Hz")
    print(f"{machine()}\n")
    agree = [against_mne(ending, args) for ending in args.formats]
    for ending in args.formats if args.scaling_minutes else ():
        scaling(ending, args)
    if not all(agree):
        sys.exit(f"The outputs differ from MNE's by more than {TOLERANCE:.1%}.")


if __name__ == "__main__":
    main()
