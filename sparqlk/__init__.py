"""SPARQL with a KEYWORDS clause. The names in `__all__` are public; every submodule is private."""

import os
from collections.abc import Iterable

from sparqlk.database import Database, Results
from sparqlk.errors import DatabaseError, DataError, Error, QueryError

__all__ = ["DataError", "Database", "DatabaseError", "Error", "QueryError", "Results", "open"]


def open(path: str | os.PathLike[str], *, allow_service: Iterable[str] = (), union_default_graph: bool = False) -> Database:
    """Opens the database in the folder `path`, and makes an empty one if there is none."""
    return Database(path, allow_service=allow_service, union_default_graph=union_default_graph)
