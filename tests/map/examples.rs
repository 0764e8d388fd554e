//! The W3C's test cases, and the running examples of the two papers.

use std::fs;

use oxrdf::{Graph, NamedNode, NamedOrBlankNode, Term, Triple};
use oxrdfio::RdfFormat;
use regex::Regex;
use shapetrace::{Format, Input, Mapping, Source, Tables};

use crate::queries::answer;
use crate::support::command::Scratch;
use crate::support::sql::{Dbms, canonical_shapes, options, shapes_of};
use crate::support::{canonical, n_triples, outside, parse, sorted, triples, validate};

on_each_database!(the_w3c_cases_give_their_graphs);
fn the_w3c_cases_give_their_graphs(dbms: Dbms) {
    let Some(folder) = outside("cases/direct-mapping") else { return };
    let bytes = Regex::new(r"X'(\w+)'").unwrap();
    let mut refused = Vec::new();
    let mut passed = 0;
    for case in folder.read_dir().unwrap().map(|entry| entry.unwrap().path()).filter(|path| path.is_dir()) {
        let mut script = fs::read_to_string(case.join("create.sql")).unwrap();
        if dbms == Dbms::Postgres {
            // PostgreSQL has its own words for bytes.
            script = bytes.replace_all(&script, r"'\x$1'").replace("VARBINARY(200)", "bytea");
        }
        if dbms == Dbms::Mysql {
            // MySQL's `TIMESTAMP` has a zone, and the standard's has none.
            script = script.replace("TIMESTAMP", "DATETIME");
        }
        let database = dbms.empty();
        if database.run(&script).is_err() {
            refused.push(case.file_name().unwrap().to_string_lossy()[..4].to_owned());
            continue;
        }
        let run = Scratch::new().run(&format!("map data --strict --db {}", database.url)).ends(0, &[]);
        let expected = parse(RdfFormat::Turtle, &fs::read(case.join("directGraph.ttl")).unwrap());
        let expected = Vec::from_iter(Graph::from_iter(expected).iter().map(|triple| triple.into_owned()));
        assert_eq!(
            canonical(&parse(RdfFormat::NTriples, run.stdout.as_bytes())),
            canonical(&expected),
            "{}",
            case.display()
        );
        passed += 1;
    }
    // SQLite takes no column after a constraint.
    let cannot_hold: &[&str] = if dbms == Dbms::Sqlite { &["D021", "D022", "D023", "D024", "D025"] } else { &[] };
    assert_eq!(sorted(refused), cannot_hold);
    assert_eq!(passed + cannot_hold.len(), 24);
}

/// Turtle in which `<…>` is relative to the base.
fn graph(turtle: &str) -> Vec<Triple> {
    triples(&format!("BASE <http://example.org/> {turtle}"))
}

const UNIVERSITY: &str = r#"
    CREATE TABLE "STUDENT" ("SID" integer PRIMARY KEY, "NAME" text);
    CREATE TABLE "DEPT" ("DID" integer PRIMARY KEY, "NAME" text);
    CREATE TABLE "COURSE" ("CID" integer PRIMARY KEY, "TITLE" text, "CODE" integer REFERENCES "DEPT" ("DID"));
    CREATE TABLE "ENROLLED" (
        "SID" integer REFERENCES "STUDENT" ("SID"), "CID" integer REFERENCES "COURSE" ("CID"), PRIMARY KEY ("SID", "CID"));
    INSERT INTO "STUDENT" VALUES (1, 'Juan'), (2, NULL);
    INSERT INTO "DEPT" VALUES (3, 'CS');
    INSERT INTO "COURSE" VALUES (4, 'Logic', 3);
    INSERT INTO "ENROLLED" VALUES (1, 4), (2, 4);"#;

