"""Reads the parse tree of a query into the model, checking the rules that the grammar cannot state."""

from sparqlk.syntax import clause, scope, sk_triples
from sparqlk.syntax.model import (
    Bind,
    Dataset,
    Expression,
    Filter,
    Graph,
    Group,
    Member,
    Minus,
    Optional,
    Projection,
    Query,
    Ranking,
    Service,
    Union,
    Values,
)
from sparqlk.syntax.tokens import Mistake, Token, check_row
from sparqlk.syntax.tree import Node, first_leaf, leaves, nodes
from sparqlk.syntax.triples import TripleReader, literal, template

_OPERATORS = frozenset(("||", "&&", "+", "-", "*", "/", ","))
_LARGEST_COUNT = 2**63 - 1


class QueryReader:
    def __init__(self, has_sk_terms: bool, ranking: Ranking) -> None:
        self._ranking = ranking  # of a clause that names none
        self.triples = TripleReader()
        self.services: list[Token] = []
        self._has_sk_terms = has_sk_terms
        self._remote = 0  # how many SERVICE bodies we are in; those are another endpoint's business

    def query(self, node: Node) -> Query:
        """Reads a `query_unit` or a `sub_select`."""
        body = [child for child in node.children if isinstance(child, Token) or not child.data.endswith("_decl")]
        head = first_leaf(body[0])
        query = Query(str(head), Group([]))
        parts = {part.data: part for part in nodes(node)}
        query.dataset = dataset([part for part in nodes(node) if part.data == "dataset_clause"])
        if where := parts.get("group_graph_pattern"):
            query.where = self.group(where)
        if select := parts.get("select_clause"):
            self._select(query, select)
        if describe := parts.get("describe_clause"):
            query.described = None if "*" in describe.children else _distinct(leaves(describe)[1:], "DESCRIBE")
        if construct := parts.get("construct_template"):
            query.template = template(self.triples, construct, {})
            if not where:
                check_row(len(query.template), head)
                query.where = Group([*query.template])
        self._modifiers(query, parts)
        if keywords := parts.get("keywords_clause"):
            if self._remote:
                raise Mistake("inside SERVICE, write the clause as sk:search triples", first_leaf(keywords))
            clause.attach(query, clause.read(keywords, self._ranking))
        else:
            sk_triples.hoist(query)
        _check_projection(query, head)
        return query

    def _select(self, query: Query, node: Node) -> None:
        head, *items = node.children
        if items[0] in ("DISTINCT", "REDUCED"):
            query.duplicates = str(items.pop(0))
        check_row(len(items), first_leaf(head))
        if items != ["*"]:
            query.projection = [
                Projection(item)
                if isinstance(item, Token)
                else Projection(leaves(item)[2], self._expression(nodes(item)[0], aggregates=True))
                for item in items
            ]

    def _modifiers(self, query: Query, parts: dict[str, Node]) -> None:
        def conditions(name: str, aggregates: bool) -> list[Expression]:
            if name not in parts:
                return []
            check_row(len(nodes(parts[name])), first_leaf(parts[name]))
            return [self._expression(condition, aggregates) for condition in nodes(parts[name])]

        query.group_by = conditions("group_clause", aggregates=False)
        query.having = conditions("having_clause", aggregates=True)
        query.order_by = conditions("order_clause", aggregates=True)
        if "limit_clause" in parts:
            query.limit = _count(parts["limit_clause"])
        if "offset_clause" in parts:
            query.offset = _count(parts["offset_clause"])
        if "values_clause" in parts:
            query.values = _values(parts["values_clause"])

    def group(self, node: Node) -> Group:
        group = Group([])
        basic_pattern = object()
        for child in nodes(node):
            if child.data == "triples_same_subject_path":
                group.members += self.triples.read(child, basic_pattern)
                continue
            member = self._member(child)
            if not isinstance(member, Filter):
                basic_pattern = object()
            if isinstance(member, Bind) and member.variable in scope.possible(group):
                raise Mistake(f"BIND needs a new variable, and {member.variable} is already bound", member.variable)
            group.members.append(member)
            check_row(len(group.members), first_leaf(child))
        check_row(len(group.members), first_leaf(node))
        return sk_triples.lower(group, self._ranking) if self._has_sk_terms and not self._remote else group

    def _member(self, node: Node) -> Member:
        inner, words = nodes(node), leaves(node)
        match node.data:
            case "filter":
                return Filter(self._expression(inner[0]))
            case "bind":
                return Bind(self._expression(inner[0]), words[3])
            case "inline_data":
                return _values(node)
            case "sub_select":
                return self.query(node)
            case "optional_graph_pattern":
                return Optional(self.group(inner[0]))
            case "minus_graph_pattern":
                return Minus(self.group(inner[0]))
            case "graph_graph_pattern":
                return Graph(words[1], self.group(inner[0]))
            case "service_graph_pattern":
                self.services.append(words[-1])
                self._remote += 1
                body = self.group(inner[0])
                self._remote -= 1
                return Service(words[-1], body, "SILENT" in words)
        check_row(len(inner), first_leaf(node))
        return Union([*map(self.group, inner)]) if len(inner) > 1 else self.group(inner[0])

    def _expression(self, node: Node, aggregates: bool = False) -> Expression:
        expression = Expression()
        operands = [1]
        for child in node.children:
            if isinstance(child, Token):
                expression.parts.append(child)
                if child.type == "VAR":
                    expression.ungrouped.append(child)
                elif child == "(":
                    operands.append(1)
                elif child == ")":
                    check_row(operands.pop(), child)
                elif child in _OPERATORS or child.type == "SIGNED_NUMBER":
                    operands[-1] += 1
            elif child.data == "aggregate":
                if not aggregates:
                    message = "an aggregate may stand only in SELECT, HAVING and ORDER BY, and not inside another"
                    raise Mistake(message, first_leaf(child))
                expression.parts += self._expression(child).parts
                expression.aggregated = True
            else:
                expression.parts.append(literal(child) if child.data == "rdf_literal" else self.group(child))
        check_row(operands[0], first_leaf(node))
        return expression


