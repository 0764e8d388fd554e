"""The parts of the benchmark on inference and on changes."""

import json
import random
import sys
from collections import Counter
from pathlib import Path

from answers import check, results
from commands import ask
from graphs import TYPE, integer, iri
from measure import PROGRAM, RUNS, Command, Measured, heading, in_turn, once, row
from published import SIZE, Table, as_stored, cases
from stores import ROOT, WORK, Graph, serving

RDFS = ["--inference", "rdfs"]
UNIVERSITY = ROOT / "benches" / "shapes" / "university.ttl"


def rdfs() -> None:
    table = Table("Published shapes, with RDFS", ["Fuseki", "With RDFS", "A file", "With RDFS"])
    for name, case in cases().items():
        shapes = case / "shapes.ttl"
        with serving("fuseki-tdb2", Graph(case.name, SIZE, case)) as url:
            sources: list[str | Path] = [url, as_stored(url)]
            commands = [ask("validate", shapes, source, *flags) for source in sources for flags in ([], RDFS)]
            times = in_turn(*commands, runs=min(RUNS, 3), warm_ups=1, compared=0)
        check(name, results(times[1].output), results(times[3].output))
        table.row(name, times)
        table.ratio("With RDFS over without, on Fuseki", times[1], times[0])
        table.ratio("The same on a file", times[3], times[2])
    table.end()


def brick() -> None:
    heading("Brick with its rules")
    if case := cases().get("brick"):
        shapes, data = case / "shapes.ttl", case / "data.ttl"
        (ours,) = in_turn(ask("validate", shapes, data, "--inference", "rules"))
        pyshacl: Command = [sys.executable, "-m", "pyshacl", "--advanced", "--iterate-rules", "-s", shapes, "-f", "nt"]
        theirs = once([*pyshacl, data], WORK / "expected")
        found = results(ours.output)
        check("Brick", found, results(theirs.output))
        row(f"`validate --inference rules`, with {found.total():,} results", ours, "`pyshacl`", theirs)


def write_change(graph: Graph) -> list[str]:
    """Removes 50 triples of the people and papers that every size of the graph has, and adds 50. Gives the flags."""
    rng = random.Random(1)
    with graph.file().open() as lines:
        first = [line for _, line in zip(range(500_000), lines, strict=False)]
    removed = rng.sample([line for line in first if "_:" not in line and "/p" in line.split()[0]], 50)
    added = []
    for number in range(10):
        paper, person = iri(f"paper/new{number}"), iri(f"person/{rng.randrange(20_000)}")
        added += [(paper, TYPE, iri("Paper")), (paper, iri("title"), f'"New {number}"'), (paper, iri("author"), person)]
        added += [(paper, iri("year"), integer(1895 + number)), (person, iri("email"), f'"new{number}@example.org"')]
    paths = [graph.folder() / "removed.nt", graph.folder() / "added.nt"]
    paths[0].write_text("".join(removed))
    paths[1].write_text("".join(f"{' '.join(triple)} .\n" for triple in added))
    return ["--remove", str(paths[0]), "--add", str(paths[1])]


def as_json(source: str | Path, *flags: str) -> Command:
    where: Command = ["--endpoint" if isinstance(source, str) else "--data", source]
    return [PROGRAM, "validate", "--shapes", UNIVERSITY, *where, "--format", "json", *flags]


def ids(report: Measured) -> Counter[str]:
    """The new results, and the fixed ones."""
    content = json.loads(report.output.read_text())
    new = [result["id"] for result in content["results"] if result["state"] == "new"]
    return Counter(new + [f"fixed {result['id']}" for result in content["fixed"]])


def whole_difference(graph: Graph, flags: list[str]) -> Counter[str]:
    """What a baseline makes of the changed graph."""
    removed = set(Path(flags[1]).read_text().splitlines(keepends=True))
    with graph.file().open() as lines, (WORK / "changed.nt").open("w") as changed:
        changed.writelines(line for line in lines if line not in removed)
        changed.write(Path(flags[3]).read_text())
    before = once(as_json(graph.file()), WORK / "before.json").output
    return ids(once(as_json(WORK / "changed.nt", "--baseline", str(before)), WORK / "expected"))


def change() -> None:
    heading("A change of 100 triples on Fuseki")
    graphs = [Graph("university"), Graph("university", 10_000_000)]
    flags = [write_change(graph) for graph in graphs]
    with serving("fuseki-tdb2", graphs[0]) as small_url, serving("fuseki-tdb2", graphs[1]) as large_url:
        (whole,) = in_turn(ask("validate", UNIVERSITY, small_url), runs=min(RUNS, 3))
        commands = [as_json(url, *own) for url, own in zip([small_url, large_url], flags, strict=True)]
        small, large = in_turn(*commands, runs=20, warm_ups=30)
    for measured, graph, own in zip([small, large], graphs, flags, strict=True):
        check("the change", ids(measured), whole_difference(graph, own))
    row("At a million triples", small, "A whole validation", whole)
    row("At ten million", large, "The same at one million", small)
