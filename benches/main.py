"""The benchmark. `just bench` runs it all, and `just bench fuseki files` those parts."""

import json
import os
import statistics
import subprocess
import sys
from collections import Counter
from collections.abc import Callable
from pathlib import Path

import databases
import inference
from answers import check, results, triples
from commands import CURL, ask, jena, post
from constraints import constraints, lists
from measure import PROGRAM, RUNS, Command, Measured, heading, in_turn, once, row
from overlay import brick, change, rdfs
from proxies import cutting
from published import READERS, large, link, published, queries
from stores import ROOT, SUITES, WORK, Graph, serving, shacl_sail, virtuoso

# Its name, the question, the flags, the runs and the warm-ups.
Case = tuple[str, str, list[str], int, int]

SHAPES = Path(__file__).resolve().parent / "shapes"
UNIVERSITY = SHAPES / "university.ttl"
WORKLOAD, LARGE_WORKLOAD, COAUTHORS = Graph("university"), Graph("university", 10_000_000), Graph("coauthors")
DATABASE = WORK / "data.duckdb"
CURL_TIMED_OUT = 28
PATIENCE = 60
FOCUS = ["--focus", "<http://example.org/person/4242>"]


def download(url: str) -> Command:
    return [*CURL, "--header", "Accept: application/sparql-results+json", "--data", "query=SELECT*{?s?p?o}", url]


def on_files(question: str, shapes: Path, graph: Graph, *flags: str) -> Path:
    """The direct engine's answer, for what no peer computes."""
    return once(ask(question, shapes, graph, *flags), WORK / "expected").output


def single_shapes() -> dict[Graph, dict[str, Path]]:
    """Each paragraph of `single.ttl` as a file, by the graph that it is about."""
    prefixes, _, *paragraphs = (SHAPES / "single.ttl").read_text().split("\n\n")
    files: dict[Graph, dict[str, Path]] = {}
    for paragraph in paragraphs:
        name = paragraph.split()[0].removeprefix(":")
        path = WORK / f"{name}.ttl"
        path.write_text(f"{prefixes}\n{paragraph}\n")
        files.setdefault(Graph(name if name.startswith("humans") else "bibliography"), {})[name] = path
    return files


def limits() -> None:
    heading("Stores that cut their answers")

    def measure(store: str, url: str, *flags: str) -> None:
        for question, read in READERS.items():
            ours = once(ask(question, UNIVERSITY, url, *flags), WORK / "output0")
            check(f"{store}: {question}", read(ours.output), read(on_files(question, UNIVERSITY, WORKLOAD)))
            row(f"{store}: `{' '.join([question, *flags])}`", ours)

    with virtuoso(WORKLOAD, 10_000) as url:
        measure("Virtuoso, 10,000 rows", url)
    with serving("fuseki-tdb2", WORKLOAD, timeout=2) as url:
        for flags in ([], ["--strategy", "store"], ["--strategy", "fetch"]):
            measure("Fuseki, 2 s", url, *flags)
    with serving("fuseki-tdb2", WORKLOAD) as url, cutting(url, 1_000) as proxy:
        measure("Fuseki, 1,000 rows", proxy)


def fuseki() -> None:
    heading("The workloads on Fuseki")
    with serving("fuseki-tdb2", WORKLOAD) as url:
        validate = ask("validate", UNIVERSITY, url)
        one, two, theirs = in_turn(validate, [*validate, "--jobs", "2"], jena(UNIVERSITY, url), compared=2)
        for case, ours in [("`validate`", one), ("`validate --jobs 2`", two)]:
            check(case, results(ours.output), results(theirs.output))
            row(case, ours, "`/shacl`", theirs)
        few = SHAPES / "few-targets.ttl"
        ours, theirs = in_turn(ask("validate", few, url), jena(few, url), warm_ups=20)
        check("few targets", results(ours.output), results(theirs.output))
        row("`validate` of a rare class", ours, "`/shacl`", theirs)
        fragment("`fragment`", UNIVERSITY, WORKLOAD, url)
    with serving("fuseki-tdb2", COAUTHORS) as url:
        fragment("The co-author `fragment`", SHAPES / "coauthors.ttl", COAUTHORS, url, "--shape", ":NearAuthor")
        everything = WORK / "everything.ttl"
        everything.write_text(
            "PREFIX sh: <http://www.w3.org/ns/shacl#> PREFIX : <http://example.org/>\n"
            ":S sh:targetSubjectsOf :author ; sh:path :author ; sh:nodeKind sh:Literal ."
        )
        (ours,) = in_turn(ask("validate", everything, url), runs=1, warm_ups=0)
        found = results(ours.output)
        check("many results", found, results(on_files("validate", everything, COAUTHORS)))
        row(f"`validate` with {found.total():,} results", ours)


