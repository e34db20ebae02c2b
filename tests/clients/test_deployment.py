"""The wheel, and the manual's replicas behind nginx."""

import os
import re
import shutil
import socket
import subprocess
import sys
import zipfile
from contextlib import ExitStack
from pathlib import Path

import pytest
from servers import Client, Server, eventually, run
from test_python_clients import BEST

from sparqlk import demo

pytestmark = pytest.mark.clients
ROOT = Path(__file__).parents[2]


def test_the_wheel_holds_all_that_the_demo_needs(tmp_path):
    shutil.copytree(
        ROOT, tmp_path / "source", ignore=shutil.ignore_patterns(".*", "tests", "build", "*.egg-info", "__pycache__")
    )
    subprocess.run(
        [sys.executable, "-m", "build", "--outdir", tmp_path, tmp_path / "source"], check=True, capture_output=True
    )
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall(tmp_path / "site")
        assert {"sparqlk/grammar/sparql.lark", "sparqlk/py.typed"} <= set(wheel.namelist())
    with Server("--workers", "1", cwd=tmp_path / "site") as server:
        assert list((tmp_path / "site").rglob("*.nbi"))  # so it is this copy that runs
        assert server.query(demo.QUERY).column("actor") == BEST
        assert server.get("/editor/static/main.js").status == 200


def test_two_replicas_behind_nginx(demo_folder, tmp_path):
    assert run("backup", demo_folder, tmp_path / "backup").returncode == 0
    subprocess.run(["chmod", "-R", "a-w", tmp_path / "backup"], check=True)
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    with ExitStack() as stack:
        replicas = [stack.enter_context(Server(tmp_path / "backup", "--workers", "1")) for _ in range(2)]
        site = re.search(r"(?s)```nginx\n(.*?)```", (ROOT / "docs" / "operations.md").read_text())[1]
        for old, new in {":7879": f":{replicas[0].port}", ":7880": f":{replicas[1].port}", ":8080": f":{port}"}.items():
            site = site.replace(old, new)
        folders = "".join(
            f"{kind}_temp_path {tmp_path}/{kind};" for kind in ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")
        )
        (tmp_path / "nginx.conf").write_text(
            f"daemon off; pid {tmp_path}/pid; events {{}} http {{ access_log off; {folders} {site} }}"
        )
        program = shutil.which("nginx", path=f"{os.environ['PATH']}:/usr/sbin")
        nginx = stack.enter_context(subprocess.Popen([program, "-e", tmp_path / "log", "-c", tmp_path / "nginx.conf"]))
        stack.callback(nginx.terminate)
        eventually((tmp_path / "pid").exists)

        def ask():
            return Client(port).query(demo.QUERY).column("actor")

        assert [ask() for _ in range(6)] == [BEST] * 6
        assert all("POST /sparql 200" in replica.log for replica in replicas)
        replicas[0].process.terminate()
        replicas[0].process.wait()
        assert [ask() for _ in range(4)] == [BEST] * 4
