"""Reads expected results, and compares results up to the names of blank nodes."""

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pyoxigraph import (
    BlankNode,
    CanonicalizationAlgorithm,
    Dataset,
    Literal,
    NamedNode,
    Quad,
    QueryBoolean,
    Store,
    parse_query_results,
)

from conformance.manifest import instances, read_graph


class MismatchError(Exception):
    pass


@dataclass
class Table:
    variables: set[str]
    rows: list[dict[str, Any]]
    ordered: bool = True


Result = bool | Table | list[Quad]


def require(condition: object, complaint: str) -> None:
    if not condition:
        raise MismatchError(complaint)


def table_of(variables: Iterable[str], rows: Iterable[Any]) -> Table:
    names = set(variables)
    return Table(names, [{name: row[name] for name in names if row[name] is not None} for row in rows])


def read_result(path: Path) -> Result:
    if path.suffix in (".srx", ".srj", ".tsv"):
        parsed = parse_query_results(path=path)
        if isinstance(parsed, QueryBoolean):
            return bool(parsed)
        return table_of((variable.value for variable in parsed.variables), parsed)
    graph = read_graph(path)
    for result in instances(graph, "rs:ResultSet"):
        for boolean in result.all("rs:boolean"):
            return boolean.value == "true"
        solutions = result.all("rs:solution")
        ordered = all(solution.all("rs:index") for solution in solutions)
        if ordered:
            solutions.sort(key=lambda solution: int(solution["rs:index"].value))
        rows = [
            {cell["rs:variable"].value: cell["rs:value"].term for cell in row.all("rs:binding")} for row in solutions
        ]
        return Table({variable.value for variable in result.all("rs:resultVariable")}, rows, ordered)
    return list(graph)


def compare(found: Result, expected: Result, ordered: bool = False, as_sets: bool = False) -> None:
    """Literals are compared as the store normalises them."""
    ordered = ordered and isinstance(expected, Table) and expected.ordered
    if isinstance(found, Table) and isinstance(expected, Table):
        require(found.variables == expected.variables, f"variables {found.variables}, not {expected.variables}")
    same = _canonical(found, ordered, as_sets) == _canonical(expected, ordered, as_sets)
    require(same, f"got {str(found)[:1500]}, not {str(expected)[:1500]}")


def _canonical(result: Result, ordered: bool, as_sets: bool) -> object:
    if isinstance(result, bool):
        return result
    store = Store()
    store.extend(_as_quads(result, ordered, as_sets) if isinstance(result, Table) else result)
    dataset = Dataset(store)
    dataset.canonicalize(CanonicalizationAlgorithm.UNSTABLE)
    return sorted(map(str, dataset))


def _as_quads(table: Table, ordered: bool, as_sets: bool) -> Iterable[Quad]:
    rows = [*{frozenset(row.items()): row for row in table.rows}.values()] if as_sets else table.rows
    for number, row in enumerate(rows):
        node = BlankNode()
        yield Quad(node, NamedNode("urn:row"), Literal(number if ordered else 0))
        yield from (Quad(node, NamedNode(f"urn:variable:{name}"), term) for name, term in row.items())