def reports() -> None:
    heading("Reports on Fuseki")
    cases = [["--format", "text"], ["--format", "json"], ["--format", "json", "--explain"], ["--format", "html"]]
    with serving("fuseki-tdb2", WORKLOAD) as url:
        validate: Command = [PROGRAM, "validate", "--shapes", UNIVERSITY, "--endpoint", url]
        commands = [[*validate, *flags] for flags in cases]
        *ours, w3c = in_turn(*commands, ask("validate", UNIVERSITY, url), compared=len(commands))
        total = results(w3c.output).total()
        for flags, report in zip(cases, ours, strict=True):
            case, text = f"`{' '.join(flags)}`", report.output.read_text()
            if f'"results":{total},' not in text and f"does not conform: {total:,} results" not in text:
                raise SystemExit(f"{case}: the report does not have the W3C report's {total} results")
            row(case, report, "The W3C report", w3c)


def fragment(case: str, shapes: Path, graph: Graph, url: str, *flags: str) -> None:
    ours, theirs = in_turn(ask("fragment", shapes, url, *flags), download(url), runs=min(RUNS, 3), warm_ups=1)
    found = triples(ours.output)
    if theirs.output.read_bytes().count(b'"p":') < graph.size:
        raise SystemExit(f"{case}: the download is not the whole graph")
    check(case, found, triples(on_files("fragment", shapes, graph, *flags)))
    row(f"{case} of {found.total():,} triples", ours, "The graph as JSON", theirs)


def single() -> None:
    heading("Single shapes on Fuseki")
    for graph, files in single_shapes().items():
        with serving("fuseki-tdb2", graph) as url:
            for name, shapes in files.items():
                ours, theirs = in_turn(ask("validate", shapes, url), jena(shapes, url))
                check(name, results(ours.output), results(theirs.output))
                row(f"`{name}`", ours, "`/shacl`", theirs)


def rdf4j() -> None:
    heading("On RDF4J")
    questions: dict[Graph, dict[str, tuple[str, Path, list[str]]]] = {
        WORKLOAD: {"`validate`": ("validate", UNIVERSITY, []), "`fragment`": ("fragment", UNIVERSITY, [])},
        COAUTHORS: {"The co-author `fragment`": ("fragment", SHAPES / "coauthors.ttl", ["--shape", ":NearAuthor"])},
    }
    for graph, files in single_shapes().items():
        questions[graph] = {f"`{name}`": ("validate", path, []) for name, path in files.items()}
    for graph, cases in questions.items():
        with serving("rdf4j", graph) as url, serving("fuseki-tdb2", graph) as other:
            for case, (question, shapes, flags) in cases.items():
                commands = [ask(question, shapes, source, *flags) for source in (url, other)]
                ours, theirs = in_turn(*commands, runs=min(RUNS, 3), warm_ups=1)
                read = READERS.get(question, triples)
                check(case, read(ours.output), read(theirs.output))
                row(case, ours, "The same on Fuseki", theirs)


def sail() -> None:
    heading("On RDF4J, against its own validator")
    bibliography = Graph("bibliography")
    for graph, files in [(bibliography, single_shapes()[bibliography]), (WORKLOAD, {"validate": UNIVERSITY})]:
        with serving("rdf4j", graph) as url:
            for name, shapes in files.items():
                with shacl_sail(graph) as peer:
                    validate, theirs = ask("validate", shapes, url), [*post(shapes, peer), "--max-time", str(PATIENCE)]
                    if subprocess.run(theirs, capture_output=True).returncode != CURL_TIMED_OUT:
                        ours, measured = in_turn(validate, theirs, runs=min(RUNS, 3), warm_ups=1)
                        check(name, results(ours.output), results(measured.output))
                        row(f"`{name}`", ours, "ShaclSail", measured)
                        continue
                row(f"`{name}`", in_turn(validate)[0], f"ShaclSail: no answer in {PATIENCE} s")