on_each_database!(the_university_of_the_first_paper);
fn the_university_of_the_first_paper(dbms: Dbms) {
    let (database, options) = (dbms.with(UNIVERSITY), options().mapping(Mapping::Sequeda));
    let (data, tables) = (database.graph(&options), database.tables(&options));
    let expected = graph(
        "<STUDENT#SID=1> a :STUDENT ; <STUDENT#SID> 1 ; <STUDENT#NAME> 'Juan' ; <ENROLLED#SID,CID,SID,CID> <COURSE#CID=4> .
        <STUDENT#SID=2> a :STUDENT ; <STUDENT#SID> 2 ; <ENROLLED#SID,CID,SID,CID> <COURSE#CID=4> .
        <DEPT#DID=3> a :DEPT ; <DEPT#DID> 3 ; <DEPT#NAME> 'CS' .
        <COURSE#CID=4> a :COURSE ; <COURSE#CID> 4 ; <COURSE#TITLE> 'Logic' ; <COURSE#CODE> 3 ;
            <COURSE,DEPT#CODE,DID> <DEPT#DID=3> .",
    );
    assert_eq!(canonical(&data), canonical(&expected));

    let mut ontology = String::from(
        ":STUDENT a owl:Class . :DEPT a owl:Class . :COURSE a owl:Class .
        <ENROLLED#SID,CID,SID,CID> a owl:ObjectProperty ; rdfs:domain :STUDENT ; rdfs:range :COURSE .
        <COURSE,DEPT#CODE,DID> a owl:ObjectProperty ; rdfs:domain :COURSE ; rdfs:range :DEPT .",
    );
    for column in ["STUDENT#SID", "STUDENT#NAME", "DEPT#DID", "DEPT#NAME", "COURSE#CID", "COURSE#TITLE", "COURSE#CODE"]
    {
        let (table, name) = column.split_once('#').unwrap();
        let range = if ["NAME", "TITLE"].contains(&name) { "string" } else { "integer" };
        ontology += &format!("<{column}> a owl:DatatypeProperty ; rdfs:domain :{table} ; rdfs:range xsd:{range} .");
    }
    for (format, syntax) in [(Format::Turtle, RdfFormat::Turtle), (Format::RdfXml, RdfFormat::RdfXml)] {
        assert_eq!(
            canonical(&parse(syntax, tables.ontology(format).unwrap().as_bytes())),
            canonical(&graph(&ontology))
        );
    }

    let query = r#"SELECT * FROM "STUDENT" NATURAL JOIN "ENROLLED" WHERE "NAME" = 'Juan'"#;
    let sparql = tables.query(&query.replace('"', if dbms == Dbms::Mysql { "`" } else { "\"" })).unwrap();
    assert!(sparql.contains("SELECT ?SID ?NAME ?CID WHERE"), "{sparql}");
    assert_eq!(answer(&sparql, &data), [["1", "Juan", "4"]]);
}

fn projects() -> Tables {
    let script = "
        create table Emp (E_id integer primary key, Name varchar not null, Post varchar);
        create table Acc (A_id integer primary key, Name varchar unique);
        create table Prj (P_id integer primary key, Name varchar not null,
            ToAcc integer not null unique foreign key references Acc(A_id));
        create table Asg (ToEmp integer foreign key references Emp(E_id), ToPrj integer foreign key references Prj(P_id),
            primary key (ToEmp, ToPrj));";
    Tables::from_ddl([Input::bytes("projects.sql", script)], &options().mapping(Mapping::Sequeda)).unwrap()
}

/// Its Example 3, which lacks `UnqTuple1(:Acc, :Acc#Name)` though its rule 12 gives it.
#[test]
fn the_projects_of_the_second_paper() {
    let data = |path: &str, kind: &str, least: &str| {
        format!(
            "sh:property [ sh:path <{path}> ; sh:nodeKind sh:Literal ; sh:datatype xsd:{kind} ; sh:maxCount 1 ; {least} ]"
        )
    };
    let (max_data, crd_data) = (|path, kind| data(path, kind, ""), |path, kind| data(path, kind, "sh:minCount 1"));
    let prop = |path: &str, class: &str, counts: &str| {
        format!("sh:property [ sh:path {path} ; sh:nodeKind sh:IRI ; sh:class :{class} ; {counts} ]")
    };
    let (assigned, charged) = ("<Asg#ToEmp,ToPrj,E_id,P_id>", "<Prj,Acc#ToAcc,A_id>");
    let expected = [
        (
            "Emp",
            vec![
                crd_data("Emp#E_id", "integer"),
                crd_data("Emp#Name", "string"),
                max_data("Emp#Post", "string"),
                prop(assigned, "Prj", ""),
            ],
        ),
        (
            "Prj",
            vec![
                crd_data("Prj#P_id", "integer"),
                crd_data("Prj#Name", "string"),
                crd_data("Prj#ToAcc", "integer"),
                prop(charged, "Acc", "sh:minCount 1 ; sh:maxCount 1"),
                prop(&format!("[ sh:inversePath {assigned} ]"), "Emp", ""),
            ],
        ),
        (
            "Acc",
            vec![
                crd_data("Acc#A_id", "integer"),
                max_data("Acc#Name", "string"),
                prop(&format!("[ sh:inversePath {charged} ]"), "Prj", "sh:maxCount 1"),
            ],
        ),
    ];
    let expected = String::from_iter(
        expected.map(|(class, parts)| format!(":{class} a sh:NodeShape, rdfs:Class ; {} .", parts.join(" ; "))),
    );
    let text = projects().shapes(Format::Turtle).unwrap().0;
    let is_unique =
        |triple: &Triple| ["#sparql", "#select", "#message"].iter().any(|end| triple.predicate.as_str().ends_with(end));
    let (uniques, core): (Vec<_>, Vec<_>) = parse(RdfFormat::Turtle, text.as_bytes()).into_iter().partition(is_unique);
    assert_eq!(canonical(&core), canonical(&graph(&expected)));
    let (uniques, sh) =
        (Graph::from_iter(uniques), |name| NamedNode::new_unchecked(format!("http://www.w3.org/ns/shacl#{name}")));
    let each = uniques.triples_for_predicate(&sh("sparql")).map(|triple| {
        let constraint = NamedOrBlankNode::try_from(Term::from(triple.object)).unwrap();
        let query = uniques.object_for_subject_predicate(&constraint, &sh("select")).unwrap().to_string();
        format!("{} {}", triple.subject, query.split(['<', '>']).nth(1).unwrap()).replace("http://example.org/", "")
    });
    assert_eq!(
        sorted(Vec::from_iter(each)),
        [
            "<Acc> Acc#A_id",
            "<Acc> Acc#Name",
            "<Emp> Emp#E_id",
            "<Prj> Prj#P_id",
            "<Prj> Prj#ToAcc",
            "<Prj> Prj,Acc#ToAcc,A_id"
        ]
    );
    insta::assert_snapshot!(text);
}

