"""Tells RDF/XML from other XML by its first element. Much other XML mentions RDF, and would load as junk triples."""

from contextlib import suppress
from xml.parsers import expat

from sparqlk.syntax.tokens import RDF

_WEB_PAGE = "a web page, not RDF; a download may have saved the page in place of the data"
_OWL_XML = "OWL/XML, not RDF; save the ontology as RDF/XML or Turtle"
_TRIX = "TriX, which is not supported; convert it to TriG or N-Quads"
_BY_NAME = {"html": _WEB_PAGE, "trix": _TRIX}
_BY_NAMESPACE = {
    "http://www.w3.org/2004/03/trix/trix-1/": _TRIX,
    "http://www.w3.org/1999/xhtml": _WEB_PAGE,
    "http://www.w3.org/2005/sparql-results#": "a SPARQL result, not RDF; a CONSTRUCT query gives RDF",
    "http://www.w3.org/2000/svg": "an SVG picture, not RDF",
    "http://www.w3.org/2005/Atom": "an Atom feed, not RDF",
    "http://www.w3.org/1999/XSL/Transform": "an XSLT style sheet, not RDF",
    "http://www.w3.org/2001/XMLSchema": "an XML Schema, not RDF",
    "adobe:ns:meta/": "an XMP packet, not RDF; take out its rdf:RDF element",
}


class _Found(Exception):
    pass


class Root:
    def __init__(self, head: bytes) -> None:
        self.declares_rdf = False  # binds a prefix to its namespace, anywhere in the head
        self._name = self._namespace = ""
        self._has_rdf_attribute = False
        parser = expat.ParserCreate("utf-8", " ")
        parser.StartNamespaceDeclHandler, parser.StartElementHandler = self._declare, self._start
        with suppress(expat.ExpatError, _Found):
            parser.Parse(head.lstrip())
        if not self._name and b"<html" in head[:1000].lower():  # it need not be XML
            self._name = "html"

    def _declare(self, _: str | None, namespace: str | None) -> None:
        self.declares_rdf |= namespace == RDF

    def _start(self, name: str, attributes: dict[str, str]) -> None:
        if not self._name:
            self._namespace, _, self._name = name.rpartition(" ")
            self._has_rdf_attribute = any(attribute.startswith(RDF) for attribute in attributes)
        if self.declares_rdf:
            raise _Found

    @property
    def was_found(self) -> bool:
        return bool(self._name)

    @property
    def is_trix(self) -> bool:
        return self.other_format == _TRIX

    @property
    def other_format(self) -> str | None:
        """What it is, if it surely is not RDF/XML."""
        if not self._name or self._namespace == RDF or self._has_rdf_attribute:
            return None
        if self._name == "Ontology" and self._namespace in ("", "http://www.w3.org/2002/07/owl#"):
            return _OWL_XML
        known = _BY_NAMESPACE.get(self._namespace) or _BY_NAME.get(self._name.lower())
        return known or (None if self._namespace else "XML but not RDF/XML: its first element has no namespace")
