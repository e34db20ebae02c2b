"""Questions that people wrote: nDCG@10, how often the first answer is right, and the time."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from pyoxigraph import Literal

import sparqlk
from benchmarks.harness import print_table, rows_of, timed
from benchmarks.quality import ndcg_at_10

Task = dict[str, Any]

_WAYS: dict[str, tuple[str, Callable[[Task], list[str]]]] = {
    "MEANING, text": ("MEANING", lambda task: [task["question"]]),
    "MEANING, things": ("MEANING", lambda task: task["things"]),
    "PROXIMITY, text": ("PROXIMITY", lambda task: [task["question"]]),
    "PROXIMITY, things": ("PROXIMITY", lambda task: task["things"]),
}


def _score(database: sparqlk.Database, task: Task, way: str) -> tuple[float, bool, float]:
    ranking, keywords_of = _WAYS[way]
    keywords = ", ".join(str(Literal(keyword)) for keyword in keywords_of(task))
    text = f"SELECT DISTINCT ?x {{ {task['where']} }} KEYWORDS({keywords}) USING {ranking} LIMIT 10"
    seconds, rows = timed(partial(rows_of, database, text), 1)
    answers, relevant = [row[0].value for row in rows], set(task["relevant"])
    return ndcg_at_10(answers, relevant), bool(relevant.intersection(answers[:1])), 1000 * seconds


def report(databases: dict[str, sparqlk.Database], sets: dict[str, list[Task]]) -> None:
    for tasks in sets.values():  # a database reads its schema for its first question
        _score(databases[tasks[0]["graph"]], tasks[0], "MEANING, text")
    scores = {
        name: np.array([[_score(databases[task["graph"]], task, way) for way in _WAYS] for task in tasks])
        for name, tasks in sets.items()
    }
    means = {name: table.mean(axis=0) for name, table in scores.items()}
    means["mean"] = np.mean([*means.values()], axis=0)
    print_table(
        ["set (nDCG@10 / first answer right)", *_WAYS],
        ([name, *(f"{ndcg:.3f} / {first:.2f}" for ndcg, first, _ in row)] for name, row in means.items()),
    )
    times = np.concatenate([table[:, 0, 2] for table in scores.values()])
    median, slow = np.percentile(times, [50, 95])
    print(f"MEANING, text: median {median:.1f} ms, 95th percentile {slow:.1f}, slowest {times.max():.0f}")
