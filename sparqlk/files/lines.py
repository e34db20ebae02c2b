"""Takes the broken lines out of N-Triples or N-Quads. Oxigraph's own recovery may keep a half, or lose the next."""

from collections.abc import Callable, Iterator

from pyoxigraph import RdfFormat, parse

_LONGEST_LINE = 64 << 20


def fault_in(text: bytes, syntax: RdfFormat, lenient: bool) -> SyntaxError | None:
    try:
        for _ in parse(text, syntax, lenient=lenient):
            pass
    except SyntaxError as error:
        return error
    except MemoryError:
        return SyntaxError("over the limit of 16 MiB for one term")
    return None


def is_mostly_quads(head: bytes) -> bool:
    lines = [line for line in head.split(b"\n")[:200] if line.strip()[:1] not in (b"", b"#")]
    return 2 * sum(fault_in(line, RdfFormat.N_QUADS, True) is None for line in lines) >= len(lines)


def good_lines(
    chunks: Iterator[bytes], syntax: RdfFormat, lenient: bool, skipped: Callable[[int, SyntaxError], None]
) -> Iterator[bytes]:
    """A broken line is left blank, and `skipped` is told its number and fault."""
    number = 1
    for block in _whole_lines(chunks):
        # A lenient parser would let a term that is not closed run on into the next line.
        if fault_in(block, syntax, lenient=False):
            lines = block.split(b"\n")
            for place, line in enumerate(lines):
                if fault := fault_in(line, syntax, lenient) or _not_utf8(line):
                    skipped(number + place, fault)
                    lines[place] = b""
            block = b"\n".join(lines)
        number += block.count(b"\n")
        yield block


def _not_utf8(line: bytes) -> SyntaxError | None:
    try:
        line.decode()
    except UnicodeDecodeError:
        return SyntaxError("it is not in the file's encoding")
    return None


def _whole_lines(chunks: Iterator[bytes]) -> Iterator[bytes]:
    rest = bytearray()
    for chunk in chunks:
        lines, end, started = chunk.rpartition(b"\n")
        if end:
            yield bytes(rest) + lines + end
            rest.clear()
        if len(rest) < _LONGEST_LINE:  # beyond that it is broken in any case
            rest += started
    yield bytes(rest)
