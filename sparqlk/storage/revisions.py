"""Tells whether a graph has changed, without reading it.

Graphs share a fixed number of slots, so that a commit stays small. One may so seem changed when only another has.
"""

import zlib
from dataclasses import dataclass, field

_SLOTS = 1024


@dataclass
class Revisions:
    first: str  # the generation that holds for the slots without an entry
    by_slot: dict[str, str] = field(default_factory=dict)

    def of(self, graph: str) -> str:
        """The generation in which it last may have changed."""
        return self.by_slot.get(_slot(graph), self.first)

    def note(self, graph: str, generation: str) -> None:
        self.by_slot[_slot(graph)] = generation


def _slot(graph: str) -> str:
    return str(zlib.crc32(graph.encode()) % _SLOTS)
