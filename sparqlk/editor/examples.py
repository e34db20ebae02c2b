"""The editor's view of the schema, and example queries made from the data that is served."""

from collections.abc import Iterator
from typing import Any, cast

from pyoxigraph import Literal, QuerySolution, QuerySolutions

from sparqlk import demo
from sparqlk.engine.overview import commonest_classes, commonest_predicates, shortened
from sparqlk.index.graph import LEVEL
from sparqlk.server.jobs import write_json
from sparqlk.storage.snapshot import Snapshot
from sparqlk.syntax.tokens import RDF_TYPE
from sparqlk.terms import is_writable_iri, key_of
from sparqlk.words import split_keyword
from sparqlk.workers.session import Session

_LISTED = 25
_TRIED = 5
_SAMPLE = 30
_TELLING_LEVEL = 5


def overview(session: Session, union: bool) -> str:
    snapshot = session.snapshot
    index = snapshot.index
    classes, predicates = (
        [(key, count) for key, count in counted(index, _LISTED) if is_writable_iri(key)]
        for counted in (commonest_classes, commonest_predicates)
    )
    patterns = [
        (f"?thing {RDF_TYPE} {key}", f"?thing a {shortened(key, snapshot.prefixes)}") for key, _ in classes[:_TRIED]
    ]
    patterns += [
        (f"?thing {key} ?value", f"?thing {shortened(key, snapshot.prefixes)} ?value") for key, _ in predicates[:_TRIED]
    ]
    return write_json(
        session,
        {
            "triples": index.quad_count,
            "classes": [(shortened(key, snapshot.prefixes), count) for key, count in classes],
            "predicates": [(shortened(key, snapshot.prefixes), count) for key, count in predicates],
            "prefixes": snapshot.prefixes,
            "examples": list(_examples(snapshot, patterns, union)),
        },
    )


def _examples(snapshot: Snapshot, patterns: list[tuple[str, str]], union: bool) -> Iterator[tuple[str, str]]:
    def placed(full: str, short: str) -> str:
        in_default = union or snapshot.store.query(f"ASK {{ {full} }}")
        return short if in_default else f"GRAPH ?graph {{ {short} }}"

    if snapshot.meta.prefixes.get("") == demo.NAMESPACE:
        yield "The paper's example", demo.QUERY
    for full, short in patterns:
        if texts := _texts_near(snapshot, full):
            pattern = placed(full, short)
            head = f"SELECT DISTINCT ?thing\nWHERE {{ {pattern} }}\n"
            tail = "LIMIT 10" if pattern.count("?") == 1 else "ON (?thing) LIMIT 10"
            yield "One keyword", f"{head}KEYWORDS({Literal(texts[0])}) {tail}"
            if len(texts) > 1:
                yield "Two keywords", f"{head}KEYWORDS({Literal(texts[0])}, {Literal(texts[1])}) {tail}"
            word = max((word.text for word in split_keyword(texts[:2][-1])), key=len)
            yield "Prefix", f"{head}KEYWORDS({Literal(word[:5] + '*')}) {tail}"
            search = f"sk:search sk:keyword {Literal(texts[0])} ; sk:on ?thing ; sk:limit 10"
            yield "Standard spelling", f"SELECT ?thing WHERE {{\n  {pattern} .\n  {search} .\n}}"
            break
    yield "Plain SPARQL", f"SELECT * WHERE {{ {placed('?s ?p ?o', '?s ?p ?o')} }} LIMIT 10"


def _texts_near(snapshot: Snapshot, pattern: str) -> list[str]:
    """Short texts around one of the pattern's matches, so that each is sure to be reached. Neighbours' come first."""

    def dullness(row: QuerySolution) -> tuple[int, bool]:
        """A hub is near everything, and a leaf near nothing. A name says more than a description."""
        vertex = index.vertices.number(key_of(row["other"] or row["thing"]))
        return abs(int(index.graph.flags[vertex] & LEVEL) - _TELLING_LEVEL), not row["text"].value.istitle()

    index = snapshot.index
    steps = (
        f"?thing ?link ?other FILTER(?link != {RDF_TYPE} && !isLiteral(?other)) LATERAL {{ ?other ?name ?text }}",
        "?thing ?name ?text",
    )
    for step in steps:
        rows = snapshot.store.query(
            f"""SELECT ?thing ?text ?other {{ {{ SELECT ?thing {{ {pattern} }} LIMIT {_SAMPLE} }} LATERAL {{
                SELECT ?thing ?text ?other {{ {step} FILTER(isLiteral(?text) && !isNumeric(?text)) }}
                LIMIT {_SAMPLE} }} }}""",
            use_default_graph_as_union=True,
        )
        texts: dict[Any, dict[str, bool]] = {}
        named = set()
        for thing, text, other in sorted(cast(QuerySolutions, rows), key=dullness):
            is_english = text.language.startswith("en") if text.language else text == Literal(text.value)
            plain = is_english and text.value.replace(" ", "").isalpha()
            if len(text.value) <= 40 and split_keyword(text.value) and (thing, other or text) not in named:
                named.add((thing, other or text) if plain else None)
                texts.setdefault(thing, {})[text.value] = plain and len(text.value) > 3
        if texts:
            best = max(texts.values(), key=lambda found: min(sum(found.values()), 2))
            return [text for text, plain in best.items() if plain] or [*best]
    return []
