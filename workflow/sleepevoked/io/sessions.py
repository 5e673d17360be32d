"""What sessions.tsv says of each analysed session."""

from collections import Counter
from collections.abc import Collection, Sequence
from contextlib import suppress

from sleepevoked.errors import InputError
from sleepevoked.io.bids import Recording
from sleepevoked.io.events import comparable
from sleepevoked.io.participants import Behaviour, Key, session_files

Values = dict[Key, str]


def session_columns(
    recordings: Sequence[Recording], names: Collection[str] | None = None
) -> dict[str, Values]:
    """Those of the named columns that have values, or without names all that can be read."""
    keys = list(dict.fromkeys((f"sub-{r.subject}", r.session) for r in recordings if r.session))
    root, people = recordings[0].root, list(dict.fromkeys(who for who, _ in keys))
    labels = sorted({session for _, session in keys if session})
    tables = Behaviour(root, session_files(root, people), people, labels)
    for error in tables.unreadable.values():
        raise error
    found: dict[str, Values] = {"session_id": {key: f"ses-{key[1]}" for key in keys}}
    tolerated = (InputError,) if names is None else ()
    for name in tables.columns:
        if names is None or name in names:
            with suppress(*tolerated):
                cells = tables.texts(name)
                found[name] = _one_spelling({key: cells[key] for key in keys if key in cells})
    return {n: own for n, own in found.items() if own and n in (names or tables.columns)}


def _one_spelling(values: Values) -> Values:
    """`Sham` and `sham`, or `1` and `1.0`, are one value. It is written as most often."""
    usual: dict[str, str] = {}
    for value, _ in Counter(values.values()).most_common():
        usual.setdefault(comparable(value), " ".join(value.split()))
    return {key: usual[comparable(value)] for key, value in values.items()}
