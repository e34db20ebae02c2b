"""Reads the KEYWORDS clause, and holds the checks that both of its spellings share."""

from sparqlk.syntax import limits, scope
from sparqlk.syntax.model import Clause, Group, Keyword, Query, Ranking
from sparqlk.syntax.tokens import Mistake, Token, string_of
from sparqlk.syntax.tree import Node, first_leaf, iris, leaves, nodes
from sparqlk.wording import typed_words
from sparqlk.words import split_keyword


def read(node: Node, default: Ranking) -> Clause:
    clause = Clause(first_leaf(node), [])
    given, using = set(), None
    for part in nodes(node):
        words = leaves(part)
        if part.data == "keyword":
            clause.keywords.append(_read_keyword(part))
            continue
        if words[0] in given:
            raise Mistake(f"{words[0]} is given twice; an option may stand once", words[0])
        given.add(words[0])
        match words[0]:
            case "ON":
                clause.on = [word for word in words if word.type == "VAR"]
            case "AVOID":
                clause.avoid = [*iris(part)]
            case "COST":
                clause.cost = words[1]
            case "USING":
                using = Ranking[words[1]], words[1]
    clause.ranking = ranking_of(clause, using, default)
    return clause


def ranking_of(clause: Clause, using: tuple[Ranking, Token] | None, default: Ranking) -> Ranking:
    """`using` is the ranking that the clause names, and where."""
    by_hand = any(keyword.via is not None for keyword in clause.keywords)
    if by_hand and using and using[0] is not Ranking.MEANING:
        raise Mistake(f"VIA belongs to the ranking MEANING, and cannot be used with {using[0].name}", using[1])
    return using[0] if using else Ranking.MEANING if by_hand else default


def _read_keyword(node: Node) -> Keyword:
    text, *tag = leaves(node)
    keyword = keyword_of(text)
    if tag:
        keyword.language = tag[0][1:].lower()
    for option in nodes(node):
        match leaves(option):
            case ["VIA", words]:
                keyword.via = via_of(words)
            case ["AS", variable]:
                keyword.hit = variable
            case ["PATH", variable]:
                keyword.path = variable
            case _:
                keyword.predicates = [*iris(option)]
    return keyword


def keyword_of(literal: Token) -> Keyword:
    text, suffix = string_of(literal)
    words = split_keyword(text)
    if not words:
        raise Mistake("this keyword has no word in it; a word is made of letters and digits", literal)
    _check_length(len(words), literal)
    return Keyword(text, words, suffix[1:].lower() if suffix.startswith("@") else "")


def via_of(literal: Token) -> str:
    text = string_of(literal)[0]
    _check_length(len(typed_words(text)), literal)
    return text


def _check_length(words: int, at: Token) -> None:
    if words > limits.WORDS:
        raise Mistake(f"over the limit of {limits.WORDS} words in a keyword: this has {words:,}", at)


def attach(query: Query, clause: Clause) -> None:
    """Gives `query` its clause, with the counted variables spelled out in `on`."""
    if len(clause.keywords) > limits.KEYWORDS:
        raise Mistake(f"over the limit of {limits.KEYWORDS} keywords", clause.start)
    if query.values:
        query.where, query.values = Group([query.where, query.values]), None
    variables = scope.in_scope(query.where)
    for counted in clause.on:
        if scope.is_variable(counted) and counted not in variables:
            known = f"choose from {' '.join(variables)}" if variables else "it has none"
            raise Mistake(f"{counted} cannot count: it is not a variable that the pattern binds; {known}", counted)
    if clause.ranking is Ranking.MEANING:
        for keyword in clause.keywords:  # a few symbols break a word only here
            _check_length(len(typed_words(keyword.text)), clause.start)
        if variables and not (variables := scope.not_computed(query.where)) and not clause.on:
            raise Mistake("under MEANING, a variable from BIND counts only if ON names it", clause.start)
    clause.on = list(dict.fromkeys(clause.on or variables))  # type: ignore[arg-type]
    if not clause.on:
        raise Mistake("there is nothing to rank: give the pattern a variable, or name an IRI with sk:on", clause.start)
    taken = scope.mentioned(query.where)
    for output in clause.outputs:
        if output in taken:
            advice = "choose a new name for this output, or filter on it in an outer query"
            raise Mistake(f"{output} is already in use; {advice}", output)
        taken.add(output)
    query.clause = clause
