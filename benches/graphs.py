"""Generators of the benchmark's graphs. Each is seeded, and goes on until it is told to stop."""

import random
from collections.abc import Callable, Iterator
from itertools import count
from pathlib import Path
from typing import TypeVar

T = TypeVar("T")
Triple = tuple[str, str, str]
# Takes the random source, a serial number and the size of the graph, and gives the triples of one thing.
Describer = Callable[[random.Random, int, int], Iterator[Triple]]

TYPE, FIRST, REST, NIL, REIFIES = (
    f"<http://www.w3.org/1999/02/22-rdf-syntax-ns#{name}>" for name in ["type", "first", "rest", "nil", "reifies"]
)
SUBCLASS = "<http://www.w3.org/2000/01/rdf-schema#subClassOf>"


def iri(name: str) -> str:
    return f"<http://example.org/{name}>"


def integer(value: int) -> str:
    return f'"{value}"^^<http://www.w3.org/2001/XMLSchema#integer>'


def about(subject: str, *pairs: tuple[str, list[str]]) -> Iterator[Triple]:
    for name, values in pairs:
        for value in dict.fromkeys(values):
            yield subject, TYPE if name == "a" else iri(name), value


def university(rng: random.Random, n: int, size: int) -> Iterator[Triple]:
    """People with addresses, their papers, and a tree of organizations. One node in a hundred has a fault."""
    people = size // 22
    organizations = people // 50 + 1

    def rarely(fault: T, usual: T) -> T:
        return fault if rng.random() < 0.001 else usual

    def someone() -> str:
        return iri(f"person/{rng.randrange(people)}")

    if n == 0:
        for kind, parent in [("Student", "Person"), ("Staff", "Person"), ("Professor", "Staff")]:
            yield iri(kind), SUBCLASS, iri(parent)
    if n < organizations:
        parents = [iri(f"org/{(n - 1) // 4}")] if n else []
        yield from about(iri(f"org/{n}"), ("a", [iri("Organization")]), ("name", [f'"Unit {n}"']), ("partOf", parents))
    hired, name = rng.randrange(1970, 2020), f'"Person {n}"'
    yield from about(
        iri(f"person/{n}"),
        ("a", [iri(rng.choice(["Person", "Student", "Professor"]))]),
        ("name", rarely([], rarely([name, f'"Alias {n}"'], [name]))),
        ("email", [f'"p{n}.{k}{rarely(".", "@")}example.org"' for k in range(rng.randrange(3))]),
        ("phone", [] if rng.random() < 0.005 else [f'"+1-555-{n:07}"']),
        ("startWork", [integer(hired)]),
        ("endWork", [integer(hired + rarely(-1, rng.randrange(1, 9)))]),
        ("worksFor", [rarely(someone(), iri(f"org/{rng.randrange(organizations)}"))]),
        ("bio", [f'"About {n}"@en', f'"Over {n}"@{rarely("en", "nl")}']),
        ("address", [f"_:a{n}"]),
        ("friend", [someone()]),
        ("hobby", [f'"Hobby {rng.randrange(100)}"']),
    )
    code = rng.randrange(10_000, 100_000)
    yield from about(
        f"_:a{n}",
        ("city", [f'"City {rng.randrange(500)}"']),
        ("postalCode", [rarely(integer(code), f'"{code}"')]),
        ("floor", rarely([integer(3)], [])),
    )
    yield from about(
        iri(f"paper/{n}"),
        ("a", [iri("Paper")]),
        ("title", [f'"Title {n}"']),
        ("year", [integer(rarely(1066, rng.randrange(1950, 2026)))]),
        ("status", [iri(rarely("Lost", rng.choice(["Draft", "Published"])))]),
        ("author", [someone() for _ in range(rarely(7, rng.randrange(1, 5)))]),
        ("cites", [iri(f"paper/{rng.randrange(n + 1)}")]),
    )


def coauthors(rng: random.Random, n: int, size: int) -> Iterator[Triple]:
    """Papers with one to six authors. The lower an author's number, the more papers."""
    authors = [iri(f"person/{int(size / 3.5 * rng.random() ** 1.8)}") for _ in range(rng.randint(1, 6))]
    return about(iri(f"paper/{n}"), ("author", authors))


def bibliography(rng: random.Random, n: int, size: int) -> Iterator[Triple]:
    """Publications and their authors, as in DBLP."""
    people = size // 13
    places = [iri(f"place/{rng.randrange(2000)}") for _ in range(rng.randint(1, 3))]
    first = rng.choices([places[:1], [], [iri("place/elsewhere")]], [98, 1, 1])[0]
    yield from about(
        iri(f"person/{n}"),
        ("a", [iri("Person")]),
        ("name", [f'"Person {n}"']),
        ("affiliation", places),
        ("primaryAffiliation", first),
    )
    authors = [iri(f"person/{int(people * rng.random() ** 1.3)}") for _ in range(rng.randint(1, 7))]
    yield from about(
        iri(f"publication/{n}"),
        ("a", [iri("Publication")]),
        ("title", [f'"Title {n}"']),
        ("year", [integer(rng.choice([2022, 2023]))]),
        ("authoredBy", [iri("consortium")] if rng.random() < 0.01 else authors),
    )


