"""The inverted word index of a set of literals, with each literal's words in order."""

from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from sparqlk.index.arrays import offsets_of, places_in
from sparqlk.index.jit import Array, kernel, subroutine
from sparqlk.index.splitting import Split
from sparqlk.index.table import Interner, Strings, Table, empty_numbering, strings_at

# A token is a word's number, shifted, with these bits.
GLUED = 1
REPEAT = 2  # the literal has had this word before
SHIFT = 2


class Words(NamedTuple):
    characters: Array  # the sorted vocabulary, as code points
    word_offsets: Array
    posting_offsets: Array
    postings: Array  # the literals that hold each word, by their place in `vertices`
    holders: Array  # for each word, how many of the whole database's literals hold it
    vertices: Array  # sorted
    token_offsets: Array
    tokens: Array
    languages: Array  # for each literal, a line number of `tags`
    tags: Array  # UTF-8


def build_words(splits: Iterable[Split]) -> Words:
    """The splits may come in any order."""
    spellings, tags = Interner(empty_numbering()), Interner(empty_numbering())
    columns = [[np.empty(0, np.int32)] for _ in range(4)]
    for split in splits:
        found = spellings.intern(split.words) << SHIFT
        found[split.glued] |= GLUED
        for column, part in zip(columns, (split.vertices, split.lengths, tags.intern(split.tags), found), strict=True):
            column.append(part)
    vertices, lengths, languages, tokens = (np.concatenate(columns.pop(0)) for _ in range(4))
    if (np.diff(vertices) < 0).any():
        order = vertices.argsort(kind="stable")
        tokens = tokens[places_in(offsets_of(lengths), order)]
        vertices, lengths, languages = vertices[order], lengths[order], languages[order]

    characters, word_offsets, ranks = sorted_vocabulary(*_as_code_points(spellings.numbering.added))
    tokens = ranks[tokens >> SHIFT] << SHIFT | tokens & GLUED
    token_offsets = offsets_of(lengths)
    names = (
        tags.numbering[number].removesuffix("--ltr").removesuffix("--rtl") for number in range(len(tags.numbering))
    )
    holders = np.zeros(len(ranks), np.int32)
    _mark_repeats(token_offsets, tokens, np.full(len(ranks), -1, np.int32), holders)
    posting_offsets = offsets_of(holders)
    postings = np.empty(posting_offsets[-1], np.int32)
    _post(token_offsets, tokens, posting_offsets.copy(), postings)
    return Words(
        characters=characters,
        word_offsets=word_offsets,
        posting_offsets=posting_offsets,
        postings=postings,
        holders=holders,
        vertices=vertices.astype(np.int32),
        token_offsets=token_offsets,
        tokens=tokens,
        languages=languages,
        tags=np.frombuffer(bytearray("\n".join(names).encode()), np.uint8),
    )


def sorted_vocabulary(characters: Array, offsets: Array) -> tuple[Array, Array, Array]:
    """The characters and offsets of these distinct words in order, and the rank of each."""
    order = np.arange(len(offsets) - 1, dtype=np.int32)
    _sort(characters, offsets, order, np.empty_like(order))
    ranks = np.empty_like(order)
    ranks[order] = np.arange(len(order))
    data, sizes = strings_at(Strings(characters.view(np.uint8), offsets * characters.itemsize), order)
    return data.view(np.int32), sizes // characters.itemsize, ranks


def _as_code_points(words: Table) -> tuple[Array, Array]:
    continuing = np.flatnonzero(words.data & 0xC0 == 0x80)  # the bytes of UTF-8 that start no character
    return code_points(words.data.tobytes().decode()), words.offsets - continuing.searchsorted(words.offsets)


def code_points(text: str) -> Array:
    return np.frombuffer(bytearray(text.encode("utf-32-le")), np.int32)


def word_at(words: Words, number: int) -> str:
    return words.characters[words.word_offsets[number] : words.word_offsets[number + 1]].tobytes().decode("utf-32-le")


def word_range(words: Words, text: str, prefix: bool = False) -> range:
    """The numbers of the word `text`, or of all words that start with it."""
    bounds = code_points(text + ("\U0010ffff" if prefix else "\0"))
    vocabulary = words.characters, words.word_offsets
    return range(_rank_of(*vocabulary, bounds[:-1]), _rank_of(*vocabulary, bounds))


