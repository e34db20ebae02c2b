"""Runs one test of any kind, and judges it against the exemptions."""

import tempfile
import tomllib
from fnmatch import fnmatchcase
from functools import cached_property
from pathlib import Path

from conformance import evaluation, protocol, rdf_syntax
from conformance.engines import Bare, Engine, Sparqlk
from conformance.manifest import Resource
from conformance.results import MismatchError
from sparqlk import Error

OWN_CASES = Path(__file__).with_name("keywords")
_EXEMPTIONS = tomllib.loads(Path(__file__).with_name("exemptions.toml").read_text("utf-8"))["exemption"]
_EVALUATED = {"QueryEvaluationTest": evaluation.query, "UpdateEvaluationTest": evaluation.update}
_SERVED = {
    "ProtocolTest": protocol.exchange,
    "GraphStoreProtocolTest": protocol.exchange,
    "ServiceDescriptionTest": protocol.description,
    "CSVResultFormatTest": protocol.csv,
}


class Runner:
    def __init__(self, folder: Path) -> None:
        self._folder = folder

    @cached_property
    def _served(self) -> protocol.Served:
        return protocol.Served(self._folder)

    def close(self) -> None:
        if "_served" in vars(self):
            self._served.close()

    def verdict(self, name: str, test: Resource) -> str:
        """Gives passed or exempted. Raises MismatchError for a failure, and for an exemption that is not needed."""
        exemption = next((one for one in _EXEMPTIONS if any(fnmatchcase(name, p) for p in one["tests"])), None)
        if exemption and exemption.get("not_runnable"):
            return "exempted"
        failure = self._failure(test, Sparqlk)
        if exemption is None:
            if failure:
                raise MismatchError(failure)
            return "passed"
        if not failure:
            raise MismatchError("passes, and is exempted")
        if test["rdf:type"].local_name in _EVALUATED and not self._failure(test, Bare):
            raise MismatchError(f"is exempted, yet bare pyoxigraph passes it: {failure}")
        return "exempted"

    def _failure(self, test: Resource, engine: type[Engine]) -> str | None:
        kind = test["rdf:type"].local_name
        try:
            if kind in _EVALUATED:
                with tempfile.TemporaryDirectory(dir=self._folder) as folder:
                    _EVALUATED[kind](test, engine, Path(folder))
            elif kind in _SERVED:
                _SERVED[kind](test, self._served)
            elif rdf_syntax.is_one(kind):
                rdf_syntax.run(test)
            else:
                evaluation.syntax(test)
        except (MismatchError, Error, SyntaxError, RuntimeError, OSError) as error:
            return str(error)
        return None