def scale() -> None:
    heading("Ten million triples on Fuseki")
    person = ["--shape", ":PersonShape", *FOCUS]
    cases: list[Case] = [
        ("`neighborhood --focus`", "neighborhood", person, 20, 50),
        ("`validate --focus`", "validate", ["--shape", ":PaperShape", *person], 20, 50),
        ("`validate`", "validate", [], min(RUNS, 3), 1),
        ("`validate --strategy fetch`", "validate", ["--strategy", "fetch"], 1, 0),
        ("`fragment`", "fragment", [], 1, 0),
    ]
    cramped: list[Case] = [("`validate`, default cache", "validate", [], 1, 0)]
    for roomy, its_cases in [(True, cases), (False, cramped)]:
        with serving("fuseki-tdb2", LARGE_WORKLOAD, roomy) as large, serving("fuseki-tdb2", WORKLOAD, roomy) as small:
            for case, question, flags, runs, warm_ups in its_cases:
                commands = [ask(question, UNIVERSITY, url, *flags) for url in (large, small)]
                # A long run warms the store up as it goes, and a short one must not pay for that.
                in_turn(commands[1], runs=1, warm_ups=1, compared=0)
                ours, theirs = in_turn(*commands, runs=runs, warm_ups=warm_ups)
                read = READERS.get(question, triples)
                for measured, graph in [(ours, LARGE_WORKLOAD), (theirs, WORKLOAD)]:
                    check(case, read(measured.output), read(on_files(question, UNIVERSITY, graph, *flags)))
                row(case, ours, "The same at one million", theirs)


def files() -> None:
    heading("Files")
    script = "import shacl, sys; print(shacl.Shapes.from_file(sys.argv[1]).validate_file(sys.argv[2]).turtle)"

    def against(case: str, ours: Measured, name: str, theirs: Measured) -> None:
        check(case, results(ours.output), results(theirs.output))
        row(case, ours, f"`{name}`, in {theirs.megabytes:.0f} MB", theirs)

    for case, data in [("`validate` on Turtle", WORKLOAD.turtle()), ("`validate` on N-Triples", WORKLOAD.file())]:
        validate: Command = [PROGRAM, "validate", "--shapes", UNIVERSITY, "--data", data, "--format", "ntriples"]
        ours, theirs = in_turn(validate, [sys.executable, "-c", script, UNIVERSITY, data], warm_ups=1)
        against(case, ours, "shacl", theirs)
    pyshacl: Command = [sys.executable, "-m", "pyshacl", "-s", UNIVERSITY, "-f", "nt", "-df", "nt", WORKLOAD.file()]
    against(case, ours, "pyshacl", once(pyshacl, WORK / "expected"))
    ours, theirs = in_turn(ask("fragment", UNIVERSITY, WORKLOAD), validate, runs=15)
    row("`fragment`", ours, "`validate`", theirs)
    if largest := max(SUITES.glob("cases/real/*/shapes.ttl"), key=lambda path: path.stat().st_size, default=None):
        (ours,) = in_turn([PROGRAM, "compile", "validate", "--shapes", largest])
        row(f"`compile validate` of {largest.stat().st_size / 2**20:.1f} MB of published shapes", ours)
    else:
        print("NOT RUN: compiling published shapes; see docs/development.md", file=sys.stderr)


def load(graph: Graph) -> Measured:
    return once([PROGRAM, "load", "--data", graph.file(), "--db", DATABASE], WORK / "expected")


def on_database(shapes: Path) -> Command:
    return [PROGRAM, "validate", "--shapes", shapes, "--db", DATABASE, "--format", "ntriples"]


def duckdb() -> None:
    heading("DuckDB, on five million triples")
    ratios = []
    for graph, files in single_shapes().items():
        if shapes := files.get(graph.name):
            graph = graph._replace(size=5_000_000)
            loading = load(graph)
            with serving("fuseki-tdb2", graph, roomy=True) as url:
                ours, theirs = in_turn(on_database(shapes), jena(shapes, url), runs=min(RUNS, 3), warm_ups=1)
            check(graph.name, results(ours.output), results(theirs.output))
            row(f"`{graph.name}`, loaded in {loading.seconds:.0f} s", ours, "`/shacl`", theirs)
            ratios.append(theirs.seconds / ours.seconds)
    print(f"\nThe median ratio is {statistics.median(ratios):.1f}.")


