"""The files that make an analysis's folder a BIDS derivative."""

from sleepevoked import __version__
from sleepevoked.files import write_json, write_text
from sleepevoked.report.code import code_checksum, commit
from sleepevoked.report.facts import Facts

# BIDS has names for the filtered signals alone. `.bidsignore` is its way to declare the rest.
_BEYOND_BIDS = """\
/*.html
/*.txt
/*.bib
/export
/figures
/group
/heads
/provenance
/logs
annotations
*.digest
*.npz
*.tsv
/sub-*/*.json
*_hypnogram.json
*_scoring.json
"""
_README = """\
{name}

Start with report.html. The tables for the whole study are in group/, and a JSON file beside each
explains its columns. The figures are in figures/. provenance/ has the settings, the software's
versions and the checksums of the raw files.

The filtered signals in sub-*/ are named as BIDS derivatives. BIDS has no names for the other
results, so .bidsignore lists them.
"""


def describe(facts: Facts) -> None:
    name = f"sleepevoked analysis {facts.name}{' (simulated data)' if facts.simulated else ''}"
    code = f"Commit {commit() or 'unknown'}; SHA-256 of the code {code_checksum()}"
    description = {
        "Name": name,
        "BIDSVersion": "1.10.0",
        "DatasetType": "derivative",
        "GeneratedBy": [{"Name": "sleepevoked", "Version": __version__, "Description": code}],
    }
    write_json(facts.output.one("description"), description)
    write_text(facts.output.one("readme"), _README.format(name=name))
    write_text(facts.folder.path / ".bidsignore", _BEYOND_BIDS)