#[test]
fn nulls_may_repeat_and_values_may_not() {
    let results = |accounts: &str| {
        let data = Source::load([Input::bytes("data.nt", n_triples(&graph(accounts)))]).unwrap();
        validate(&shapes_of(&projects()), &data)
    };
    let two = ":a a :Acc ; <Acc#A_id> 1 . :b a :Acc ; <Acc#A_id> 2 .";
    assert_eq!(results(two), [""; 0]);
    assert_eq!(
        results(&format!("{two} :a <Acc#Name> 'x' . :b <Acc#Name> 'x' .")),
        ["<a> SPARQL \"x\"", "<b> SPARQL \"x\""]
    );
}

on_each_database!(foreign_keys_on_the_same_column_share_a_property);
fn foreign_keys_on_the_same_column_share_a_property(dbms: Dbms) {
    let database = dbms.with(
        r#"CREATE TABLE a (id integer PRIMARY KEY); CREATE TABLE b (id integer PRIMARY KEY);
        CREATE TABLE c (x integer NOT NULL REFERENCES a, "ref-x" text, FOREIGN KEY (x) REFERENCES b);
        INSERT INTO a VALUES (1); INSERT INTO b VALUES (1); INSERT INTO c VALUES (1, 'own');"#,
    );
    let (data, shapes) = (n_triples(&database.graph(&options())), shapes_of(&database.tables(&options())));
    let results = |data: &str| validate(&shapes, &Source::load([Input::bytes("data.nt", data)]).unwrap());
    assert!(data.contains("c#ref%2Dx> \"own\"") && data.matches("c#ref-x>").count() == 2, "{data}");
    assert_eq!(results(&data), [""; 0]);
    assert_eq!(
        results(&data.replace("ref-x> <http://example.org/b", "ref-x> <http://example.org/a")),
        ["[] QualifiedMinCount <c#ref-x>"]
    );
}

on_each_database!(a_table_with_many_foreign_keys_is_mapped_whole);
fn a_table_with_many_foreign_keys_is_mapped_whole(dbms: Dbms) {
    // A table of MySQL has 64 indexes at most.
    let count = if dbms == Dbms::Mysql { 63 } else { 70 };
    let columns = String::from_iter((0..count).map(|number| format!(", c{number} integer DEFAULT 1 REFERENCES t")));
    let database =
        dbms.with(&format!("CREATE TABLE t (id integer PRIMARY KEY {columns}); INSERT INTO t (id) VALUES (1)"));
    assert_eq!(canonical(&database.graph(&options())).len(), 2 + 2 * count);
}

on_each_database!(all_tables_are_read_as_they_were_at_the_start);
fn all_tables_are_read_as_they_were_at_the_start(dbms: Dbms) {
    let journal = if dbms == Dbms::Sqlite { "PRAGMA journal_mode = WAL;" } else { "" };
    let database = dbms.with(&format!("{journal} CREATE TABLE t (id integer PRIMARY KEY); INSERT INTO t VALUES (1)"));
    let tables = database.tables(&options());
    database.run("INSERT INTO t VALUES (2)").unwrap();
    assert_eq!([tables.data().unwrap().count(), database.graph(&options()).len()], [2, 4]);
}

on_each_database!(a_generated_column_is_mapped_like_any_other);
fn a_generated_column_is_mapped_like_any_other(dbms: Dbms) {
    let script = |how: &str| {
        format!("CREATE TABLE trip (id integer PRIMARY KEY, metres integer, twice integer {how} CHECK (twice < 9));")
    };
    let from_script = |script: String| {
        Tables::from_ddl([Input::bytes("trip.sql", script)], &options().dialect(dbms.dialect())).unwrap()
    };
    let expected = canonical_shapes(&from_script(script("")));
    for how in ["VIRTUAL", "STORED", ""] {
        let script = script(&format!("GENERATED ALWAYS AS ((metres + 0) * 2) {how}"));
        assert_eq!(canonical_shapes(&from_script(script.clone())), expected, "{how}");
        // PostgreSQL has had the others only since version 18.
        if dbms != Dbms::Postgres || how == "STORED" {
            let database = dbms.with(&format!("{script} INSERT INTO trip (id, metres) VALUES (1, 3)"));
            assert_eq!(canonical_shapes(&database.tables(&options())), expected, "{how}");
            assert!(n_triples(&database.graph(&options())).contains("trip#twice> \"6\""), "{how}");
        }
    }
}
