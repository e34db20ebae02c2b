"""Fetches the document of a LOAD. Redirects are followed only to allowed hosts."""

import http.client
import urllib.request
from collections.abc import Iterator
from typing import Any
from urllib.parse import quote

from sparqlk.engine import guard
from sparqlk.errors import DataError, RefusedError
from sparqlk.files.containers import unpack
from sparqlk.files.documents import Document
from sparqlk.files.formats import NAMES
from sparqlk.files.streams import chunks_of

_SILENCE_SECONDS = 30


class _GuardedRedirects(urllib.request.HTTPRedirectHandler):
    def __init__(self, allowed: tuple[str, ...]) -> None:
        self._allowed = allowed

    def redirect_request(self, *arguments: Any) -> urllib.request.Request | None:
        if cause := guard.refusal(arguments[-1], self._allowed):
            raise RefusedError(f"LOAD is refused after a redirect: {cause}")
        return super().redirect_request(*arguments)


def fetch(url: str, allowed: tuple[str, ...]) -> Iterator[Document]:
    accept = ", ".join(syntax.media_type for syntax in NAMES.values())
    request = urllib.request.Request(quote(url, safe="%/:?#[]@!$&'()*+,;="), headers={"Accept": f"{accept}, */*;q=0.1"})
    opener = urllib.request.build_opener(_GuardedRedirects(allowed), urllib.request.ProxyHandler({}))
    try:
        response = opener.open(request, timeout=_SILENCE_SECONDS)
    except (OSError, ValueError, http.client.HTTPException) as error:
        raise DataError(f"{url}: {getattr(error, 'reason', error)}") from None
    with response:
        yield from unpack(Document(url, _whole(response, url), response.url))


def _whole(response: http.client.HTTPResponse, url: str) -> Iterator[bytes]:
    try:
        yield from chunks_of(response)
    except http.client.HTTPException:
        raise DataError(f"{url}: the answer was cut short") from None
    if response.length:
        raise DataError(f"{url}: the answer was cut short")
