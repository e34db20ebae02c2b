"""Each query's time against that of exhaustive ranking."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure


def draw(groups: dict[str, Sequence[dict[str, Any]]], path: Path) -> None:
    figure = Figure(figsize=(7, 4.2), dpi=120, layout="constrained")
    axes = figure.subplots()
    for (name, results), marker in zip(groups.items(), "os^Dv" * len(groups), strict=False):
        axes.loglog([r["exhaustive"] for r in results], [r["sparqlk"] for r in results], marker, label=name, alpha=0.8)
    (left, right), (bottom, top) = axes.get_xlim(), axes.get_ylim()
    for factor, style, label in ((1, "-", "as fast"), (40, "--", "40 times faster")):
        axes.plot([left, right], [left / factor, right / factor], style, color="grey", linewidth=1, label=label)
    axes.set(xlim=(left, right), ylim=(bottom, 2 * top), xlabel="exhaustive ranking (ms)", ylabel="sparqlk (ms)")
    figure.legend(loc="outside upper center", ncols=len(groups) + 2, frameon=False)
    figure.savefig(path)
