"""A Virtuoso server of our own on loopback, from Debian's virtuoso-opensource-7-bin."""

import shutil
import socket
import subprocess
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from time import sleep

from pyoxigraph import RdfFormat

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
ResultSetMaxRows = 1000000
"""
_LOAD = f"""ld_add('./data.nt', '{GRAPH}'); rdf_loader_run();
DB.DBA.RDF_OBJ_FT_RULE_ADD(null, null, 'all'); DB.DBA.VT_INC_INDEX_DB_DBA_RDF_OBJ(); checkpoint;"""


def _program(name: str) -> str:
    if path := shutil.which(name):
        return path
    raise SystemExit(f"{name} is not on the PATH; Debian's virtuoso-opensource-7-bin has it")


def _free_ports() -> list[int]:
    with ExitStack() as stack:
        return [stack.enter_context(socket.create_server(("127.0.0.1", 0))).getsockname()[1] for _ in range(2)]


@contextmanager
def virtuoso_with(database: Path) -> Iterator[int]:
    """Serves the database's triples in GRAPH, with their words indexed. Gives the HTTP port."""
    sql, http = _free_ports()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "virtuoso.ini").write_text(_SETTINGS.format(sql=sql, http=http))
        snapshot = Snapshot(Directory(database))
        snapshot.store.query("CONSTRUCT WHERE { ?s ?p ?o }").serialize(folder / "data.nt", RdfFormat.N_TRIPLES)  # type: ignore[arg-type]
        with (folder / "output").open("w") as output:
            server = subprocess.Popen([_program("virtuoso-t"), "+foreground"], cwd=folder, stdout=output, stderr=output)
        try:
            while "Server online" not in (log := (folder / "output").read_text()):
                if server.poll() is not None:
                    raise SystemExit(f"Virtuoso did not start:\n{log}")
                sleep(0.2)
            command = [_program("isql-vt"), f"127.0.0.1:{sql}", "dba", "dba", f"exec={_LOAD}"]
            subprocess.run(command, check=True, capture_output=True)
            yield http
        finally:
            server.kill()
            server.wait()
