"""A typed view of Lark's parse tree."""

from typing import Protocol

from sparqlk.syntax.tokens import Token


class Node(Protocol):
    data: str
    children: list["Node | Token"]


def nodes(parent: Node) -> list[Node]:
    return [child for child in parent.children if not isinstance(child, Token)]


def leaves(parent: Node) -> list[Token]:
    return [child for child in parent.children if isinstance(child, Token)]


def iris(parent: Node) -> list[Token]:
    return [leaf for leaf in leaves(parent) if leaf[0] == "<"]


def all_leaves(part: Node | Token) -> list[Token]:
    return [part] if isinstance(part, Token) else [leaf for child in part.children for leaf in all_leaves(child)]


def first_leaf(part: Node | Token) -> Token:
    while not isinstance(part, Token):
        part = part.children[0]
    return part
