"""Which config files a run reads, and what it says where one study's settings reach another."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from sleepevoked.errors import listing
from sleepevoked.io.config import read_config
from sleepevoked.settings.analysis import DEFAULT_BIDS_ROOT, Config
from sleepevoked.settings.base import folded
from sleepevoked.settings.resolve import merged, validated
from sleepevoked.study.indentation import require_right_indentation

DEFAULT_CONFIG = Path("config/config.yaml")
GIVEN_CONFIG = Path("config/given.yaml")  # written by `sleepevoked run`
_OF_ONE_STUDY = ("exclude", "analyses")


def layered_config(
    files: Sequence[Path], overrides: Mapping[str, Any], study_folder: Path = Path()
) -> tuple[dict[str, Any], str, list[str]]:
    """The default file, the given files and the overrides, each over the last.

    Returns the settings, their name for messages, and what the user should know. `study_folder`
    holds the Snakefile; it differs from the working folder under `--directory`.
    """
    if not files and GIVEN_CONFIG.exists():
        config, source, messages = layered_config([GIVEN_CONFIG], overrides, study_folder)
        kept = f"What `sleepevoked run` was given, in {GIVEN_CONFIG}, counts over {DEFAULT_CONFIG}."
        return config, source, [kept, *messages]
    given: dict[str, Any] = {}
    for path in files:
        given = merged(given, read_settings(path))
    given = folded(merged(given, overrides))
    source = str(files[-1]) if files else "the settings"
    if DEFAULT_CONFIG.exists():
        default = folded(read_settings(DEFAULT_CONFIG))
        if all(Path(path).resolve() != DEFAULT_CONFIG.resolve() for path in files):
            return _over(default, given, source if files else "--config", bool(files))
        return merged(default, given), source, []
    elsewhere = study_folder / DEFAULT_CONFIG
    if files or not elsewhere.exists():
        return given, source, []
    default = folded(read_settings(elsewhere))
    root = study_folder / Path(validated(Config, default, str(elsewhere)).bids_root).expanduser()
    is_blank = root == study_folder / DEFAULT_BIDS_ROOT and not any(root.glob("sub-*"))
    if is_blank and not default.keys() - {"bids_root", "results_dir"}:
        return given, source, []
    if given.keys() & {"bids_root", "demo"} or any(Path(DEFAULT_BIDS_ROOT).glob("sub-*")):
        said = f"{elsewhere} is not read, since other data are analysed. `--configfile` reads it."
        return given, source, [said]
    said = f"The study of {elsewhere} is analysed, and relative results go to {Path.cwd()}."
    return merged(default | {"bids_root": str(root)}, given), str(elsewhere), [said]


def read_settings(path: Path) -> dict[str, Any]:
    config = read_config(path)
    require_right_indentation(config, str(path))
    return config


def _over(
    default: dict[str, Any], given: dict[str, Any], name: str, from_file: bool
) -> tuple[dict[str, Any], str, list[str]]:
    """Other data with analyses of their own are another study. Other data alone may be a copy."""
    source = name if from_file else str(DEFAULT_CONFIG)
    ours, theirs = (
        validated(Config, c, n) for c, n in ((default, str(DEFAULT_CONFIG)), (given, name))
    )
    roots = {Path(config.bids_root).expanduser().resolve() for config in (ours, theirs)}
    other_data = "bids_root" in given and len(roots) > 1
    inherited = {
        "exclude": [] if "exclude" in given else list(ours.exclude),
        "analyses": [analysis for analysis in ours.analyses if analysis not in theirs.analyses],
    }
    named = " and ".join(f"`{key}` ({listing(own)})" for key, own in inherited.items() if own)
    if not named or theirs.demo or not (from_file or other_data):
        return merged(default, given), source, []
    if other_data and theirs.analyses and not ours.analyses.keys() & theirs.analyses.keys():
        kept = {key: value for key, value in default.items() if key not in _OF_ONE_STUDY}
        said = f"{name} is another study, so it does not take {named} from {DEFAULT_CONFIG}."
        return merged(kept, given), source, [said]
    said = f"{name} is laid over {DEFAULT_CONFIG}, from which this still applies: {named}."
    remedy = " To leave nobody out, give `exclude: []`." if inherited["exclude"] else ""
    return merged(default, given), source, [said + remedy]
