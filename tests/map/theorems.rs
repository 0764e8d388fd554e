//! The papers' theorems, on random schemas and rows.

use std::cell::Cell;
use std::collections::{BTreeSet, HashSet};

use oxrdf::vocab::rdf;
use oxrdf::{Graph, NamedNode, NamedOrBlankNode, Term, Triple};
use oxrdfio::RdfFormat;
use percent_encoding::percent_decode_str;
use regex::Regex;
use shapetrace::{Format, Input, MapOptions, Mapping, Source, Tables};

use crate::support::random::check;
use crate::support::schemas::{Case, Table, cases};
use crate::support::sql::{Database, Dbms, options, shapes_of};
use crate::support::{n_triples, parse, sorted, validate};

fn on_cases(dbms: Dbms, property: impl Fn(&Case, &Database, &MapOptions) -> Result<(), String>) {
    let database = dbms.empty();
    check(if dbms == Dbms::Sqlite { 200 } else { 50 }, cases(), |case| {
        [Mapping::W3c, Mapping::Sequeda].into_iter().try_for_each(|mapping| {
            property(&case, &database, &options().mapping(mapping)).map_err(|why| format!("{mapping:?}: {why}"))
        })
    });
}

fn same<T: PartialEq + std::fmt::Debug>(found: T, expected: T) -> Result<(), String> {
    if found == expected { Ok(()) } else { Err(format!("found {found:#?}, expected {expected:#?}")) }
}

/// The names before and after the `#` of a class or a property.
fn names(iri: &str) -> [Vec<String>; 2] {
    let local = iri.strip_prefix("http://example.org/").unwrap_or_default();
    let (tables, columns) = local.split_once('#').unwrap_or((local, ""));
    [tables, columns]
        .map(|part| part.split([',', ';']).map(|name| percent_decode_str(name).decode_utf8_lossy().into()).collect())
}

fn iri(term: &Term) -> &str {
    if let Term::NamedNode(iri) = term { iri.as_str() } else { "" }
}

/// The rows of a table, from the graph alone and by the names in its IRIs.
fn rebuilt(graph: &[Triple], table: &Table) -> Vec<String> {
    let cell = |row: &Term, column: &str| {
        let is_it = |triple: &&Triple| {
            Term::from(triple.subject.clone()) == *row
                && triple.object.is_literal()
                && names(triple.predicate.as_str())[1] == [column]
        };
        Vec::from_iter(graph.iter().filter(is_it).map(|triple| triple.object.to_string())).join("+")
    };
    let rows = graph.iter().filter_map(|triple| {
        let ([tables, columns], subject) = (names(triple.predicate.as_str()), Term::from(triple.subject.clone()));
        if triple.predicate == rdf::TYPE && names(iri(&triple.object))[0] == [table.name] {
            return Some(Vec::from_iter(table.columns.iter().map(|column| cell(&subject, column.name))));
        }
        let [a, _, c, d] = <[String; 4]>::try_from(columns)
            .ok()
            .filter(|_| tables == [table.name] && !triple.predicate.as_str().contains(';'))?;
        let mut cells = vec![cell(&subject, &c), cell(&triple.object, &d)];
        cells.rotate_left(usize::from(a != table.columns[0].name));
        Some(cells)
    });
    sorted(rows.map(|cells| cells.join(" | ")))
}

