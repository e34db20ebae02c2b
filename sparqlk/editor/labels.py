"""Terms as the editor shows them: short names and labels."""

from itertools import islice
from typing import Any

from pyoxigraph import BlankNode, Literal, NamedNode

from sparqlk.engine.overview import shortened
from sparqlk.engine.pipeline import Prepared
from sparqlk.keywords.hits import language_matches
from sparqlk.terms import Term, key_of

_LABELS = (
    "http://www.w3.org/2004/02/skos/core#prefLabel",
    "http://www.w3.org/2000/01/rdf-schema#label",
    "http://schema.org/name",
    "https://schema.org/name",
    "http://xmlns.com/foaf/0.1/name",
    "http://purl.org/dc/terms/title",
    "http://purl.org/dc/elements/1.1/title",
    "http://schema.org/givenName",
)
_LABELS_READ = 500


class Terms:
    def __init__(self, prepared: Prepared, languages: list[str]) -> None:
        self._store = prepared.snapshot.store
        self._prefixes = prepared.parsed.prefixes
        self._languages = [*languages, *(tag.partition("-")[0] for tag in languages), "en"]
        self._predicates = [NamedNode(iri) for iri in _LABELS if prepared.evaluation.view.predicate(f"<{iri}>") >= 0]
        self._known: dict[Term, dict[str, Any]] = {}

    def shown(self, term: Term | None) -> dict[str, Any]:
        if term is None:
            return {"kind": "unbound", "text": ""}
        if term not in self._known:
            self._known[term] = {"key": key_of(term), **self._describe(term)}
        return self._known[term]

    def _describe(self, term: Term) -> dict[str, Any]:
        if isinstance(term, Literal):
            datatype = shortened(str(term.datatype), self._prefixes)
            note = f"@{term.language}" if term.language else "" if datatype == "xsd:string" else datatype
            return {"kind": "literal", "text": term.value, "note": note}
        label = self._label(term) if isinstance(term, NamedNode | BlankNode) else None
        return {"kind": "resource", "text": shortened(key_of(term), self._prefixes), "label": label}

    def _label(self, term: NamedNode | BlankNode) -> str | None:
        def rank(label: Literal) -> int:
            tag = label.language or "en"
            return next(
                (n for n, wanted in enumerate(self._languages) if language_matches(tag, wanted)), len(self._languages)
            )

        for predicate in self._predicates:
            quads = islice(self._store.quads_for_pattern(term, predicate, None), _LABELS_READ)
            if labels := [quad.object for quad in quads if isinstance(quad.object, Literal)]:
                return min(labels, key=rank).value
        return None
