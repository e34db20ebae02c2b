"""Writes into a JSON-LD document the contexts that it only names, since Oxigraph can be given none."""

import codecs
import json
import re
from collections.abc import Iterator, Mapping
from typing import Any
from urllib.parse import urljoin, urlsplit

from sparqlk.files import schema_org
from sparqlk.files.documents import Document
from sparqlk.files.encodings import to_utf8
from sparqlk.files.streams import Unreadable

# Inside a string the closing quote would have a backslash before it.
_KEY = re.compile(r'(?<!\\)"@context"\s*:\s*(?=\S)')
_KEY_ROOM = 256  # at a chunk's end, where a key may be cut in two
_LARGEST_CONTEXT = 16 << 20
_MOST_LOADED = 100  # for one context, which also ends a cycle
_DECODER = json.JSONDecoder()


class Contexts:
    def __init__(self, document: Document, supplied: Mapping[str, bytes]) -> None:
        self._document = document
        self._supplied = supplied
        self._inlined: dict[str, str] = {}
        self._loaded = 0
        self.missing: str | None = None  # the first that is not at hand. It may only stand in a JSON literal

    @property
    def found_any(self) -> bool:
        return bool(self._inlined)

    def inlined(self, chunks: Iterator[bytes]) -> Iterator[bytes]:
        """Every line keeps its number."""
        texts = codecs.iterdecode(chunks, "utf-8", "surrogateescape")
        text, is_last = "", False
        while not is_last:
            more = next(texts, None)
            text, is_last = text + (more or ""), more is None
            done, text = self._inline(text, is_last)
            yield done.encode(errors="surrogateescape")

    def _inline(self, text: str, is_last: bool) -> tuple[str, str]:
        """The part that is done, and the rest, which must wait for more text."""
        pieces: list[str] = []
        done = 0
        while key := _KEY.search(text, done):
            try:
                value, end = _DECODER.raw_decode(text, key.end())
            except (ValueError, RecursionError):
                if not is_last and len(text) - key.start() < _LARGEST_CONTEXT:
                    return "".join(pieces) + text[done : key.start()], text[key.start() :]
                break  # Oxigraph says what is wrong, and where
            pieces += text[done : key.end()], self._replacement(text[key.end() : end], value)
            done = end
        rest = len(text) if is_last else max(done, len(text) - _KEY_ROOM)
        return "".join(pieces) + text[done:rest], text[rest:]

    def _replacement(self, written: str, value: Any) -> str:
        if written not in self._inlined:
            self._loaded = 0
            try:
                resolved = self._resolved(value, self._document.base)
                self._inlined[written] = json.dumps(resolved) + "\n" * written.count("\n") if self._loaded else written
            except RecursionError:
                raise Unreadable("a @context is nested too deeply") from None
        return self._inlined[written]

    def _resolved(self, context: Any, base: str) -> list[Any]:
        parts = []
        for part in context if isinstance(context, list) else [context]:
            if isinstance(part, str):
                parts += self._named(part, base) or [part]
            else:
                parts.append(self._with_inner(part, base) if isinstance(part, dict) else part)
        return parts

    def _with_inner(self, context: dict[str, Any], base: str) -> dict[str, Any]:
        """With what it imports, and the contexts of its terms."""
        resolved = {
            term: value | {"@context": self._resolved(value["@context"], base)}
            if isinstance(value, dict) and "@context" in value
            else value
            for term, value in context.items()
        }
        if isinstance(name := context.get("@import"), str) and (imported := self._named(name, base)):
            if len(imported) > 1 or not isinstance(imported[0], dict):
                raise Unreadable(f"the context {name} cannot be imported, since it is not one JSON object")
            del resolved["@import"]
            return imported[0] | resolved
        return resolved

    def _named(self, name: str, base: str) -> list[Any] | None:
        try:
            url = urlsplit(urljoin(base, name)).geturl()
        except ValueError:
            raise Unreadable(f"the context {name} is not a URL") from None
        data = self._supplied.get(name) or self._supplied.get(url)
        data = data or (schema_org.context() if schema_org.NAMES.fullmatch(url) else self._document.beside(url))
        if data is None:
            self.missing = self.missing or name
            return None
        self._loaded += 1
        if self._loaded > _MOST_LOADED:
            raise Unreadable(f"the context {name} includes itself, or over {_MOST_LOADED} others")
        try:
            context = json.loads(b"".join(to_utf8(iter([data]))))["@context"]
        except (ValueError, SyntaxError, KeyError, TypeError):
            raise Unreadable(f'the context {name} is not a JSON object with a "@context"') from None
        parts = self._resolved(context, url) or [{}]
        return [{k: v for k, v in part.items() if k != "@base"} if isinstance(part, dict) else part for part in parts]