on_each_database!(the_rows_can_be_rebuilt_and_more_rows_only_add_triples);
fn the_rows_can_be_rebuilt_and_more_rows_only_add_triples(dbms: Dbms) {
    on_cases(dbms, |case, database, options| {
        let statements = case.statements();
        let (early, late) = statements.split_at(statements.len() * 2 / 3);
        database.replace(&(case.schema(false) + &early.concat()))?;
        let before = database.graph(options);
        database.run(&late.concat())?;
        let graph = parse(RdfFormat::NTriples, n_triples(&database.graph(options)).as_bytes());
        let all = HashSet::<_>::from_iter(&graph);
        same(all.len(), graph.len())?;
        // In MySQL, a row that nothing tells from another is numbered as it is read.
        let is_numbered = |triple: &&Triple| dbms == Dbms::Mysql && triple.subject.is_blank_node();
        let is_kept = |triple: &&Triple| {
            all.contains(triple)
                || is_numbered(triple)
                    && graph.iter().any(|new| new.predicate == triple.predicate && new.object == triple.object)
        };
        same(before.iter().find(|triple| !is_kept(triple)), None)?;
        case.tables.iter().try_for_each(|table| {
            let expected = table.rows.iter().map(|row| {
                let cells = row.iter().zip(&table.columns).map(|(cell, column)| {
                    let datatype =
                        NamedNode::new_unchecked(format!("http://www.w3.org/2001/XMLSchema#{}", column.kind.1));
                    cell.map(|value| oxrdf::Literal::new_typed_literal(column.kind.2[value].1, datatype).to_string())
                        .unwrap_or_default()
                });
                Vec::from_iter(cells).join(" | ")
            });
            same(rebuilt(&graph, table), sorted(expected))
        })
    });
}

/// What the shapes say of the schema, in SQL's words.
fn constraints_in(shapes: &Graph) -> BTreeSet<String> {
    let sh = |name: &str| NamedNode::new_unchecked(format!("http://www.w3.org/ns/shacl#{name}"));
    let get = |node: &Term, name: &str| {
        let node = NamedOrBlankNode::try_from(node.clone()).ok()?;
        shapes.object_for_subject_predicate(&node, &sh(name)).map(|term| term.into_owned())
    };
    let mut found = BTreeSet::new();
    for triple in shapes.triples_for_predicate(&sh("property")).filter(|triple| triple.subject.is_named_node()) {
        let shape = triple.object.into_owned();
        let path = get(&shape, "path").unwrap();
        let inverse = get(&path, "inversePath");
        let [tables, mut columns] = names(iri(inverse.as_ref().unwrap_or(&path)));
        let table = &tables[0];
        if let Some(datatype) = get(&shape, "datatype") {
            found.insert(format!("{table}: {} is {}", columns[0], iri(&datatype).rsplit('#').next().unwrap()));
            found.extend(get(&shape, "minCount").map(|_| format!("{table}: {} NOT NULL", columns[0])));
        } else if let Some(class) = get(&shape, "class").map(|class| names(iri(&class))[0].concat()) {
            if !iri(inverse.as_ref().unwrap_or(&path)).contains(',') {
                columns[0].drain(..4);
            } else if tables.len() == 2 {
                columns.truncate(columns.len() / 2);
            } else {
                // A junction: each direction tells of both its columns.
                let [own, other] =
                    if inverse.is_some() { [&columns[1], &columns[0]] } else { [&columns[0], &columns[1]] };
                found.extend([format!("{table}: {other} REFERENCES {class}"), format!("{table} is a junction")]);
                found.extend(get(&shape, "maxCount").map(|_| format!("{table}: UNIQUE {own}")));
                continue;
            }
            found.extend(inverse.is_none().then(|| format!("{table}: {} REFERENCES {class}", columns.join(" "))));
        }
    }
    let iris = Regex::new("<(.*?)>").unwrap();
    let queries = Vec::from_iter(shapes.triples_for_predicate(&sh("select")).map(|triple| triple.object.to_string()));
    // The others compare a link with its columns.
    for query in queries.into_iter().filter(|query| !query.contains("NOT EXISTS")) {
        let named = BTreeSet::from_iter(
            iris.captures_iter(&query).map(|found| names(&found[1])).filter(|[table, _]| !table[0].is_empty()),
        );
        let columns = Vec::from_iter(named.iter().map(|[_, column]| column[0].as_str()));
        found.insert(format!("{}: UNIQUE {}", named.first().unwrap()[0][0], columns.join(" ")));
    }
    found
}

