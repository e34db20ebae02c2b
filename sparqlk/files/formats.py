"""Recognises an RDF format from a document's beginning. Its name only breaks ties."""

import re
from math import inf

from pyoxigraph import RdfFormat, parse

from sparqlk.errors import Error
from sparqlk.files.streams import Position

NAMES = {
    "ttl": RdfFormat.TURTLE,
    "nt": RdfFormat.N_TRIPLES,
    "nq": RdfFormat.N_QUADS,
    "trig": RdfFormat.TRIG,
    "rdf": RdfFormat.RDF_XML,
    "jsonld": RdfFormat.JSON_LD,
    "n3": RdfFormat.N3,
}
_ALIASES = {
    "turtle": "ttl",
    "ntriples": "nt",
    "nquads": "nq",
    "xml": "rdf",
    "rdfxml": "rdf",
    "owl": "rdf",
    "rdfs": "rdf",
    "json": "jsonld",
}
_SURE_SUFFIXES = {*NAMES, *_ALIASES} - {"xml", "json"}
_XML = re.compile(rb"\s*<(?:\?xml|!|[\w:.-]+\s+[\w:.-]+\s*=\s*[\"']|(?i:html)>)")
_JSON = re.compile(rb'\s*(?:\[\s*)?\{\s*"|\s*\[\s*\{|\s*(?:\[\s*\]|\{\s*\})\s*\Z')
_OTHER_OWL = re.compile(rb"\s*(?:Prefix\(|Ontology\(|Prefix: )")
_RDF_NAMESPACE = b"http://www.w3.org/1999/02/22-rdf-syntax-ns#"
_TRIED_BYTES = 1 << 16


def format_named(name: str | RdfFormat) -> RdfFormat:
    if isinstance(name, RdfFormat):
        return name
    short = re.sub(r"[-/.]", "", name.lower())
    found = NAMES.get(_ALIASES.get(short, short)) or RdfFormat.from_media_type(name)
    if found is None:
        raise Error(f"unknown RDF format {name!r}; choose from {', '.join(NAMES)}")
    return found


def uncompressed_name(name: str) -> str:
    return re.sub(r"(?i)(?:\.(?:gz|gzip|bz2|xz))+$", "", name)


def suffix_of(name: str) -> str:
    return uncompressed_name(name).lower().rpartition(".")[2]


def is_rdf(name: str, head: bytes) -> bool:
    """For a file that was only found in a folder or archive. `head` is in UTF-8."""
    if suffix_of(name) in _SURE_SUFFIXES:
        return True
    if _XML.match(head):
        return _not_rdf_xml(head) is None
    if _JSON.match(head):
        return re.search(rb'"@(?:context|id|graph)"', head) is not None
    return any(_trial(head, candidate, lenient=True)[1] for candidate in (RdfFormat.TRIG, RdfFormat.N_QUADS))


def recognise(name: str, head: bytes, lenient: bool) -> RdfFormat:
    if _XML.match(head):
        if cause := _not_rdf_xml(head):
            raise Position().error(cause)
        return RdfFormat.RDF_XML
    if _JSON.match(head):
        if b'"' in head and b'"@' not in head:
            raise SyntaxError("this is JSON but not JSON-LD: it has no @context or @id (RDF/JSON is not supported)")
        return RdfFormat.JSON_LD
    if _OTHER_OWL.match(head):
        raise SyntaxError("this is OWL in functional or Manchester syntax; save the ontology as RDF/XML or Turtle")
    # TriG takes all of Turtle, and N-Quads all of N-Triples.
    candidates = [RdfFormat.TRIG, RdfFormat.N_QUADS, RdfFormat.N3]
    if suffix_of(name) == "n3":
        candidates.reverse()
    elif suffix_of(name) not in ("ttl", "turtle", "trig"):
        candidates[:2] = candidates[1::-1]
    if _trial(head, candidates[0], lenient=False)[0] == (inf, inf):
        return candidates[0]
    return max(candidates, key=lambda one: (_trial(head, one, lenient)[0], _trial(head, one, not lenient)[0]))


def _not_rdf_xml(head: bytes) -> str | None:
    root = re.search(rb"<([\w:.-]+)[\s>/]", re.sub(rb"(?s)<!--.*?-->", b"", head))
    name = root[1].decode() if root else ""
    if name.lower() == "html":
        return "this is a web page, not RDF; a download may have saved the page in place of the data"
    if name == "Ontology":
        return "this is OWL/XML, not RDF; save the ontology as RDF/XML or Turtle"
    return None if _RDF_NAMESPACE in head else "this is XML but not RDF/XML: it does not name the RDF namespace"


def _trial(head: bytes, candidate: RdfFormat, lenient: bool) -> tuple[tuple[float, float], int]:
    """How far the format's parser gets, and how many quads it reads."""
    cut = len(head) > _TRIED_BYTES
    sample = head[: head.rfind(b"\n", 0, _TRIED_BYTES) + 1 or _TRIED_BYTES] if cut else head
    count = 0
    try:
        for _ in parse(sample, candidate, base_iri="file:///", lenient=lenient):
            count += 1
    except SyntaxError as error:
        if not cut or (error.end_lineno or 0) <= sample.count(b"\n"):
            return (error.lineno or 0, error.offset or 0), count
    return (inf, inf), count