def shared_words(words: Words, others: Words) -> Array:
    """For each word of `words`, its number in `others`, or -1."""
    numbers = np.empty(len(words.holders), np.int64)
    _look_up(words.characters, words.word_offsets, others, numbers)
    return numbers


def word_numbers(words: Words, texts: Sequence[str]) -> Array:
    """-1 for a text that is no word of the vocabulary."""
    numbers = np.empty(len(texts), np.int64)
    _look_up(code_points("".join(texts)), offsets_of(np.fromiter(map(len, texts), np.int64)), words, numbers)
    return numbers


def words_at(words: Words, numbers: Array) -> list[str]:
    joined = words.characters[places_in(words.word_offsets, numbers)].tobytes().decode("utf-32-le")
    offsets = offsets_of(words.word_offsets[numbers + 1] - words.word_offsets[numbers])
    return [joined[start:end] for start, end in pairwise(offsets.tolist())]


def tags_of(words: Words) -> list[str]:
    return words.tags.tobytes().decode().split("\n")


@subroutine
def _compare(characters: Array, offsets: Array, number: int, text: Array, start: int, end: int) -> int:
    length = offsets[number + 1] - offsets[number]
    for step in range(min(length, end - start)):
        difference: int = characters[offsets[number] + step] - text[start + step]
        if difference:
            return difference
    return int(length - (end - start))


@subroutine
def _precedes(characters: Array, offsets: Array, one: int, other: int) -> bool:
    return _compare(characters, offsets, one, characters, offsets[other], offsets[other + 1]) < 0


@kernel
def _sort(characters: Array, offsets: Array, order: Array, spare: Array) -> None:
    """A merge sort. As Python's strings, the words would take ten times the memory."""
    run = 1
    while run < len(order):
        for middle in range(run, len(order), 2 * run):
            if not _precedes(characters, offsets, order[middle], order[middle - 1]):
                continue
            for place in range(run):
                spare[place] = order[middle - run + place]
            left, right, end = 0, middle, min(middle + run, len(order))
            while left < run:
                if right < end and _precedes(characters, offsets, order[right], spare[left]):
                    order[left + right - run] = order[right]
                    right += 1
                else:
                    order[left + right - run] = spare[left]
                    left += 1
        run *= 2


@kernel
def _rank_of(characters: Array, offsets: Array, text: Array) -> int:
    return _rank(characters, offsets, text, 0, len(text))


@subroutine
def _rank(characters: Array, offsets: Array, text: Array, start: int, end: int) -> int:
    """How many words of the vocabulary sort before text[start:end]."""
    low, high = 0, len(offsets) - 1
    while low < high:
        middle = (low + high) >> 1
        if _compare(characters, offsets, middle, text, start, end) < 0:
            low = middle + 1
        else:
            high = middle
    return low


@kernel
def _look_up(characters: Array, offsets: Array, others: Words, numbers: Array) -> None:
    for number in range(len(numbers)):
        start, end = offsets[number], offsets[number + 1]
        rank = _rank(others.characters, others.word_offsets, characters, start, end)
        found = rank < len(others.holders) and not _compare(
            others.characters, others.word_offsets, rank, characters, start, end
        )
        numbers[number] = rank if found else -1


@kernel
def _mark_repeats(offsets: Array, tokens: Array, last_holder: Array, holders: Array) -> None:
    for literal in range(len(offsets) - 1):
        for place in range(offsets[literal], offsets[literal + 1]):
            word = tokens[place] >> SHIFT
            if last_holder[word] == literal:
                tokens[place] |= REPEAT
            else:
                last_holder[word] = literal
                holders[word] += 1


@kernel
def _post(offsets: Array, tokens: Array, free: Array, postings: Array) -> None:
    for literal in range(len(offsets) - 1):
        for place in range(offsets[literal], offsets[literal + 1]):
            if not tokens[place] & REPEAT:
                word = tokens[place] >> SHIFT
                postings[free[word]] = literal
                free[word] += 1


def literals_with_piece(words: Words, piece: str) -> Array:
    """The vertices that have a word with this piece in it, and a few more; perhaps with repeats."""
    characters = words.characters
    places = np.flatnonzero(characters[: max(len(characters) - len(piece) + 1, 0)] == ord(piece[0]))
    for shift, character in enumerate(piece[1:], 1):
        places = places[characters[places + shift] == ord(character)]
    numbers = np.unique(words.word_offsets.searchsorted(places, "right") - 1)
    vertices: Array = words.vertices[words.postings[places_in(words.posting_offsets, numbers)]]
    return vertices
