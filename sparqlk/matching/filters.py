"""What a FILTER surely demands of one variable, where the index can test that: one of some IRIs, or a piece of text.

These only spare Oxigraph the matches that it would reject. It still evaluates the FILTER itself.
"""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from sparqlk.syntax.model import Expression, Group
from sparqlk.syntax.scope import is_variable
from sparqlk.syntax.tokens import Token, string_of

_Parts = Sequence[Token | Group]
_TESTS = ("CONTAINS", "STRSTARTS", "STRENDS")
_CASINGS = ("LCASE", "UCASE")
_PLAIN = re.compile(r'[^\x00-\x1f\x7f"\\\ufffe\uffff]+')  # stands unescaped in a key
_PLAIN_REGEX = re.compile(r"\^?([\w ]+)\$?")


class OneOf(NamedTuple):
    variable: str
    iris: list[str]


class Needle(NamedTuple):
    variable: str
    text: bytes  # with ASCII letters in lower case
    any_case: bool  # then other characters may fold into these, so a key that is not ASCII must pass


def demands(condition: Expression) -> Iterator[OneOf | Needle]:
    for conjunct in _conjuncts(condition.parts):
        if demand := _one_of(conjunct) or _needle(conjunct):
            yield demand


def _split(parts: _Parts, separator: str) -> list[_Parts]:
    pieces: list[list[Token | Group]] = [[]]
    depth = 0
    for part in parts:
        depth += (part == "(") - (part == ")")
        if depth == 0 and part == separator:
            pieces.append([])
        else:
            pieces[-1].append(part)
    return [*pieces]


def _bracketed(parts: _Parts) -> _Parts | None:
    """The inside, if the first bracket closes at the very end."""
    depth = 0
    for place, part in enumerate(parts):
        depth += (part == "(") - (part == ")")
        if depth == 0:
            return parts[1:-1] if 0 < place == len(parts) - 1 else None
    return None


def _conjuncts(parts: _Parts) -> list[_Parts]:
    while inner := _bracketed(parts):
        parts = inner
    pieces = _split(parts, "&&")
    if len(pieces) == 1 or len(_split(parts, "||")) > 1:
        return [parts]
    return [conjunct for piece in pieces for conjunct in _conjuncts(piece)]


def _call(parts: _Parts) -> tuple[object, list[_Parts]]:
    """A function and its arguments; `=` counts as one."""
    if inner := _bracketed(parts[1:]):
        return parts[0], _split(inner, ",")
    sides = _split(parts, "=")
    return ("=", sides) if len(sides) == 2 else (None, [])


def _one_of(parts: _Parts) -> OneOf | None:
    variables, iris = set(), []
    for choice in _split(parts, "||"):
        function, arguments = _call(choice)
        if choice[1:2] == ["IN"] and (listed := _bracketed(choice[2:])):
            arguments = [choice[:1], *_split(listed, ",")]
        elif function not in ("=", "SAMETERM"):
            return None
        terms = [argument[0] for argument in arguments if len(argument) == 1 and isinstance(argument[0], Token)]
        if len(terms) == 2:
            terms.sort(key=is_variable, reverse=True)
        if len(terms) < len(arguments) or not is_variable(terms[0]) or any(t == "<" or t[0] != "<" for t in terms[1:]):
            return None
        variables.add(terms[0])
        iris += terms[1:]
    return OneOf(variables.pop(), [*iris]) if len(variables) == 1 else None


def _needle(parts: _Parts) -> Needle | None:
    function, arguments = _call(parts)
    match function, arguments:
        case "REGEX", [subject, [Token(type="STRING") as pattern], *flags] if flags in ([], [['"i"']], [["'i'"]]):
            plain = _PLAIN_REGEX.fullmatch(string_of(pattern)[0])
            text, any_case = plain[1] if plain else "", bool(flags)
        case _, [subject, [Token(type="STRING") as string]] if function in _TESTS or function == "=":
            text, suffix = string_of(string)
            if suffix.startswith("^"):  # a typed literal may equal one that is written otherwise
                return None
            any_case = False
        case _:
            return None
    while subject[0] in ("STR", *_CASINGS) and (inner := _bracketed(subject[1:])):
        any_case |= subject[0] in _CASINGS
        subject = inner
    if (
        len(subject) > 1
        or not is_variable(subject[0])
        or not _PLAIN.fullmatch(text)
        or (any_case and not text.isascii())
    ):
        return None
    return Needle(str(subject[0]), text.encode().lower(), any_case)
