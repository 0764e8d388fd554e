"""The parts of the benchmark on published shapes: the cases of the outside test sets, with their data repeated."""

import shlex
import statistics
import sys
from collections import Counter
from collections.abc import Callable
from pathlib import Path

from pyoxigraph import NamedNode, RdfFormat, parse

from answers import check, results, triples
from commands import CURL, ask, jena
from measure import RUNS, Command, Measured, duration, in_turn, once
from proxies import slow_link
from stores import SUITES, WORK, Graph, serving

TYPE = NamedNode("http://www.w3.org/1999/02/22-rdf-syntax-ns#type")
READERS: dict[str, Callable[[Path], Counter[str] | Counter[int]]] = {"validate": results, "fragment": triples}
STRATEGIES = ["auto", "store", "fetch"]
SIZE = 200_000
LARGE_SIZE = 2_000_000
LARGE_CASES = ["dcat-us-3", "spdx-3", "health-ri"]

# The times of one case, by the question.
Times = dict[str, Measured]


def content(url: str) -> Command:
    return [*CURL, "--header", "Accept: application/n-triples", url.replace("/sparql", "/data?default")]


def download(shapes: Path, url: str) -> Command:
    halves = [content(url), ask("validate", shapes, Path("-"))]
    return ["bash", "-o", "pipefail", "-c", " | ".join(shlex.join(map(str, half)) for half in halves)]


def largest_node(fragment: Path, graph: Path) -> str:
    """Of the IRIs that have a type, the one with the most triples in the fragment, or else in the graph."""
    for path in (fragment, graph):
        found = [quad for quad in parse(path=path, format=RdfFormat.N_TRIPLES) if isinstance(quad.subject, NamedNode)]
        typed = {quad.subject for quad in found if quad.predicate == TYPE}
        sizes = Counter(str(quad.subject) for quad in found if quad.subject in typed)
        if sizes:
            return min(sizes, key=lambda node: (-sizes[node], node))
    raise SystemExit(f"{graph} has no IRI with a type")


def checked(shapes: Path, data: Path, measured: list[Measured], *flags: str) -> Times:
    """Fails unless the answers to both questions are the direct engine's."""
    for (question, read), ours in zip(READERS.items(), measured, strict=True):
        expected = read(once(ask(question, shapes, data, *flags), WORK / "expected").output)
        # Few nodes of a case may conform, and one node may have no result.
        if expected or read(ours.output):
            check(f"{shapes.parent.name}: {question} {flags}", read(ours.output), expected)
    return dict(zip(READERS, measured, strict=True))


def both(shapes: Path, url: str, *flags: str) -> list[Command]:
    return [ask(question, shapes, url, *flags) for question in READERS]


def by_each_strategy(shapes: Path, url: str) -> list[Command]:
    """The default is given no flag."""
    flags = [[], *(["--strategy", strategy] for strategy in STRATEGIES[1:])]
    return [command for its_flags in flags for command in both(shapes, url, *its_flags)]


def checked_by_strategy(shapes: Path, data: Path, measured: list[Measured]) -> dict[str, Times]:
    return {name: checked(shapes, data, measured[2 * index : 2 * index + 2]) for index, name in enumerate(STRATEGIES)}


def as_stored(url: str) -> Path:
    """TDB2 respells some literals, so the answers are those for the data as it has it."""
    return once(content(url), WORK / "stored.nt").output


def cases() -> dict[str, Path]:
    found = sorted(path.parent for path in SUITES.glob("cases/real/*/shapes.ttl"))
    if not found:
        print("NOT RUN: the published shapes are absent; see docs/development.md", file=sys.stderr)
    return {case.name.split("-", 1)[1]: case for case in found}


class Table:
    """Prints its rows as they come, and at the end the spread of each ratio."""

    def __init__(self, title: str, columns: list[str]) -> None:
        self.ratios: dict[str, list[float]] = {}
        print(f"\n### {title}\n\n| Case | {' | '.join(columns)} |\n|---|{'--:|' * len(columns)}")

    def row(self, case: str, runs: list[Measured], *peaks: Measured) -> None:
        cells = [case, *(duration(run.seconds) for run in runs), *(f"{run.megabytes:.0f} MB" for run in peaks)]
        print(f"| {' | '.join(cells)} |", flush=True)

    def ratio(self, name: str, over: Measured, under: Measured) -> None:
        self.ratios.setdefault(name, []).append(over.seconds / under.seconds)

    def against_the_better(self, times: dict[str, Times]) -> None:
        for question in READERS:
            better = min(times["store"][question], times["fetch"][question])
            self.ratio(f"`{question}` over the better of `store` and `fetch`", times["auto"][question], better)

    def end(self) -> None:
        print("\n| Ratio | Least | Median | Most |\n|---|--:|--:|--:|")
        for name, values in self.ratios.items():
            print(f"| {name} | {min(values):.2f} | {statistics.median(values):.2f} | {max(values):.2f} |")


