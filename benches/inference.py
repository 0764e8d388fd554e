"""The cases of `rules`. The random ones are made as in the evaluation of *SHACL Constraints with Inference Rules*."""

import random
import shutil
from collections import Counter, defaultdict
from pathlib import Path

from graphs import Triple

PREFIXES = "PREFIX : <http://example.org/>\nPREFIX sh: <http://www.w3.org/ns/shacl#>\n"
# How often an end of a pattern is a constant.
CONSTANTS = 0.1
# A title, a folder of the outside test sets, and the file in it that has the ontology.
PUBLISHED = [
    ("Brick with its rules", "sparql-brick", None),
    ("Brick with its rules and its ontology", "sparql-brick", "shapes.ttl"),
    ("SPDX 3 with its ontology", "core-spdx-3", "shapes.ttl"),
    ("QUDT with its ontology", "recursive-qudt", "shapes.ttl"),
    ("ePO with its hierarchy", "sparql-ted-epo", "data.ttl"),
]


def summary(verdicts: Counter[str]) -> str:
    names = ["breaks", "safe", "unknown", "not_analysed"]
    return ", ".join(f"{verdicts[name]:,} {name.replace('_', ' ')}" for name in names)


def write(folder: Path, size: int, existentials: int, seed: int) -> None:
    """Writes `shapes.ttl` with `size` triple patterns, and in `rules` a fifth as many chains of two triples."""
    rng = random.Random(seed)

    def predicate() -> str:
        return f":p{rng.randrange(size * 11 // 10)}"

    def end(variable: str, can_be_literal: bool) -> str:
        if rng.random() >= CONSTANTS:
            return variable
        return f'"{rng.randrange(size)}"' if can_be_literal and rng.random() < 0.5 else f":u{rng.randrange(size)}"

    def rule() -> list[Triple]:
        """Its body, and last its head."""
        start, middle, finish = end("?x", False), end("?y", False), end("?z", True)
        return [(start, predicate(), middle), (middle, predicate(), finish), (start, predicate(), finish)]

    rules = [rule() for _ in range(size // 5)]
    patterns = [triple for _ in range(size // 4) for triple in rng.choice(rules)[:2]]
    patterns += [(end("?x", False), predicate(), end("?y", True)) for _ in range(size - len(patterns))]
    shapes = restrictions(patterns)
    for _ in range(existentials):
        trigger, (_, needed, value) = rng.choice(rules)[2], rng.choice(rng.choice(rules)[:2])
        demand = "sh:minCount 1" if value.startswith("?") else f"sh:hasValue {value}"
        target = rng.choice(["sh:targetSubjectsOf", "sh:targetObjectsOf"])
        shapes.append(f"[] {target} {trigger[1]} ; sh:property [ sh:path {needed} ; {demand} ] .")
    shutil.rmtree(folder, ignore_errors=True)
    (folder / "rules").mkdir(parents=True)
    (folder / "shapes.ttl").write_text(PREFIXES + "\n".join(shapes))
    for number, triples in enumerate(rules):
        first, second, head = (" ".join(triple) for triple in triples)
        query = f"{PREFIXES}CONSTRUCT {{ {head} }} WHERE {{ {first} . {second} }}"
        (folder / "rules" / f"{number}.rq").write_text(query)


def restrictions(patterns: list[Triple]) -> list[str]:
    """For each predicate, shapes that allow the subjects and the objects of its patterns."""
    ends: defaultdict[str, list[str]] = defaultdict(list)
    for subject, predicate, value in patterns:
        ends[f"sh:targetSubjectsOf {predicate}"].append(subject)
        ends[f"sh:targetObjectsOf {predicate}"].append(value)
    return [
        f"[] {target} ; sh:nodeKind sh:IRIOrLiteral ."
        if any(term.startswith("?") for term in terms)
        else f"[] {target} ; sh:in ({' '.join(terms)}) ."
        for target, terms in ends.items()
    ]
