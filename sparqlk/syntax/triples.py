"""Reads the abbreviations of triples (lists, nested blank nodes, collections, paths) into plain triples."""

from sparqlk.syntax.model import Path, Triple
from sparqlk.syntax.tokens import RDF, Mistake, Token, token
from sparqlk.syntax.tree import Node, all_leaves, first_leaf, leaves, nodes


class TripleReader:
    """One for each request, so that its blank nodes get distinct labels."""

    def __init__(self) -> None:
        self._count = 0
        self._labels: dict[str, tuple[str, object]] = {}
        self._scope: object = None
        self._triples: list[Triple] = []

    def read(self, node: Node, scope: object) -> list[Triple]:
        """The triples of a `triples_same_subject`. A blank node label may stand in one `scope` only.

        A dict as the scope holds labels that are private to it, as those of a template are.
        """
        self._scope, self._triples = scope, []
        subject, *properties = node.children
        self._properties(self._term(subject), properties)
        return self._triples

    def _properties(self, subject: Token, properties: list[Node | Token]) -> None:
        for item in properties:
            if not isinstance(item, Token):
                predicate = _path(item.children[0])
                for value in item.children[1::2]:
                    self._link(subject, predicate, self._term(value))

    def _link(self, subject: Token, predicate: Path | str, value: Token) -> None:
        match predicate:
            case Path("^", (inner,)):
                self._link(value, inner, subject)
            case Path("/", steps):
                stops = [subject, *(self._fresh(subject) for _ in steps[1:]), value]
                for place, step in enumerate(steps):
                    self._link(stops[place], step, stops[place + 1])
            case _:
                self._triples.append(Triple(subject, predicate, value))

    def _term(self, part: Node | Token) -> Token:
        if isinstance(part, Token):
            return self._labelled(part) if part.type == "BLANK_NODE_LABEL" else part
        if part.data == "rdf_literal":
            return literal(part)
        start = first_leaf(part)
        if part.data in ("nil", "collection", "collection_path"):
            rest = token("IRIREF", f"<{RDF}nil>", start.start)
            for item in reversed(part.children[1:-1]):
                cell = self._fresh(start)
                self._link(cell, f"<{RDF}first>", self._term(item))
                self._link(cell, f"<{RDF}rest>", rest)
                rest = cell
            return rest
        blank = self._fresh(start)
        self._properties(blank, part.children)
        return blank

    def _fresh(self, at: Token) -> Token:
        self._count += 1
        return token("BLANK_NODE_LABEL", f"_:b{self._count}", at.start)

    def _labelled(self, label: Token) -> Token:
        if isinstance(self._scope, dict):
            name = self._scope.setdefault(label, self._fresh(label))
        else:
            name, scope = self._labels.setdefault(label, (self._fresh(label), self._scope))
            if scope is not self._scope:
                raise Mistake(f"{label} is already used in another graph pattern or operation; use a variable", label)
        return token(label.type, name, label.start)


def literal(part: Node | Token) -> Token:
    """A term that is not a blank node, as one token."""
    return part if isinstance(part, Token) else token("STRING", "".join(leaves(part)), first_leaf(part).start)


def _path(part: Node | Token) -> Path | str:
    if isinstance(part, Token):
        return part
    children = part.children
    if part.data in ("path_alternative", "path_sequence"):
        return Path(str(children[1]), tuple(map(_path, children[::2])))
    if part.data == "path_primary":
        return Path("!", (" ".join(all_leaves(part)[1:]),)) if children[0] == "!" else _path(children[1])
    inverse = children[0] == "^"
    path = _path(children[inverse])
    for modifier in children[inverse + 1 :]:
        path = Path(str(modifier), (path,))
    return Path("^", (path,)) if inverse else path


def template(reader: TripleReader, node: Node, scope: object) -> list[Triple]:
    return [triple for child in nodes(node) for triple in reader.read(child, scope)]
