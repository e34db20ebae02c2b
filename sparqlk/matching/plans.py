"""The ways to find matches. Each finds them from vertices reached, or all at once."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from itertools import islice

import numpy as np
from pyoxigraph import QuerySolution

from sparqlk.context.tuning import Tuning
from sparqlk.index.graph import LEVEL
from sparqlk.index.jit import Array
from sparqlk.matching.candidates import Variable
from sparqlk.matching.join import Join
from sparqlk.matching.matcher import Match, Matcher

UNLIMITED = -1
_ANCHORS_AT_ONCE = 1024
_STORE_LOAD = 32
_MOST_SPREAD = 1 << 20
_DEGREES = 1 << np.arange(LEVEL + 1)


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
    def solutions(self, matches: list[Match]) -> Iterator[tuple[int, QuerySolution]]:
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

    def solutions(self, matches: list[Match]) -> Iterator[tuple[int, QuerySolution]]:
        return ((place, row) for place, match in enumerate(matches) for row in self._rows.pop(match))


class CorePlan(Plan):
    """Filter and refine: the index matches the pattern's core, and Oxigraph is asked only about the cheapest."""

    name = "core"

    def __init__(self, matcher: Matcher, tuning: Tuning, joins: list[Join], anchors: list[str]) -> None:
        super().__init__(matcher, tuning)
        self._joins = joins
        self._width = len(matcher.counted)
        self._anchors = anchors
        self._columns = [matcher.counted.index(name) for name in anchors]
        self._estimate = sum(join.rarest.estimate for join in joins)
        self._rejected = 0
        self._asked: set[Match] = set()
        self._rows: dict[Match, list[QuerySolution]] = {}
        self.sequences = np.any([variable.sequences for join in joins for variable in join.counted], axis=0)

    def loads(self) -> Array:
        if self._width == 1:
            return np.ones_like(_DEGREES)
        return _DEGREES * int(min(max(join.spread for join in self._joins), _MOST_SPREAD))

    def holding(self, vertices: Array, allowance: int) -> Array | None:
        return self._run([(join, variable, vertices) for join in self._joins for variable in join.counted], allowance)

    def listing(self, allowance: int) -> Array | None:
        if allowance == UNLIMITED:
            allowance = 4 * self._estimate + 1
            while (matches := self.listing(allowance)) is None:
                allowance *= 4
            return matches
        if self._estimate > allowance:
            return None
        return self._run([(join, join.rarest, join.rarest.candidates()) for join in self._joins], allowance)

    def _run(self, tasks: list[tuple[Join, Variable, Array]], allowance: int) -> Array | None:
        found = []
        for join, variable, vertices in tasks:
            matches, work, anchors = join.run(variable, vertices, allowance)
            self.work += work
            if matches is None:
                return None
            self.operations += anchors
            found.append(matches)
        return np.concatenate(found)

    def solutions(self, matches: list[Match]) -> Iterator[tuple[int, QuerySolution]]:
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
