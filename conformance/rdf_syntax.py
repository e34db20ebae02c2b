"""The tests of the RDF syntaxes, through sparqlk's own reader, which is told only the file and its base."""

import re
from pathlib import Path

from pyoxigraph import Quad, RdfFormat, parse

from conformance.manifest import Resource, instances
from conformance.results import MismatchError, compare, require
from sparqlk import DataError
from sparqlk.files.reader import Reader
from sparqlk.files.sources import documents

_WIDER = (RdfFormat.TRIG, RdfFormat.N_QUADS, RdfFormat.N3)


def is_one(kind: str) -> bool:
    return kind.startswith("Test")


def run(test: Resource) -> None:
    path, kind = test["mf:action"].path, test["rdf:type"].local_name
    (manifest,) = instances(test.graph, "mf:Manifest")
    bases = [
        base.value + path.relative_to(manifest.path.parent).as_posix() for base in manifest.all("mf:assumedTestBase")
    ]
    base = bases[0] if bases else path.as_uri()
    if "Negative" in kind:
        _refused(path, base)
    elif "Eval" in kind:
        compare(_read(path, base), list(parse(path=test["mf:result"].path)))
    else:
        _read(path, base)


def _read(path: Path, base: str, syntax: RdfFormat | None = None) -> list[Quad]:
    return [quad for batch in Reader(format=syntax, base=base).batches(documents(path)) for quad in batch]


def _attempt(path: Path, base: str, syntax: RdfFormat | None) -> list[Quad] | None:
    try:
        return _read(path, base, syntax)
    except DataError:
        return None


def _refused(path: Path, base: str) -> None:
    """Where the format is left to the content, the file may be valid in a wider one, if no term of it is lost."""
    require(_attempt(path, base, RdfFormat.from_extension(path.suffix[1:])) is None, "loads in its own format")
    if (quads := _attempt(path, base, None)) is None:
        return
    if not any(_attempt(path, base, syntax) is not None for syntax in _WIDER):
        raise MismatchError("loads, and is valid in no wider format")
    loaded = " ".join(map(str, quads))
    lines = (line for line in path.read_text("utf-8").splitlines() if not line.startswith(("#", "@")))
    for name in re.findall(r"(?<![<\w])\w*:(\w+)", " ".join(lines)):
        require(f"{name}>" in loaded, f"loads without its term {name}")
