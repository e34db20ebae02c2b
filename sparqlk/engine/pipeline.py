"""The whole way of a query. The command line, the library and the server all come through here."""

from dataclasses import dataclass

from sparqlk.context.dataset_view import View
from sparqlk.engine import guard, ordering
from sparqlk.engine.answer import Answer, evaluation_errors
from sparqlk.engine.evaluation import Evaluation, hidden_prefix
from sparqlk.engine.options import Options
from sparqlk.index.index import FORMAT
from sparqlk.storage.snapshot import Snapshot
from sparqlk.syntax import scope
from sparqlk.syntax.model import Query, Ranking
from sparqlk.syntax.parser import ParsedQuery, located, parse_query
from sparqlk.syntax.tokens import Mistake
from sparqlk.topk.report import Report, Stopwatch


@dataclass
class Prepared:
    snapshot: Snapshot
    parsed: ParsedQuery
    evaluation: Evaluation

    @property
    def reports(self) -> list[Report]:
        return self.evaluation.reports

    @property
    def gives_graph(self) -> bool:
        return self.parsed.query.form in ("CONSTRUCT", "DESCRIBE")

    def run(self) -> Answer:
        """Starts the query. Most of the work is done as the answer is read."""
        with evaluation_errors():
            if self.parsed.standard is None or (self.parsed.has_order and ordering.may_abort(self.parsed.query)):
                answer = self.evaluation.answer(self.parsed.query)
            else:
                answer = Answer(self.evaluation.view.evaluate(self.parsed.standard))
        answer.keep = self.snapshot
        return answer


def prepare(snapshot: Snapshot, text: str, options: Options) -> Prepared:
    timing = Stopwatch()
    with timing("parsing"), located(text):
        parsed = parse_query(text, snapshot.prefixes, options.base, options.ranking)
        for service in parsed.services:
            guard.check("SERVICE", service, options.allowed_hosts)
        if snapshot.index.format < FORMAT:
            _refuse_meaning(snapshot, parsed.query)
    dataset, union = options.dataset_for(parsed.query)
    view = View(snapshot.store, snapshot.index, dataset, union, parsed.base, hidden_prefix(text))
    return Prepared(snapshot, parsed, Evaluation(view, options.tuning, timing))


def _refuse_meaning(snapshot: Snapshot, query: Query) -> None:
    for inner in scope.walk(query):
        if isinstance(inner, Query) and inner.clause and inner.clause.ranking is Ranking.MEANING:
            advice = f"`{snapshot.directory.reindex_command}` upgrades it, as any write does"
            raise Mistake(
                f"MEANING needs format {FORMAT}, and this database has format 1; {advice}", inner.clause.start
            )
