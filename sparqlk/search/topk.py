"""The top-k operator (paper, Algorithm 1), as a generator that knows no k.

The paper bounds an unseen match by one vertex's summed distances. That is unsound for its own cost, where each keyword
picks its nearest variable. Here a match is found as soon as any keyword sees any of its vertices, so an unseen one
costs at least the sum of the radii. A match is given out once its cost is exact and no bound is lower.
"""

from collections.abc import Generator, Sequence
from math import inf
from typing import NamedTuple

import numpy as np
from pyoxigraph import QuerySolution

from sparqlk.index.jit import Array
from sparqlk.search import scratch
from sparqlk.search.backward import TICKS, BackwardSearch, Candidates, Route
from sparqlk.search.dijkstra import ORIGIN
from sparqlk.search.matching import Match
from sparqlk.search.plans import UNLIMITED, Plan, choose
from sparqlk.search.pool import Pool
from sparqlk.search.report import Report
from sparqlk.search.tuning import Tuning
from sparqlk.search.view import View
from sparqlk.syntax import scope
from sparqlk.syntax.model import Clause, Group

_FIRST_BATCH = 32
_LARGEST_BATCH = 1024
_BURDEN = 8
_LONG = 16


class Ranked(NamedTuple):
    row: QuerySolution  # starts with the wanted variables
    cost: float
    match: Match


