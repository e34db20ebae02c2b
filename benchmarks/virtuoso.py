"""A Virtuoso server of our own on loopback, from Debian's virtuoso-opensource-7-bin."""

import shutil
import socket
import subprocess
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from time import sleep
from typing import Self

from pyoxigraph import DefaultGraph, RdfFormat

from sparqlk.storage.directory import Directory
from sparqlk.storage.snapshot import Snapshot

GRAPH = "urn:benchmark"
_SETTINGS = """[Database]
DatabaseFile = virtuoso.db
TransactionFile = virtuoso.trx
ErrorLogFile = virtuoso.log
xa_persistent_file = virtuoso.pxa
[TempDatabase]
DatabaseFile = temp.db
TransactionFile = temp.trx
[Parameters]
ServerPort = 127.0.0.1:{sql}
DisableUnixSocket = 1
DirsAllowed = .
NumberOfBuffers = 170000
MaxDirtyBuffers = 130000
CheckpointInterval = 0
SchedulerInterval = 0
[HTTPServer]
ServerPort = 127.0.0.1:{http}
ServerRoot = .
ServerThreads = 10
MaxKeepAlives = 10
KeepAliveTimeout = 600
[SPARQL]
ResultSetMaxRows = {cap}
"""
_LOAD = f"ld_add('./data.ttl', '{GRAPH}'); rdf_loader_run();"
_INDEX_WORDS = "DB.DBA.RDF_OBJ_FT_RULE_ADD(null, null, 'all'); DB.DBA.VT_INC_INDEX_DB_DBA_RDF_OBJ();"


def _program(name: str) -> str:
    if path := shutil.which(name):
        return path
    raise SystemExit(f"{name} is not on the PATH; Debian's virtuoso-opensource-7-bin has it")


def _free_ports() -> list[int]:
    with ExitStack() as stack:
        return [stack.enter_context(socket.create_server(("127.0.0.1", 0))).getsockname()[1] for _ in range(2)]


class Virtuoso:
    """Serves the triples of a Turtle text in GRAPH. Its cap on rows is the one that Debian sets."""

    def __init__(self, folder: Path, turtle: bytes, cap: int = 10_000) -> None:
        self._folder = folder
        self._sql_port, self.port = _free_ports()
        self.url = f"http://127.0.0.1:{self.port}/sparql?default-graph-uri={GRAPH}"
        (folder / "virtuoso.ini").write_text(_SETTINGS.format(sql=self._sql_port, http=self.port, cap=cap))
        (folder / "data.ttl").write_bytes(turtle)

    def __enter__(self) -> Self:
        self.start()
        try:
            self._run(_LOAD)
        except BaseException:
            self.stop()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()

    def start(self) -> None:
        log = self._folder / "output"
        with log.open("w") as output:
            command = [_program("virtuoso-t"), "+foreground"]
            self._server = subprocess.Popen(command, cwd=self._folder, stdout=output, stderr=output)
        while "Server online" not in log.read_text():
            if self._server.poll() is not None:
                raise SystemExit(f"Virtuoso did not start:\n{log.read_text()}")
            sleep(0.1)

    def stop(self) -> None:
        self._server.kill()
        self._server.wait()
        (self._folder / "virtuoso.lck").unlink(missing_ok=True)

    def index_words(self) -> None:
        self._run(_INDEX_WORDS)

    def _run(self, sql: str) -> None:
        command = [_program("isql-vt"), f"127.0.0.1:{self._sql_port}", "dba", "dba", f"exec={sql} checkpoint;"]
        subprocess.run(command, check=True, capture_output=True)


@contextmanager
def virtuoso_with(database: Path, cap: int = 10_000) -> Iterator[Virtuoso]:
    """With the default graph of a database."""
    triples = Snapshot(Directory(database)).store.dump(format=RdfFormat.N_TRIPLES, from_graph=DefaultGraph())
    with tempfile.TemporaryDirectory() as folder, Virtuoso(Path(folder), triples or b"", cap) as server:
        yield server
