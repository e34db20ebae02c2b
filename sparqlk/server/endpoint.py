"""What the routes share: the settings, the pools, and the way from a job to a response."""

import base64
import hmac
import os
import tempfile
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any, cast

from flask import Response, current_app, request
from pyoxigraph import NamedNode
from werkzeug.wsgi import wrap_file

from sparqlk.engine.options import Options
from sparqlk.settings import MIB, TOKEN_VARIABLE, Settings
from sparqlk.statuses import StatusError
from sparqlk.storage.directory import Directory
from sparqlk.storage.snapshot import Snapshot
from sparqlk.syntax.model import Dataset
from sparqlk.workers.pool import Outcome, Pool


class Endpoint:
    def __init__(self, path: str | os.PathLike[str], settings: Settings) -> None:
        self.directory = Directory(path)
        Snapshot(self.directory).verify()
        self.settings = settings
        self._scratch = tempfile.TemporaryDirectory(prefix="sparqlk-", ignore_cleanup_errors=True)
        self.scratch = Path(self._scratch.name)
        self.readers = Pool(self.directory.path, self._scratch.name, settings, settings.workers)
        # Writers queue for a process of their own, so that they never keep queries waiting.
        self._writer = Pool(self.directory.path, self._scratch.name, settings, 1)
        try:
            self.readers.start()
            if settings.token:
                self._writer.start()
        except BaseException:
            self.close()
            raise

    def close(self) -> None:
        self.readers.close()
        self._writer.close()
        self._scratch.cleanup()

    def read(self, job: Callable[..., Any], *arguments: Any) -> Outcome:
        return self.readers.run((job, arguments), request.environ.get("waitress.client_disconnected", bool))

    def write(self, job: Callable[..., Any], *arguments: Any) -> Any:
        value, body = self._writer.run((job, arguments), bool)
        body.close()
        return value

    def options(self, dataset: Dataset | None = None) -> Options:
        return replace(self.settings.options, base=request_iri().value, dataset=dataset)

    def authorise_writing(self) -> None:
        token = self.settings.token
        if not token:
            raise StatusError(403, f"writes are off; set {TOKEN_VARIABLE} where the server starts to turn them on")
        scheme, secret = _credentials()
        if not hmac.compare_digest(secret, os.fsencode(token)):
            raise StatusError(
                401, f"writing needs the server's {TOKEN_VARIABLE}, as a bearer token or a Basic password"
            )
        # A browser adds a remembered Basic password even to a form that another site submits.
        origin = request.headers.get("Origin", "").lower()
        foreign = origin and origin.partition("://")[2] != request.host.lower() and origin not in self.settings.origins
        if foreign and scheme != "bearer":
            raise StatusError(403, "a page on another origin needs a bearer token, or to be named by --cors")


def _credentials() -> tuple[str, bytes]:
    """The scheme, and the bearer token or Basic password."""
    scheme, _, value = request.headers.get("Authorization", "").partition(" ")
    scheme, secret = scheme.lower(), value.strip().encode("latin-1", "replace")
    if scheme == "basic":
        with suppress(ValueError):
            return scheme, base64.b64decode(secret).partition(b":")[2]
    return scheme, secret if scheme == "bearer" else b""


def endpoint() -> Endpoint:
    return cast(Endpoint, current_app.extensions["sparqlk"])


def request_iri() -> NamedNode:
    try:
        return NamedNode(request.base_url)
    except ValueError:
        raise StatusError(400, "the Host header and the path do not make a valid URL") from None


def respond(outcome: Outcome) -> Response:
    """For a job that wrote a body, and gave its media type."""
    media_type, body = outcome
    size = body.tell()
    body.seek(0)
    if size <= MIB:
        with body:
            response = Response(body.read(), content_type=media_type)
    else:
        response = Response(wrap_file(request.environ, body), content_type=media_type, direct_passthrough=True)
        response.content_length = size
    response.vary.add("Accept")
    return response