class TopK:
    def __init__(self, view: View, clause: Clause, tuning: Tuning, report: Report) -> None:
        self._view = view
        self._clause = clause
        self._tuning = tuning
        self._report = report
        self._searches: list[BackwardSearch] = []
        self._constants = [view.vertex(term) for term in clause.on if not scope.is_variable(term)]
        self._listed = self._confined = False
        self._next_listing = 0
        self._given: set[Match] = set()
        self._batch = _FIRST_BATCH

    def solutions(self, pattern: Group, wanted: list[str], distinct: bool) -> Generator[Ranked, None, None]:
        report, plan = self._report, None
        try:
            with report.timing("keywords"):
                for keyword in self._clause.keywords:
                    self._searches.append(BackwardSearch(self._view, self._clause, keyword))
                    report.hits.append(self._searches[-1].hits)
            if all(report.hits):
                with report.timing("planning"):
                    plan = choose(self._view, pattern, self._clause, wanted, distinct, self._tuning)
            if plan:
                self._plan: Plan = plan
                yield from self._run()
        finally:
            for search in self._searches:
                report.edges += search.work
                report.vertices += search.reached
                search.close()
            if plan:
                report.operations, report.rows = plan.operations, plan.matcher.rows

    def route(self, ranked: Ranked, keyword: int) -> Route:
        """Valid for the solution last given out."""
        return self._searches[keyword].route([*ranked.match, *self._constants])

    def _run(self) -> Generator[Ranked, None, None]:
        index = self._view.index
        if self._plan.sequences is None:
            self._report.listed_unasked = True
            self._list(UNLIMITED)
        else:
            searched = scratch.untouched(len(index.sequence_of), np.bool_)
            self._candidates = Candidates(index.sequence_of, self._plan.sequences, searched)
            self._pool = self._new_pool(self._plan.matcher.as_array([]))
            if not self._list_if_due():
                self._report.plan.append(f"keyword-first ({self._plan.name})")
        while True:
            with self._report.timing("search"):
                ready, costs, needed = self._next_ready()
            switched = yield from self._give(ready, costs)
            if not switched:
                if self._listed and not self._pool:
                    return
                with self._report.timing("search"):
                    self._advance(needed)

    def _next_ready(self) -> tuple[Array, Array, Sequence[BackwardSearch]]:
        if not self._listed:
            self._match_new_candidates()
        unseen = inf if self._listed else self._unseen_bound()
        self._listed = unseen == inf  # a search has run out, so whatever is unseen is unreachable
        return self._pool.take_ready(unseen)

    def _unseen_bound(self) -> float:
        radii = [search.radius for search in self._searches]
        if self._constants:  # they are in every match, and cap each term
            constants = Pool(self._view.index.graph, self._searches, np.array([self._constants], np.int32))
            radii = [*map(min, radii, constants.tighten(inf))]
        total = 0.0
        for radius in radii:  # as the kernel adds; `sum` rounds differently
            total += radius
        return total

    def _match_new_candidates(self) -> None:
        vertices = np.concatenate([search.new_candidates(self._candidates) for search in self._searches])
        while len(vertices) and not self._list_if_due():
            matches = self._plan.holding(
                vertices, 2 * self._work + 8 * len(vertices) + 16 * self._tuning.first_listing + 8
            )
            if matches is not None:
                self._pool.add(self._with_constants(matches))
                return
            self._plan.work += self._work + 1  # it may have given up without working

    @property
    def _work(self) -> int:
        return self._plan.work + sum(search.work for search in self._searches)

    def _list_if_due(self, coming: int = 0) -> bool:
        """Tries the pattern-first plan with a share of the work done and `coming`, each time that share has doubled.

        A long list is a burden on every later round, so the share is small while the search still finds matches.
        """
        tuning = self._tuning
        share = tuning.listing_share / (_BURDEN if self._pool else 1)
        allowance = tuning.first_listing + int(share * (self._work + coming))
        if not self._listed and allowance >= self._next_listing:
            self._next_listing = 2 * allowance + 1
            self._list(allowance)
        return self._listed

    def _list(self, allowance: int) -> None:
        with self._report.timing("search"):
            matches = self._plan.listing(allowance)
        if matches is not None:
            self._listed = True
            self._pool = self._new_pool(matches)
            self._report.plan.append(f"pattern-first ({self._plan.name})")

    def _new_pool(self, matches: Array) -> Pool:
        return Pool(self._view.index.graph, self._searches, self._with_constants(matches))

    def _with_constants(self, matches: Array) -> Array:
        if not self._constants:
            return matches
        return np.hstack([matches, np.tile(np.array(self._constants, np.int32), (len(matches), 1))])

    def _advance(self, needed: Sequence[BackwardSearch]) -> None:
        """Moves the needed searches whose next step is cheap. Goals grow with the work, so rounds are few."""
        going = [search for search in needed if search.radius < inf]
        if not going:  # the matches that are left tie at the constants' cost
            self._list(UNLIMITED)
            return
        least = min(search.work for search in going)
        goal = least + max(least // 3, self._pool.upkeep // len(going), self._tuning.least_advance)
        goal = max(goal, min(search.work + search.next_load for search in going))
        if (not self._listed and self._list_if_due(goal - least)) or self._use_components(going, goal):
            return  # the bounds may settle it now
        for search in going:
            if search.work + search.next_load <= goal:
                search.advance(goal)

    def _use_components(self, going: list[BackwardSearch], goal: int) -> bool:
        """Once a search grows long, keeps it from waiting for matches that it cannot reach, and from useless ground."""
        long = [search for search in going if goal >= search.hits + _LONG * self._tuning.least_advance]
        if long and self._listed and not self._confined:
            index, vertices = self._view.index, self._pool.vertices
            relevant = scratch.untouched(len(index.component_of), np.bool_)
            relevant[index.component_of[vertices[vertices >= 0]]] = True
            for search in self._searches:
                search.confine(index.with_merged(relevant))
            self._confined = True
        unplaced = [search for search in long if not len(search.components)]
        for search in unplaced:
            search.find_components()
        return bool(unplaced)

    def _give(self, ready: Array, costs: Array) -> Generator[Ranked, None, bool]:
        """Gives the solutions of the ready matches. Returns True if it changed plans, which makes them void."""
        width = ready.shape[1] - len(self._constants)
        origin, ticks = ORIGIN * len(self._searches), TICKS[self._clause.ranking]
        done = 0
        while done < len(ready):
            batch = slice(done, done := done + self._batch)
            found = dict(zip(map(tuple, ready[batch, :width].tolist()), costs[batch].tolist(), strict=True))
            matches = [match for match in found if match not in self._given]
            self._given.update(matches)
            self._batch = max(_FIRST_BATCH, min(len(self._given), _LARGEST_BATCH))
            for place, row in self._plan.solutions(matches) if matches else ():
                yield Ranked(row, (found[matches[place]] - origin) / ticks, matches[place])
            if fallback := self._plan.fallback():
                self._plan = fallback
                self._list(UNLIMITED)
                return True
        return False
