"""The benchmark's data, as files and in running stores. Both are kept under `target/bench`."""

import json
import os
import shutil
import socket
import subprocess
import sys
import time
import urllib.request
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

from pyoxigraph import RdfFormat, parse, serialize

import graphs

ROOT = Path(__file__).resolve().parent.parent
WORK = ROOT / "target" / "bench"
CACHE = Path(os.environ.get("SHAPETRACE_STORE_CACHE", ROOT / "target" / "stores"))
SUITES = Path(os.environ.get("SHAPETRACE_SUITES", ROOT.parent / "shared"))
SERVE = ROOT / "stores" / "serve"


class Graph(NamedTuple):
    name: str
    size: int = 1_000_000
    # The folder of a published case, whose data is repeated up to the size.
    case: Path | None = None

    def folder(self) -> Path:
        """A change to the generators gives another folder."""
        folder = WORK / f"data-{zlib.crc32(Path(graphs.__file__).read_bytes()):08x}" / f"{self.name}-{self.size}"
        folder.mkdir(parents=True, exist_ok=True)
        return folder

    def file(self) -> Path:
        path = self.folder() / "data.nt"
        if not path.exists():
            self.write(path.with_suffix(".part"))
            path.with_suffix(".part").rename(path)
        return path

    def write(self, path: Path) -> None:
        if self.case is None:
            graphs.write(self.name, self.size, path)
            return
        with path.open("wb") as output:
            enlarge = SUITES / "workload" / "enlarge.py"
            subprocess.run([sys.executable, "-B", enlarge, self.case, str(self.size)], stdout=output, check=True)

    def turtle(self) -> Path:
        path = self.folder() / "data.ttl"
        if not path.exists():
            prefixes = {"": "http://example.org/", "xsd": "http://www.w3.org/2001/XMLSchema#"}
            serialize(parse(path=self.file()), path.with_suffix(".part"), RdfFormat.TURTLE, prefixes=prefixes)
            path.with_suffix(".part").rename(path)
        return path

    def tdb2(self) -> Path:
        """The folder in which `db` is the graph's TDB2 database."""
        database, part = self.folder() / "db", self.folder() / "db.part"
        if not database.exists():
            subprocess.run([SERVE, "--fetch", "fuseki"], check=True)
            shutil.rmtree(part, ignore_errors=True)
            loader = ["java", "-Xmx4g", "-cp", f"{CACHE}/fuseki/lib/*", "tdb2.tdbloader", "--quiet"]
            subprocess.run([*loader, f"--loc={part}", str(self.file())], check=True, stdout=sys.stderr)
            part.rename(database)
        return self.folder()


def free_port() -> str:
    with socket.socket() as free:
        free.bind(("127.0.0.1", 0))
        return str(free.getsockname()[1])


@contextmanager
def running(command: list[str | Path], port: str, settings: dict[str, str]) -> Iterator[None]:
    with (WORK / "servers.log").open("a") as log:
        server = subprocess.Popen(command, env=os.environ | settings, stdout=log, stderr=log)
    try:
        deadline = time.monotonic() + 300
        while not is_listening(port):
            if server.poll() is not None or time.monotonic() > deadline:
                raise SystemExit(f"{command} did not start; see {log.name}")
            time.sleep(0.2)
        yield
    finally:
        server.terminate()
        server.wait()


def is_listening(port: str) -> bool:
    with socket.socket() as client:
        return client.connect_ex(("127.0.0.1", int(port))) == 0


@contextmanager
def serving(store: str, graph: Graph, roomy: bool = False, timeout: float | None = None) -> Iterator[str]:
    """Runs `fuseki-tdb2` or `rdf4j` on loopback with the graph in it, and gives its query URL.

    A `roomy` TDB2 can cache all the terms of the largest graph. By default it caches a million.
    With a `timeout`, it cancels each query after so many seconds.
    """
    subprocess.run([SERVE, "--fetch", store], check=True)
    settings = {"SHAPETRACE_STORE_DATA": str(graph.tdb2())} if store == "fuseki-tdb2" else {}
    if settings:
        cache = {"tdb.nodeid2node_cache_size": 6_000_000 if roomy else 1_000_000}
        (graph.tdb2() / "db" / "tdb.cfg").write_text(json.dumps(cache))
        settings["SHAPETRACE_STORE_HEAP"] = "12g" if roomy else "4g"
        settings["SHAPETRACE_STORE_TIMEOUT"] = f"{timeout * 1000:.0f}" if timeout else ""
    port = free_port()
    query, upload = subprocess.check_output([SERVE, "--urls", store, port], text=True).split()
    with running([SERVE, store, port], port, settings):
        if not settings:
            headers = {"Content-Type": "application/n-triples"}
            urllib.request.urlopen(urllib.request.Request(upload, graph.file().read_bytes(), headers, method="PUT"))
        yield query


@contextmanager
def virtuoso(graph: Graph, rows: int) -> Iterator[str]:
    """Runs Virtuoso with a limit on rows. No triple of the graph may have two blank nodes."""
    # It takes no large upload, and the triples of one blank node must be in the same.
    uploads: list[list[bytes]] = [[] for _ in range(graph.size // 20_000 + 1)]
    for line in graph.file().read_bytes().splitlines(keepends=True):
        subject, _, value = line.split(b" ", 3)[:3]
        uploads[zlib.crc32(value if value.startswith(b"_:") else subject) % len(uploads)].append(line)
    port = free_port()
    query, upload = subprocess.check_output([SERVE, "--urls", "virtuoso", port], text=True).split()
    with running([SERVE, "virtuoso", port], port, {"SHAPETRACE_STORE_ROWS": str(rows)}):
        while f"PUT data to {upload}" not in (WORK / "servers.log").read_text(errors="replace")[-10_000:]:
            time.sleep(0.5)
        for lines in uploads:
            urllib.request.urlopen(urllib.request.Request(upload, b"".join(lines), {"Content-Type": "text/turtle"}))
        yield query


@contextmanager
def shacl_sail(graph: Graph) -> Iterator[str]:
    """Runs RDF4J's own validator over the graph, and gives the URL to post shapes to."""
    folder, jars, port = ROOT / "benches" / "shacl-sail", WORK / "shacl-sail", free_port()
    maven = ["mvn", "--quiet", "--batch-mode", "--file", str(folder / "pom.xml"), "dependency:copy-dependencies"]
    subprocess.run([*maven, f"-DoutputDirectory={jars}"], check=True, stdout=sys.stderr)
    with running(["java", "-Xmx4g", "-cp", f"{jars}/*", folder / "Validator.java", port, graph.file()], port, {}):
        yield f"http://127.0.0.1:{port}/"
