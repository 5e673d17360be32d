"""The releases of Snakemake that `hooks.py` has been tried on. pyproject.toml states the same."""

import os
import sys

import snakemake
from packaging.version import Version

OLDEST, FIRST_UNTESTED = "9.17", "9.28"
TRIAL_VARIABLE = "SLEEPEVOKED_ANY_SNAKEMAKE"  # `make try-snakemake` sets it


def require_tested_snakemake() -> None:
    """On another release, stale results might be taken for current ones without a word."""
    found = snakemake.__version__
    if TRIAL_VARIABLE in os.environ:
        return
    if not Version(OLDEST) <= Version(Version(found).base_version) < Version(FIRST_UNTESTED):
        sys.exit(
            f"\nsleepevoked: Snakemake {found} is installed, and what reruns has been tested only "
            f"from {OLDEST} until before {FIRST_UNTESTED}. No job was started. Run "
            f'`pip install "snakemake>={OLDEST},<{FIRST_UNTESTED}"`, or upgrade sleepevoked.\n'
        )