def humans(shape: int) -> Describer:
    """Humans with just the properties that one of the ten shapes reads. One in a hundred fails it."""

    def describe(rng: random.Random, n: int, size: int) -> Iterator[Triple]:
        fails = rng.random() < 0.01

        def others(count: int) -> list[str]:
            return [iri(f"human/{number}") for number in rng.sample(range(size // 8), count)]

        phone, email, start = [f'"+1-555-{n:07}"'], [iri(f"mailbox/{n}")], rng.randrange(1970, 2020)
        a, b, c = others(3)
        chief = iri(f"human/{rng.randrange(size // 800) * 100}")
        pairs = {
            1: [("phone", phone), ("email", email if fails else [])],
            2: [("managedBy", others(3 if fails else rng.randint(5, 7)))],
            3: [("friend", [a, b] if fails else [a, chief]), ("ceoOf", [] if n % 100 else [iri("company1")])],
            4: [("colleague", [a, b]), ("friend", [c] if fails else [b, c])],
            5: [("property1", [a]), ("property2", [b]), ("property3", [c]), ("property4", [a] if fails else [])],
            6: [] if fails else rng.sample([("phone", phone), ("email", email)], rng.randint(1, 2)),
            7: [("email", [iri(f"mailbox/{n - 1}")] if fails else email)],
            8: [("property1", [a, b]), ("property2", [a, c] if fails else [a, b])],
            9: [("firstName", [f'"Name {n}"@en', f'"Naam {n}"@{"en" if fails else "nl"}'])],
            10: [("startWork", [integer(start)]), ("endWork", [integer(start + (-1 if fails else rng.randint(1, 9)))])],
        }
        return about(iri(f"human/{n}"), ("a", [iri("Human")]), *pairs[shape])

    return describe


def products(rng: random.Random, n: int, size: int) -> Iterator[Triple]:
    """Products with their makers and a tree of categories. One value in a thousand has a fault."""
    companies = size // 100

    def rarely(fault: T, usual: T) -> T:
        return fault if rng.random() < 0.001 else usual

    if n < 1000:
        yield iri(f"category/{n}"), SUBCLASS, iri(f"category/{n // 10}" if n >= 10 else "Goods")
    if n < companies:
        yield from about(iri(f"company/{n}"), ("a", [iri("Company")]), ("country", [iri(f"country/{n % 200}")]))
    code, (maker, other) = rarely((iri(f"code/{n % 50}"), [0, 1]), (f'"P-{n}"', rng.sample(range(companies), 2)))
    yield from about(
        iri(f"product/{n}"),
        ("a", [iri("Product")]),
        ("maker", [rarely(f"_:m{n}", iri(f"company/{maker}"))]),
        ("seller", rarely([], [iri(f"company/{maker}"), iri(f"company/{other}")])),
        ("code", [code]),
        ("label", [rarely('"Two\\nlines"', f'"Product {n}"')]),
        ("country", [iri(f"country/{maker % 200}")]),
        ("category", [iri(rarely("Service", f"category/{rng.randrange(1000)}"))]),
        ("note", rarely(['"Recalled"'], [])),
    )


def claims(rng: random.Random, n: int, size: int) -> Iterator[Triple]:
    """Prices, each with a reifier that names its source. One in a thousand lacks either."""
    product, price, claim = iri(f"product/{n}"), integer(rng.randrange(10_000)), iri(f"claim/{n}")
    yield from about(product, ("a", [iri("Product")]), ("price", [price]))
    if rng.random() >= 0.001:
        yield claim, REIFIES, f"<<( {product} {iri('price')} {price} )>>"
        yield from about(claim, ("source", [iri(f"shop/{rng.randrange(1000)}")] if rng.random() >= 0.001 else []))


def lists(length: int) -> Describer:
    """Albums with a list of tracks. One in a hundred has a literal twice, and as many lists have no end."""

    def describe(rng: random.Random, n: int, size: int) -> Iterator[Triple]:
        cells = [f"_:l{n}-{place}" for place in range(length)]
        members = [iri(f"track/{number}") for number in rng.sample(range(50_000), length)]
        if n % 100 == 1:
            members[0] = members[-1] = '"Hidden"'
        yield from about(iri(f"album/{n}"), ("a", [iri("Album")]), ("tracks", cells[:1]))
        for cell, member, rest in zip(cells, members, [*cells[1:], iri("more") if n % 100 == 2 else NIL], strict=True):
            yield cell, FIRST, member
            yield cell, REST, rest

    return describe


DESCRIBERS: dict[str, Describer] = {
    "university": university,
    "coauthors": coauthors,
    "bibliography": bibliography,
    "products": products,
    "claims": claims,
    **{f"humans{shape}": humans(shape) for shape in range(1, 11)},
    **{f"lists{length}": lists(length) for length in [10, 100, 1000]},
}


def write(name: str, size: int, path: Path) -> None:
    """Writes at least `size` triples as N-Triples, and stops at the end of a description."""
    rng, written = random.Random(1), 0
    with path.open("w", encoding="utf-8") as file:
        for n in count():
            lines = [f"{s} {p} {o} .\n" for s, p, o in DESCRIBERS[name](rng, n, size)]
            file.writelines(lines)
            written += len(lines)
            if written >= size:
                return