def dump() -> None:
    heading("DuckDB, on twenty million triples")
    graph = Graph("university", 20_000_000)
    loading = load(graph)
    sizes = [path.stat().st_size / 2**30 for path in (graph.file(), DATABASE)]
    row(f"`load` of {sizes[0]:.1f} GB, into {sizes[1]:.1f} GB", loading)
    ours, theirs = in_turn(on_database(UNIVERSITY), ask("validate", UNIVERSITY, graph), runs=1, warm_ups=0)
    check("the dump", results(ours.output), results(theirs.output))
    row("`validate --db`", ours, f"`validate --data`, in {theirs.megabytes:.0f} MB", theirs)
    limited = once([*on_database(UNIVERSITY), "--memory-limit", "200MB"], WORK / "expected")
    check("the dump, in little memory", results(limited.output), results(theirs.output))
    row("`validate --db --memory-limit 200MB`", limited)


def mapping() -> None:
    if "SHAPETRACE_TEST_POSTGRES" not in os.environ:
        servers = [ROOT / "stores" / "postgres", ROOT / "stores" / "mariadb"]
        subprocess.run([*servers, sys.executable, "-B", __file__, "mapping"], check=True)
        return
    heading("A million rows")
    for name, (url, peer), peer_name in [
        ("PostgreSQL", databases.postgres(), "`pg_dump`"),
        ("MariaDB", databases.mariadb(), "`mariadb-dump`"),
        ("SQLite", databases.sqlite(), "Python's dump to CSV"),
    ]:
        ours, theirs = in_turn([PROGRAM, "map", "data", "--strict", "--db", url], peer, runs=min(RUNS, 3), warm_ups=1)
        with ours.output.open("rb") as lines:
            if sum(1 for _ in lines) != databases.TRIPLES:
                raise SystemExit(f"{name}: the graph does not have {databases.TRIPLES} triples")
        rate = (databases.CUSTOMERS + databases.SALES) / ours.seconds
        row(f"`map data` from {name}, at {round(rate, -3):,.0f} rows a second", ours, peer_name, theirs)
    shapes = once([PROGRAM, "map", "shapes", "--db", url], WORK / "mapped.ttl").output
    checked = once([PROGRAM, "validate", "--shapes", shapes, "--data", ours.output], WORK / "expected")
    if not checked.output.read_text().startswith("The data conforms"):
        raise SystemExit("the mapped graph does not conform to its shapes")
    row(f"`validate` of its {databases.TRIPLES:,} triples, with the keys", checked)


def rules() -> None:
    """The published shapes that carry rules or an ontology, and the slowest of five random cases of each size."""
    heading("Rules")
    for title, name, ontology in inference.PUBLISHED:
        published_case = SUITES / "cases" / "real" / name
        if not published_case.exists():
            print(f"NOT RUN: {published_case} is absent", file=sys.stderr)
            continue
        given: Command = ["--ontology", published_case / ontology] if ontology else []
        analysis: Command = [PROGRAM, "rules", "--shapes", published_case / "shapes.ttl", *given, "--format", "json"]
        measured = once(analysis, WORK / "expected", verdicts=2)
        findings = json.loads(measured.output.read_text())
        counts = Counter(one["verdict"] for one in findings["constraints"])
        row(f"{title}, {len(findings['rules']):,} rules ({inference.summary(counts)})", measured)
    folder = WORK / "inference"
    for size, existentials in [(100, 10), (100, 100), (1000, 1000)]:
        for flags in (["--closed-world"], []):
            times, verdicts = [], Counter[str]()
            for seed in range(5):
                inference.write(folder, size, existentials, seed)
                command: Command = [PROGRAM, "rules", "--shapes", folder / "shapes.ttl", "--rules", folder / "rules"]
                times.append(once([*command, "--format", "json", *flags], WORK / "expected", verdicts=2))
                verdicts.update(one["verdict"] for one in json.loads(times[-1].output.read_text())["constraints"])
            case = f"{size:,} patterns, {size // 5} rules, {existentials:,} existential constraints"
            row(f"{case}, {'closed' if flags else 'open'} ({inference.summary(verdicts)})", max(times))


PARTS: list[Callable[[], None]] = [published, link, large, queries, limits, fuseki, reports, single]
PARTS += [constraints, lists, rdfs, brick, change, rdf4j, sail, scale, files, duckdb, dump, mapping, rules]

if __name__ == "__main__":
    parts = {part.__name__: part for part in PARTS}
    if unknown := set(sys.argv[1:]) - set(parts):
        raise SystemExit(f"there is no part {unknown.pop()}; the parts are {', '.join(parts)}")
    WORK.mkdir(parents=True, exist_ok=True)
    os.environ["no_proxy"] = os.environ["NO_PROXY"] = "127.0.0.1"
    for name in sys.argv[1:] or parts:
        parts[name]()
