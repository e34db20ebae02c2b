"""The settings of one request."""

from dataclasses import dataclass, field

from sparqlk.context.tuning import Tuning
from sparqlk.syntax.model import Dataset, Query


@dataclass(frozen=True)
class Options:
    allowed_hosts: tuple[str, ...] = ()
    union_default_graph: bool = False
    base: str | None = None
    dataset: Dataset | None = None  # from the protocol; replaces the query's own
    tuning: Tuning = field(default_factory=Tuning)

    def dataset_for(self, query: Query) -> tuple[Dataset | None, bool]:
        """The query's dataset, and whether its default graph is the union of all."""
        dataset = self.dataset or query.dataset
        return dataset, self.union_default_graph and dataset is None
