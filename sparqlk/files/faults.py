"""A parser's failure in our words. Oxigraph's have no kinds, so they are told apart by their text, and only here."""

import re

from sparqlk.errors import Remedy
from sparqlk.files.streams import Unreadable

_POSITION = re.compile(r"^Parser error (?:at|between) line .*?\d: ")
_LENIENT_HELPS = re.compile(r"IRI|subtag|language tag|percent encoding|No scheme|Invalid (?:port|host|char)", re.I)
_GRAMMAR_FAULT = re.compile(r"(?i)found|valid RDF|expected|must be an IRI")
_LONGEST = 500


def cause_of(error: SyntaxError) -> str:
    return "".join(c if c.isprintable() else f"U+{ord(c):04X}" for c in _POSITION.sub("", error.msg)[:_LONGEST])


def explained(
    error: SyntaxError, lenient: bool, may_skip: bool, missing_context: str | None
) -> tuple[str, Remedy | None]:
    """The cause, with the flag that would help."""
    cause, remedy = cause_of(error), None
    if isinstance(error, Unreadable):
        return cause, error.remedy
    if "LoadDocumentCallback" in cause:
        named = f"the @context {missing_context}" if missing_context else "its @context"
        advice = "save it, and name it with --context URL=FILE"
        return f"{named} is in another document, which is not fetched; {advice}", Remedy.CONTEXT
    if not lenient and _LENIENT_HELPS.search(cause) and not _GRAMMAR_FAULT.search(cause):
        cause, remedy = (
            f"{cause.rstrip('.')}. --lenient loads invalid IRIs and language tags as they are",
            Remedy.LOAD_FLAG,
        )
    if may_skip:
        cause, remedy = f"{cause.rstrip('.')}. --skip-bad-lines leaves out such lines", Remedy.LOAD_FLAG
    return cause, remedy