def dataset(clauses: list[Node]) -> Dataset | None:
    """Reads FROM or USING clauses."""
    if not clauses:
        return None
    words = [leaves(node) for node in clauses]
    default = dict.fromkeys(line[-1] for line in words if "NAMED" not in line)
    named = dict.fromkeys(line[-1] for line in words if "NAMED" in line)
    return Dataset(tuple(default), tuple(named))


def _count(node: Node) -> int:
    word, number = leaves(node)
    digits = number.lstrip("0") or "0"
    if len(digits) > len(str(_LARGEST_COUNT)) or int(digits) > _LARGEST_COUNT:
        raise Mistake(f"{word} may be at most {_LARGEST_COUNT}", number)
    return int(digits)


def _distinct(terms: list[Token], owner: str) -> list[str]:
    for place, term in enumerate(terms):
        check_row(place + 1, term)
        if term.type == "VAR" and term in terms[:place]:
            raise Mistake(f"{owner} names {term} twice", term)
    return [*terms]


def _values(node: Node) -> Values:
    opening = node.children.index("{")  # type: ignore[arg-type]
    variables = _distinct([word for word in leaves(node)[1:opening] if word.type == "VAR"], "VALUES")
    rows: list[list[str]] = []
    for row in node.children[opening + 1 : -1]:
        cells = row.children[1:-1] if not isinstance(row, Token) and row.data == "data_block_row" else [row]
        if len(cells) != len(variables):
            raise Mistake(f"this row has {len(cells)} values for {len(variables)} variables", first_leaf(row))
        rows.append([*map(literal, cells)])
    return Values(variables, rows)


def _check_projection(query: Query, head: Token) -> None:
    if query.projection is None:
        if query.form == "SELECT" and query.grouped:
            raise Mistake("SELECT * cannot be used with GROUP BY or aggregates; name the variables", head)
        return
    grouped = query.grouped
    keys = set(scope.group_keys(query))
    bound: set[str] = set()
    if any(item.expression for item in query.projection):
        bound = keys if grouped else {*scope.possible(query.where), *(query.clause.outputs if query.clause else ())}
    seen = set()
    for variable, expression in query.projection:
        if variable in seen:
            raise Mistake(f"{variable} is selected twice", variable)
        if expression and variable in bound:
            raise Mistake(f"AS needs a new variable, and {variable} is already bound", variable)
        for used in expression.ungrouped if expression else [variable]:
            if grouped and used not in keys and used not in seen:
                raise Mistake(f"{used} is not grouped; add it to GROUP BY or put it in an aggregate", used)
        seen.add(variable)
