"""Applications repeat a query with other keywords. All that stays the same is its shape, and is parsed once."""

from dataclasses import replace
from typing import NamedTuple

from sparqlk.syntax import scope
from sparqlk.syntax.clause import check_size, text_of
from sparqlk.syntax.lalr import tables
from sparqlk.syntax.model import Query, Service, Text
from sparqlk.syntax.parser import ParsedQuery
from sparqlk.syntax.tokens import Mistake, token


class Cut(NamedTuple):
    """A text, cut at its strings."""

    between: tuple[str, ...]
    strings: list[str]
    starts: list[int]


def cut(text: str) -> Cut:
    between, strings, starts, done = [], [], [], 0
    for match in tables()[1].strings.finditer(text):
        if match[1]:
            between.append(text[done : match.start()])
            strings.append(match[1])
            starts.append(match.start())
            done = match.end()
    return Cut((*between, text[done:]), strings, starts)


def is_reusable(query: Query) -> bool:
    """Whether it has a clause, and answering it leaves its pattern as it is."""
    return bool(query.clause) and not (
        (query.grouped and query.form != "SELECT")  # it becomes a sub-select
        or any(isinstance(member, Query | Service) and member is not query for member in scope.walk(query))
        or any("NOW" in expression.parts for expression in scope.expressions(query))
    )


def with_strings(parsed: ParsedQuery, old: Cut, new: Cut) -> ParsedQuery | None:
    """A copy that shares the pattern. None if another string than a keyword differs, or if one is wrong."""
    clause = parsed.query.clause
    assert clause
    changed = {
        start: text for start, was, text in zip(old.starts, old.strings, new.strings, strict=True) if text != was
    }

    def renewed(term: Text) -> Text:
        if term.start not in changed:
            return term
        unused.discard(term.start)
        return text_of(token("STRING", changed[term.start], term.start))._replace(language=term.language)

    unused = {*changed}
    try:
        keywords = [
            replace(
                keyword,
                terms=[renewed(term) if isinstance(term, Text) else term for term in keyword.terms],
                excluded=[*map(renewed, keyword.excluded)],
            )
            for keyword in clause.keywords
        ]
        check_size(clause := replace(clause, keywords=keywords))
    except Mistake:  # parsing will tell its true place
        return None
    return None if unused else replace(parsed, query=replace(parsed.query, clause=clause))
