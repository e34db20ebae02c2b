"""A query's lazy result. A failure while it is read is raised, and never passes for the end."""

from collections.abc import Generator, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import IO, Any

from pyoxigraph import QueryBoolean, QueryResultsFormat, QuerySolutions, QueryTriples, RdfFormat

from sparqlk.engine.feed import Feed
from sparqlk.errors import QueryError

Format = QueryResultsFormat | RdfFormat


@contextmanager
def evaluation_errors() -> Iterator[None]:
    """Oxigraph's failures: an unknown function, a SERVICE that does not answer, a rule that we do not check."""
    try:
        yield
    except SyntaxError as error:  # its position is in the text that we wrote
        raise QueryError(f"the query cannot be evaluated: {error.msg.partition(': ')[2][:300] or error.msg}") from None
    except (RuntimeError, OSError) as error:
        if isinstance(error, BrokenPipeError):
            raise
        raise QueryError(f"evaluation failed: {str(error)[:1000]}") from error


@dataclass
class Answer:
    result: QuerySolutions | QueryBoolean | QueryTriples
    feed: Feed | None = None
    keep: object = None  # what must outlive the reading

    @property
    def is_graph(self) -> bool:
        return isinstance(self.result, QueryTriples)

    @property
    def variables(self) -> list[str]:
        return [variable.value for variable in self.result.variables] if isinstance(self.result, QuerySolutions) else []

    def __iter__(self) -> Generator[Any, None, None]:
        """Solutions, triples, or one bool."""
        with self._reading():
            for item in [bool(self.result)] if isinstance(self.result, QueryBoolean) else self.result:
                self._raise_failure()
                yield item

    def write(self, output: IO[bytes], syntax: Format) -> None:
        """After a failure nothing more is written, so the document is left unclosed."""
        guarded: Any = _Guarded(output, self) if self.feed else output
        with self._reading():
            if isinstance(self.result, QueryTriples):
                assert isinstance(syntax, RdfFormat)
                self.result.serialize(guarded, syntax)
            else:
                assert isinstance(syntax, QueryResultsFormat)
                self.result.serialize(guarded, syntax)

    @contextmanager
    def _reading(self) -> Iterator[None]:
        try:
            with evaluation_errors():
                yield
                self._raise_failure()
        finally:
            if self.feed:
                self.feed.close()

    def _raise_failure(self) -> None:
        if self.feed and self.feed.failure:
            raise self.feed.failure


@dataclass
class _Guarded:
    output: IO[bytes]
    answer: Answer

    def write(self, data: bytes) -> int:
        return len(data) if self.answer.feed and self.answer.feed.failure else self.output.write(data)

    def flush(self) -> None:
        self.output.flush()
