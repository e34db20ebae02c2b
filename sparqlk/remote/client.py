"""Asks an endpoint by the SPARQL protocol. A reply counts only if it is whole. No redirect is followed."""

import http.client
import json
from contextlib import closing
from urllib.parse import quote, urlsplit
from xml.parsers import expat

from pyoxigraph import QueryResultsFormat, QuerySolution, QuerySolutions, parse_query_results

from sparqlk.errors import QueryError

_HEADERS = {
    "Content-Type": "application/sparql-query",
    "Accept": "application/sparql-results+json, application/sparql-results+xml",
    "User-Agent": "sparqlk",
}
_QUOTED_BYTES = 300


class RemoteError(QueryError):
    """An endpoint that gave no whole answer."""


def escaped(url: str) -> str:
    """An IRI as HTTP takes it."""
    return quote(url, safe="%/:?#[]@!$&'()*+,;=")


def select(url: str, query: str) -> list[QuerySolution]:
    media_type, body = _post(url, query)
    syntax = QueryResultsFormat.from_media_type(media_type)
    try:
        # Oxigraph's readers stop at the last row that they can make out.
        if syntax == QueryResultsFormat.XML:
            expat.ParserCreate().Parse(body, True)
        elif syntax == QueryResultsFormat.JSON:
            json.loads(body)
        elif syntax != QueryResultsFormat.TSV:
            raise RemoteError(f"{url} answered with {media_type or 'no Content-Type'}, and not with SPARQL results")
        if isinstance(solutions := parse_query_results(body, syntax), QuerySolutions):
            return list(solutions)
    except (SyntaxError, ValueError, RecursionError, expat.ExpatError) as error:
        raise RemoteError(f"the answer of {url} is malformed or cut short: {str(error)[:_QUOTED_BYTES]}") from None
    raise RemoteError(f"{url} answered with a boolean, and not with rows")


def _post(url: str, query: str) -> tuple[str, bytes]:
    parts = urlsplit(url)
    kind = http.client.HTTPSConnection if parts.scheme == "https" else http.client.HTTPConnection
    try:
        with closing(kind(parts.hostname or "", parts.port or kind.default_port)) as connection:
            target = escaped(f"{parts.path or '/'}?{parts.query}" if parts.query else parts.path or "/")
            connection.request("POST", target, query.encode(), _HEADERS)
            reply = connection.getresponse()
            body = reply.read()
    except (OSError, ValueError, http.client.HTTPException) as error:
        cause = "the answer was cut short" if isinstance(error, http.client.IncompleteRead) else error
        raise RemoteError(f"{url} did not answer: {getattr(cause, 'strerror', None) or cause}") from None
    if reply.status != http.HTTPStatus.OK:
        said = " ".join(body[:_QUOTED_BYTES].decode(errors="replace").split())
        raise RemoteError(f"{url} answered {reply.status} {reply.reason}{': ' * bool(said)}{said}")
    return reply.headers.get("Content-Type", "").partition(";")[0].strip(), body
