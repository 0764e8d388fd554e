"""Each constraint of SHACL 1.2 alone, against a scan of the triples that it reads."""

from itertools import product
from pathlib import Path
from typing import NamedTuple

from answers import check, results
from commands import CURL, ask
from measure import RUNS, Command, duration, in_turn, once
from stores import ROOT, WORK, Graph, serving

FLAGS = ["--shacl", "1.2"]
STRATEGIES = ["auto", "store"]
PREFIXES = """PREFIX : <http://example.org/> PREFIX rdf: <http://www.w3.org/1999/02/22-rdf-syntax-ns#>
    PREFIX rdfs: <http://www.w3.org/2000/01/rdf-schema#>"""


class Constraint(NamedTuple):
    name: str
    shapes: Path
    predicates: list[str]

    def validate(self, url: str, strategy: str) -> Command:
        return ask("validate", self.shapes, url, *FLAGS, "--strategy", strategy)

    def scan(self, url: str) -> Command:
        """TSV is the format that Fuseki writes the fastest."""
        predicates = ["?any"] if "?any" in self.predicates else ["rdf:type", *self.predicates]
        branches = " UNION ".join(f"{{ ?s {predicate} ?o }}" for predicate in predicates)
        query = f"query={PREFIXES} SELECT * {{ {branches} }}"
        return [*CURL, "--header", "Accept: text/tab-separated-values", "--data-urlencode", query, url]

    def check(self, report: Path, graph: Graph) -> None:
        expected = once(ask("validate", self.shapes, graph, *FLAGS), WORK / "expected")
        check(self.name, results(report), results(expected.output))


def by_graph() -> dict[str, list[Constraint]]:
    prefixes, _, *paragraphs = (ROOT / "benches" / "shapes" / "constraints-1.2.ttl").read_text().split("\n\n")
    found: dict[str, list[Constraint]] = {}
    for paragraph in paragraphs:
        comment, text = paragraph.split("\n", 1)
        _, graph, *predicates = comment.split()
        name = text.split()[0].removeprefix(":")
        path = WORK / f"{name}.ttl"
        path.write_text(f"{prefixes}\n{text}\n")
        found.setdefault(graph, []).append(Constraint(name, path, predicates))
    return found


def constraints() -> None:
    print("\n| Case | A scan | `auto` | Scans | `store` | Scans |\n|---|--:|--:|--:|--:|--:|")
    for name, its_constraints in by_graph().items():
        runs = 1 if name.startswith("lists") else min(RUNS, 3)
        with serving("fuseki-tdb2", Graph(name)) as url:
            for constraint in its_constraints:
                commands = [constraint.validate(url, strategy) for strategy in STRATEGIES]
                *ours, scan = in_turn(*commands, constraint.scan(url), runs=runs, warm_ups=1, compared=0)
                for measured in ours:
                    constraint.check(measured.output, Graph(name))
                cells = [f"{duration(one.seconds)} | {one.seconds / scan.seconds:.1f}" for one in ours]
                print(f"| `{constraint.name}` | {duration(scan.seconds)} | {' | '.join(cells)} |", flush=True)


def lists() -> None:
    print("\n| Case | Strategy | 100 members | 1,000 members | Times as long |\n|---|---|--:|--:|--:|")
    graphs = [Graph(f"lists{length}", 500 * (2 * length + 2)) for length in [100, 1000]]
    with serving("fuseki-tdb2", graphs[0]) as short_url, serving("fuseki-tdb2", graphs[1]) as long_url:
        for constraint, strategy in product(by_graph()["lists10"], STRATEGIES):
            commands = [constraint.validate(url, strategy) for url in (short_url, long_url)]
            short, long = in_turn(*commands, runs=1, warm_ups=1, compared=0)
            for measured, graph in zip([short, long], graphs, strict=True):
                constraint.check(measured.output, graph)
            times = f"{duration(short.seconds)} | {duration(long.seconds)} | {long.seconds / short.seconds:.1f}"
            print(f"| `{constraint.name}` | `{strategy}` | {times} |", flush=True)
