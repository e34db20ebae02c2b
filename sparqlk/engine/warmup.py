"""Compiles or loads every kernel, so that this is not charged to some query's time limit."""

import tempfile
from pathlib import Path

from sparqlk import demo
from sparqlk.context.tuning import Tuning
from sparqlk.engine.explain import explain
from sparqlk.engine.options import Options
from sparqlk.engine.pipeline import prepare
from sparqlk.files.reader import Reader
from sparqlk.storage import maintenance
from sparqlk.storage.directory import Directory
from sparqlk.storage.snapshot import Snapshot

_QUERY = """SELECT * { ?actor a :Actor ; :actedIn ?film ; :bornIn/:country* :UnitedStates }
KEYWORDS("tony awart~" PATH ?path, "dino*") LIMIT 50"""
_QUESTION = (
    'SELECT * { ?film a :Film } KEYWORDS("directed by Spielberg with Tom Hanks"@en IN (rdfs:label)) USING MEANING'
)


def warm_up() -> None:
    with tempfile.TemporaryDirectory(prefix="sparqlk-") as folder:
        directory = Directory(Path(folder, "warm"))
        maintenance.load(directory, [demo.FILE], Reader())
        snapshot = Snapshot(directory)
        for tuning in (Tuning(), Tuning(least_advance=1, first_listing=0)):
            explain(prepare(snapshot, _QUERY, Options(tuning=tuning)))
        explain(prepare(snapshot, _QUESTION, Options()))
