"""A server's settings."""

import os
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Self

from sparqlk.engine.guard import allowed_hosts
from sparqlk.engine.options import Options, ranking_named
from sparqlk.errors import Error

TOKEN_VARIABLE = "SPARQLK_WRITE_TOKEN"
MIB = 1 << 20
TIMEOUT, MEMORY_LIMIT, MAX_UPLOAD = 30, 2048, 256  # the defaults
_MOST_DEFAULT_WORKERS = 8


@dataclass(frozen=True)
class Settings:
    workers: int
    timeout: float
    memory_limit: int  # MiB
    max_upload: int  # MiB
    origins: tuple[str, ...]
    options: Options
    token: str = field(repr=False)

    @classmethod
    def checked(
        cls,
        workers: int | None,
        timeout: float,
        memory_limit: int,
        max_upload: int,
        cors: Iterable[str],
        allow_service: Iterable[str],
        union_default_graph: bool,
        using: str | None,
    ) -> Self:
        workers = min(os.cpu_count() or 1, _MOST_DEFAULT_WORKERS) if workers is None else workers
        if not all(number > 0 for number in (workers, timeout, memory_limit, max_upload)):
            raise Error("workers, timeout, memory limit and upload limit must be above zero")
        origins = tuple(origin.rstrip("/").lower() for origin in ([cors] if isinstance(cors, str) else cors))
        for origin in origins:
            if origin not in ("*", "null") and (origin.count("/") != 2 or "://" not in origin):
                raise Error(f"--cors takes '*' or an origin such as https://example.org, not {origin!r}")
        options = Options(allowed_hosts(allow_service), union_default_graph, ranking=ranking_named(using))
        return cls(
            workers, timeout, memory_limit, max_upload, origins, options, os.environ.get(TOKEN_VARIABLE, "").strip()
        )

    @property
    def queue(self) -> int:
        """How many requests may wait for a worker."""
        return 32 + 4 * self.workers