STRATEGY_COLUMNS = ["`validate`", "`store`", "`fetch`", "`fragment`", "`store`", "`fetch`"]


def strategy_cells(times: dict[str, Times]) -> list[Measured]:
    return [times[strategy][question] for question in READERS for strategy in STRATEGIES]


def peak(*runs: Measured) -> Measured:
    return max(runs, key=lambda run: run.megabytes)


def published() -> None:
    columns = ["Download", "`/shacl`", *STRATEGY_COLUMNS, "Memory", "With `store`"]
    table = Table("Published shapes", columns)
    for name, case in cases().items():
        shapes = case / "shapes.ttl"
        with serving("fuseki-tdb2", Graph(case.name, SIZE, case)) as url:
            stored = as_stored(url)
            # The store is slower just after its validator has run, so that takes its turns last.
            commands = [download(shapes, url), *by_each_strategy(shapes, url)]
            piped, *ours = in_turn(*commands, runs=min(RUNS, 3), warm_ups=1, compared=0)
            times = checked_by_strategy(shapes, stored, ours)
            (theirs,) = in_turn(jena(shapes, url), runs=min(RUNS, 3), warm_ups=1, compared=0)
        peaks = [peak(*times[strategy].values()) for strategy in ("auto", "store")]
        table.row(name, [piped, theirs, *strategy_cells(times)], *peaks)
        table.ratio("`/shacl` over `validate`", theirs, times["auto"]["validate"])
        for question in READERS:
            table.ratio(f"`{question}` over a download", times["auto"][question], piped)
        table.against_the_better(times)
    table.end()


def link() -> None:
    table = Table("Published shapes, at 20 Mbit/s and 50 ms", STRATEGY_COLUMNS)
    for name, case in cases().items():
        shapes = case / "shapes.ttl"
        with serving("fuseki-tdb2", Graph(case.name, SIZE, case)) as url, slow_link(url, 20e6, 0.05) as far:
            stored = as_stored(url)
            in_turn(*by_each_strategy(shapes, url)[2:], runs=1, warm_ups=0, compared=0)
            ours = in_turn(*by_each_strategy(shapes, far), runs=1, warm_ups=0, compared=0)
        times = checked_by_strategy(shapes, stored, ours)
        table.row(name, strategy_cells(times))
        table.against_the_better(times)
    table.end()


def large() -> None:
    table = Table("Published shapes, at two million triples", ["Download", "`validate`", "`fragment`", "Memory"])
    for name, case in cases().items():
        if name in LARGE_CASES:
            shapes = case / "shapes.ttl"
            with serving("fuseki-tdb2", Graph(case.name, LARGE_SIZE, case)) as url:
                stored = as_stored(url)
                piped, *ours = in_turn(
                    download(shapes, url), *both(shapes, url), runs=min(RUNS, 3), warm_ups=0, compared=0
                )
            table.row(name, [piped, *ours], peak(*ours))
            for question, measured in checked(shapes, stored, ours).items():
                table.ratio(f"`{question}` over a download", measured, piped)
    table.end()


def queries() -> None:
    """The compiled queries alone, for one node and on another store."""
    columns = ["Loading", "`validate --focus`", "`fragment --focus`", "`validate`", "`fragment`"]
    table = Table("Published shapes, in the store", [*columns, "RDF4J `validate`", "RDF4J `fragment`"])
    in_store = ["--strategy", "store"]
    runs = min(RUNS, 3)
    for name, case in cases().items():
        shapes = case / "shapes.ttl"
        graph = Graph(case.name, SIZE, case)
        with serving("fuseki-tdb2", graph) as url:
            stored = as_stored(url)
            fuseki = checked(shapes, stored, in_turn(*both(shapes, url, *in_store), runs=runs, compared=0))
            node = ["--focus", largest_node(fuseki["fragment"].output, stored)]
            (empty := WORK / "empty.nt").touch()
            commands = [ask("validate", shapes, empty, *node), *both(shapes, url, *in_store, *node)]
            loading, *ours = in_turn(*commands, warm_ups=5, compared=0)
            focus = checked(shapes, stored, ours, *node)
        with serving("rdf4j", graph) as url:
            rdf4j = checked(shapes, graph.file(), in_turn(*both(shapes, url, *in_store), runs=runs, compared=0))
        table.row(name, [loading, *focus.values(), *fuseki.values(), *rdf4j.values()])
        for question in READERS:
            table.ratio("RDF4J over Fuseki", rdf4j[question], fuseki[question])
    table.end()
