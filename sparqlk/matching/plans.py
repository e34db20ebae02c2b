"""The ways to find matches. Each finds them from vertices reached, or all at once."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

import numpy as np
from pyoxigraph import QuerySolution

from sparqlk.context.tuning import Tuning
from sparqlk.index.graph import LEVEL
from sparqlk.index.jit import Array
from sparqlk.matching.candidates import Variable
from sparqlk.matching.exact import ExactRows
from sparqlk.matching.join import Join
from sparqlk.matching.matcher import Match, Matcher, Solution

UNLIMITED = -1
_ANCHORS_AT_ONCE = 1024
_STORE_LOAD = 32
_MOST_SPREAD = 1 << 20
_DEGREES = 1 << np.arange(LEVEL + 1)
_ONES = np.ones_like(_DEGREES)


class Plan(ABC):
    name: str
    sequences: Array | None  # those of the candidates, or None if this plan can only list

    def __init__(self, matcher: Matcher, tuning: Tuning) -> None:
        self.matcher = matcher
        self.tuning = tuning
        self.work = 0
        self.operations = 0  # the paper's matching operations: one for each vertex and variable matched from

    @abstractmethod
    def loads(self) -> Array:
        """By a vertex's level, the expected work of matching from it."""

    @abstractmethod
    def holding(self, vertices: Array, allowance: int) -> Array | None:
        """The matches that hold one of `vertices`, or None if finding them takes more work than `allowance`."""

    @abstractmethod
    def listing(self, allowance: int) -> Array | None:
        """All matches, or None if finding them takes more work than `allowance`."""

    @abstractmethod
    def solutions(self, matches: list[Match]) -> Iterator[tuple[int, Solution]]:
        """The solutions of each match in turn, with its place in `matches`."""

    def fallback(self) -> "Plan | None":
        """A plan to list with, if this one has turned out badly."""
        return None


class StorePlan(Plan):
    """Oxigraph finds the matches. Their rows are kept until they are asked for."""

    name = "store"

    def __init__(self, matcher: Matcher, tuning: Tuning, variables: list[list[Variable]], estimate: int) -> None:
        super().__init__(matcher, tuning)
        self._variables = variables  # for each counted variable, its candidates in each branch
        self._estimate = estimate
        self._rows: dict[Match, list[QuerySolution]] = {}
        self.sequences = np.any([one.sequences for some in variables for one in some], axis=0) if variables else None

    def loads(self) -> Array:
        return _STORE_LOAD * _DEGREES

    def holding(self, vertices: Array, allowance: int) -> Array | None:
        found: dict[Match, list[QuerySolution]] = {}
        most = self._most_rows(allowance)
        for alternatives in self._variables:
            admitted = vertices[np.any([variable.admits(vertices) for variable in alternatives], axis=0)]
            if len(admitted) > most:
                return None
            self.operations += len(admitted)
            self.work += len(admitted) * self.tuning.row_work
            for first in range(0, len(admitted), _ANCHORS_AT_ONCE):
                anchors = admitted[first : first + _ANCHORS_AT_ONCE, None].tolist()
                rows = self._take((row for _, row in self.matcher.holding([alternatives[0].name], anchors)), most)
                if rows is None:
                    return None
                found |= self.matcher.by_match(rows)
        self._rows |= found
        return self.matcher.as_array(found)

    def listing(self, allowance: int) -> Array | None:
        rows: Iterator[QuerySolution] | list[QuerySolution] | None = None
        if allowance == UNLIMITED:
            rows = self.matcher.all(self.tuning.anchoring)
        elif self._estimate <= self._most_rows(allowance) and self.matcher.chain([]):
            rows = self._take(self.matcher.all(self.tuning.anchoring), self._most_rows(allowance))
        if rows is None:
            return None
        self._rows = self.matcher.by_match(rows)
        return self.matcher.as_array(sorted(self._rows))

    def _most_rows(self, allowance: int) -> int:
        return self.tuning.first_rows + allowance // self.tuning.row_work

    def _take(self, rows: Iterator[QuerySolution], most: int) -> list[QuerySolution] | None:
        taken = list(islice(rows, most + 1))
        self.work += len(taken) * self.tuning.row_work
        return taken if len(taken) <= most else None

    def solutions(self, matches: list[Match]) -> Iterator[tuple[int, Solution]]:
        return ((place, row) for place, match in enumerate(matches) for row in self._rows.pop(match))


class Core(NamedTuple):
    joins: list[Join]  # one for each branch
    anchors: list[str]
    estimate: int
    sequences: Array
    exact: ExactRows | None


class CorePlan(Plan):
    """Filter and refine: the index matches the pattern's core, and Oxigraph is asked only about the cheapest."""

    name = "core"

    def __init__(self, matcher: Matcher, tuning: Tuning, core: Core) -> None:
        super().__init__(matcher, tuning)
        self._joins, self._anchors, self._estimate, self.sequences, self._exact = core
        self._width = len(matcher.counted)
        self._columns = [matcher.counted.index(name) for name in self._anchors]
        self._rejected = 0
        self._asked: set[Match] = set()
        self._rows: dict[Match, list[QuerySolution]] = {}

    def loads(self) -> Array:
        if self._width == 1:
            return _ONES
        return _DEGREES * int(min(max(join.spread for join in self._joins), _MOST_SPREAD))

    def holding(self, vertices: Array, allowance: int) -> Array | None:
        return self._run([(join, variable, vertices) for join in self._joins for variable in join.counted], allowance)

    def listing(self, allowance: int) -> Array | None:
        if allowance == UNLIMITED:
            allowance = 4 * self._estimate + 1
            while (matches := self.listing(allowance)) is None:
                allowance *= 4
            return matches
        starts = [(join, *start) for join in self._joins if (start := join.start(allowance // len(self._joins)))]
        return self._run(starts, allowance) if len(starts) == len(self._joins) else None

    def _run(self, tasks: list[tuple[Join, Variable, Array]], allowance: int) -> Array | None:
        found = []
        for join, variable, vertices in tasks:
            matches, work, anchors = join.run(variable, vertices, allowance)
            self.work += work
            if matches is None:
                return None
            self.operations += anchors
            found.append(matches)
        return found[0] if len(found) == 1 else np.concatenate(found)

    def solutions(self, matches: list[Match]) -> Iterator[tuple[int, Solution]]:
        if self._exact and (rows := self._exact.of(matches)) is not None:
            return rows
        return self._confirmed(matches)

    def _confirmed(self, matches: list[Match]) -> Iterator[tuple[int, QuerySolution]]:
        whole = len(self._anchors) == self._width
        last = -1
        self._rejected += len(matches)
        for place, row in self.matcher.holding(self._anchors, matches) if whole else self._completed(matches):
            self._rejected -= place != last
            last = place
            yield place, row

    def _completed(self, matches: list[Match]) -> Iterator[tuple[int, QuerySolution]]:
        """A variable that may be unbound cannot be anchored: fetch by the others, and sort the rows out here."""
        anchors = dict.fromkeys(tuple(match[column] for column in self._columns) for match in matches)
        if new := [values for values in anchors if values not in self._asked]:
            self._asked.update(new)
            self._rows |= self.matcher.by_match(row for _, row in self.matcher.holding(self._anchors, new))
        return ((place, row) for place, match in enumerate(matches) for row in self._rows.pop(match, ()))

    def fallback(self) -> Plan | None:
        if self._rejected <= self.tuning.patience + self._estimate // 32:
            return None
        return StorePlan(self.matcher, self.tuning, [], 0)
