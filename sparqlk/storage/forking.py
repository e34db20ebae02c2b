"""Oxigraph's store does its writing in threads that start with the first store, and that a fork does not copy."""

import os

from sparqlk.errors import DatabaseError

_threads_belong_to: list[int] = []


def note_store() -> None:
    """To be called when a store on disk is opened."""
    if not _threads_belong_to:
        _threads_belong_to.append(os.getpid())


def refuse_writing_after_fork() -> None:
    if _threads_belong_to not in ([], [os.getpid()]):
        raise DatabaseError(
            "this process was forked from one that had opened a database, so it can read but not write; "
            'open databases only after the fork, or start processes by "spawn" or "forkserver"'
        )
