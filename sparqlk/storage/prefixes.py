"""Which of the prefixes that documents declare can be used."""

import re
from collections.abc import Mapping

from pyoxigraph import NamedNode

_NAME = re.compile(r"(?:[^\W\d_](?:[\w.-]*[\w-])?)?")


def usable(prefixes: Mapping[str, str]) -> dict[str, str]:
    """Those that every format can write. A JSON-LD context may define any name, and any text as its IRI."""
    return {
        name: iri
        for name, iri in prefixes.items()
        if _NAME.fullmatch(name) and name not in ("xml", "xmlns") and _is_iri(iri)
    }


def _is_iri(text: str) -> bool:
    try:
        NamedNode(text)
    except ValueError:
        return False
    return True