on_each_database!(the_constraints_can_be_rebuilt_from_the_shapes);
fn the_constraints_can_be_rebuilt_from_the_shapes(dbms: Dbms) {
    let junctions = Cell::new(0);
    on_cases(dbms, |case, database, options| {
        let mut case = case.clone();
        case.tables.iter_mut().for_each(|table| table.checks.clear());
        database.replace(&case.schema(true))?;
        let text = database.tables(options).shapes(Format::Turtle).unwrap().0;
        let (found, mut expected) =
            (constraints_in(&Graph::from_iter(parse(RdfFormat::Turtle, text.as_bytes()))), BTreeSet::new());
        for table @ Table { name, .. } in &case.tables {
            let spell =
                |columns: &[usize]| Vec::from_iter(columns.iter().map(|&column| table.columns[column].name.to_owned()));
            let is_junction = found.contains(&format!("{name} is a junction"));
            junctions.set(junctions.get() + usize::from(is_junction));
            expected.extend(
                (is_junction && table.columns.len() == 2 && table.links.len() == 2)
                    .then(|| format!("{name} is a junction")),
            );
            for (place, column) in table.columns.iter().enumerate().filter(|_| !is_junction) {
                expected.insert(format!("{name}: {} is {}", column.name, column.kind.1));
                expected.extend(
                    (column.is_required || table.key.contains(&place))
                        .then(|| format!("{name}: {} NOT NULL", column.name)),
                );
            }
            let uniques = table
                .uniques
                .iter()
                .chain([&table.key])
                .filter(|unique| unique.len() == 1 || unique.len() > 1 && !is_junction);
            expected.extend(uniques.map(|unique| format!("{name}: UNIQUE {}", sorted(spell(unique)).join(" "))));
            expected.extend(table.links.iter().map(|(own, other, _)| {
                format!("{name}: {} REFERENCES {}", spell(own).join(" "), case.tables[*other].name)
            }));
        }
        same(found, expected)?;
        let start = "SET sql_mode = 'ANSI_QUOTES'; ALTER DATABASE COLLATE utf8mb4_nopad_bin;";
        let script = String::from(if dbms == Dbms::Mysql { start } else { "" }) + &dbms.adapted(&case.schema(true));
        let script =
            Tables::from_ddl([Input::bytes("schema.sql", script)], &options.clone().dialect(dbms.dialect())).unwrap();
        same(script.shapes(Format::Turtle).unwrap().0, text)
    });
    assert!(junctions.get() >= 3);
}

on_each_database!(with_its_keys_intact_a_database_meets_its_constraints_just_when_its_graph_conforms);
fn with_its_keys_intact_a_database_meets_its_constraints_just_when_its_graph_conforms(dbms: Dbms) {
    let verdicts = [Cell::new(0), Cell::new(0)];
    on_cases(dbms, |case, database, options| {
        database.replace(&case.schema(true))?;
        let tables = database.tables(options);
        let (shapes, left_out) = (shapes_of(&tables), tables.shapes(Format::Turtle).unwrap().1);
        drop(tables);
        // Up to the first row that the database refuses, the graph must conform.
        let accepted = case.statements().iter().take_while(|insert| database.run(insert).is_ok()).count();
        for (count, conforms) in [(accepted, true), (accepted + 1, false)] {
            if conforms || count <= case.statements().len() && left_out.is_empty() {
                database.replace(&(case.schema(false) + &case.inserts(count)))?;
                let results = validate(
                    &shapes,
                    &Source::load([Input::bytes("data.nt", n_triples(&database.graph(options)))]).unwrap(),
                );
                same(results.is_empty(), conforms).map_err(|why| format!("{count} rows: {why}: {results:?}"))?;
                verdicts[usize::from(conforms)].update(|count| count + 1);
            }
        }
        Ok(())
    });
    assert!(verdicts[0].get() * 4 > verdicts[1].get(), "{verdicts:?}");
}
