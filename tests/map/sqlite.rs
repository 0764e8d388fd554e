//! What SQLite lets a database get away with, and the command's errors.

use oxrdfio::RdfFormat;
use shapetrace::{Input, Source};

use crate::support::command::{Run, Scratch};
use crate::support::sql::{Database, Dbms, options, shapes_of};
use crate::support::{anonymous, n_triples, parse, validate};

fn map(database: &Database, arguments: &str) -> Run {
    Scratch::new().run(&format!("map {arguments} --db {} --base http://example.org/", database.url))
}

const MARK: &str = "<http://example.org/> <http://www.w3.org/2002/07/owl#differentFrom> <http://example.org/> .\n";

#[test]
fn rows_that_break_a_key_are_reported_and_can_be_marked() {
    let schema = "CREATE TABLE a (id PRIMARY KEY, name text); CREATE TABLE b (id integer PRIMARY KEY, a REFERENCES a);
        CREATE TABLE ab (a REFERENCES a, b integer REFERENCES b, PRIMARY KEY (a, b)); INSERT INTO a VALUES (1, 'John');";
    let many =
        "WITH RECURSIVE n(i) AS (SELECT 1 UNION SELECT i + 1 FROM n WHERE i < 50) INSERT INTO b SELECT i, 9 FROM n";
    for (rows, mapping, report, triples) in [
        (
            "INSERT INTO a VALUES (NULL, 'Peter')",
            "w3c",
            r#"a row of "a" has NULL in its primary key ("id"), and is a blank node"#,
            5,
        ),
        (
            "INSERT INTO a VALUES ('1', 'Peter')",
            "w3c",
            r#"rows of "a" have the same primary key ("id"), and are one node"#,
            6,
        ),
        (
            "INSERT INTO b VALUES (7, 9)",
            "w3c",
            r#"matches no row of "a", and gives no link: 9 in <http://example.org/b/id=7>"#,
            6,
        ),
        (
            "INSERT INTO ab VALUES (1, 8)",
            "sequeda",
            r#"the foreign key ("b") of a row of "ab" matches no row of "b""#,
            3,
        ),
        ("INSERT INTO ab VALUES (1, NULL)", "sequeda", "and gives no triple: 1, NULL", 3),
        (many, "w3c", "50 times in all", 153),
    ] {
        let database = Dbms::Sqlite.with(&format!("{schema} {rows}"));
        let plain = map(&database, &format!("data --mapping {mapping}")).ends(0, &[report]);
        assert!(
            plain.stdout.lines().count() == triples && plain.stderr.lines().count() <= 6,
            "{rows}: {}",
            plain.stdout
        );
        assert_eq!(
            map(&database, &format!("data --mapping {mapping} --mark-inconsistent")).stdout,
            plain.stdout + MARK
        );
        let scratch = Scratch::new();
        scratch.run(&format!("map data --strict -o graph.nt --db {}", database.url)).ends(2, &["--strict"]);
        assert_eq!(scratch.files(), [""; 0]);
    }
    assert!(!map(&Dbms::Sqlite.with(schema), "data --mark-inconsistent --strict").ends(0, &[]).stdout.contains(MARK));
}

#[test]
fn values_get_the_canonical_form_of_their_type_or_keep_their_own() {
    for (sql_type, value, literal, fits) in [
        ("UNSIGNED BIG INT", "'12'", r#""12"^^<integer>"#, true),
        ("decimal(5, 2)", "0.50", r#""0.5"^^<decimal>"#, true),
        ("real", "9e999", r#""INF"^^<double>"#, true),
        ("datetime", "'2024-01-02 03:04'", r#""2024-01-02T03:04:00"^^<dateTime>"#, true),
        ("datetime", "'2024-01-02T03:04:05.600+00:00'", r#""2024-01-02T03:04:05.6Z"^^<dateTime>"#, true),
        ("time", "'03:04:05-0230'", r#""03:04:05-02:30"^^<time>"#, true),
        ("boolean", "TRUE", r#""true"^^<boolean>"#, true),
        ("boolean", "'t'", r#""t""#, false),
        ("varchar(2)", "'long'", r#""long""#, true),
        ("json", "5", r#""5""#, true),
        ("", "1.5", r#""1.5E0"^^<double>"#, true),
        ("integer", "'twelve'", r#""twelve""#, false),
        ("integer", "1.5", r#""1.5E0"^^<double>"#, false),
        ("date", "'2023-02-29'", r#""2023-02-29""#, false),
        ("time", "'é+é:é'", r#""é+é:é""#, false),
        ("datetime", "1700000000", r#""1700000000"^^<integer>"#, false),
        ("boolean", "2", r#""2"^^<integer>"#, false),
        ("text", "CAST(x'FF00' AS text)", r#""FF00"^^<hexBinary>"#, false),
    ] {
        let database = Dbms::Sqlite.with(&format!("CREATE TABLE t (v {sql_type}); INSERT INTO t VALUES ({value})"));
        let run = map(&database, "data").ends(0, &[]);
        let graph = parse(RdfFormat::NTriples, run.stdout.as_bytes());
        let results = validate(
            &shapes_of(&database.tables(&options())),
            &Source::load([Input::bytes("g.nt", n_triples(&graph))]).unwrap(),
        );
        assert_eq!(
            (anonymous(&graph[1].object).as_str(), run.stderr.is_empty(), results.is_empty()),
            (literal, fits, fits)
        );
    }
}

#[test]
fn what_is_left_out_is_named() {
    let database = Dbms::Sqlite.with(
        r#"CREATE TABLE "check" (id integer PRIMARY KEY AUTOINCREMENT, a text DEFAULT 'CHECK (', b REFERENCES gone, c REFERENCES "check" (a),
            d AS (id + 1), CHECK /* ( */ (a GLOB 'x*' AND a IN ('it''s', 'x')));
        CREATE UNIQUE INDEX partial ON "check" (a) WHERE b > 0;
        CREATE TABLE kept (a text PRIMARY KEY, rowid) WITHOUT ROWID; INSERT INTO kept VALUES ('..', 2);
        CREATE TABLE ".." (a); CREATE VIEW v AS SELECT 1; CREATE VIRTUAL TABLE search USING fts5(a)"#,
    );
    let shapes = map(&database, "shapes").ends(0, &[]);
    insta::assert_snapshot!(shapes.stderr);
    assert!(
        shapes.stdout.contains(r#"sh:in ( "it's" "x" )"#) && shapes.stdout.contains("/%2E%2E>"),
        "{}",
        shapes.stdout
    );
    assert_eq!(map(&database, "data").stdout.lines().count(), 3);
}

#[test]
fn bad_sources_and_flags_are_clear_errors_and_change_no_file() {
    let (scratch, database) = (Scratch::new(), Dbms::Sqlite.with("CREATE TABLE t (a)"));
    scratch.write("t.sql", "CREATE TABLE t (a integer); -- and some more text, to be as long as a header");
    let (path, empty) = (&database.url["sqlite:".len()..], Dbms::Sqlite.empty());
    for (arguments, says) in [
        ("data --db sqlite:missing.db", "cannot read the database missing.db"),
        ("data --db sqlite::memory:", "cannot read the database"),
        ("data --db sqlite:t.sql", "a script goes to --ddl"),
        ("data --db t.db", "sqlite:PATH"),
        ("data --ddl t.sql", "the rows need a database"),
        ("shapes --ddl t.sql --format csv", "RDF syntax"),
        ("shapes --ddl t.sql --base http://example.org/db", "must end in /"),
        ("shapes --ddl t.sql --base db/", "cannot be the base"),
        ("shapes --ddl t.sql --schema other", "give --schema one of \"public\""),
        ("shapes --ddl t.sql -o t.sql", "which is an input"),
        (&format!("shapes --ddl {path}"), "cannot"),
        (&format!("data --db {} -o {path}", database.url), "which is an input"),
        (&format!("data --db {}", empty.url), "has no table"),
    ] {
        scratch.run(&format!("map {arguments}")).ends(2, &[says]);
    }
    assert_eq!(scratch.files(), ["t.sql"]);
}

#[test]
fn no_error_repeats_a_password() {
    // The server hangs up at once.
    let listener = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
    let host = listener.local_addr().unwrap();
    std::thread::spawn(move || listener.incoming().for_each(drop));
    for password in ["s3cr3t", "s3@cr3t", "s3/cr3t", "s3?cr3t", "s3#cr3t", "s3%cr3t", "s3:cr3t"] {
        for (arguments, url) in [
            ("map data -v --db", format!("postgres://me:{password}@{host}/db")),
            ("map data --db", format!("postgres://{host}/db?password={password}")),
            ("map data --db", format!("postgres://me:{password}@{host}/db?colour=red")),
            ("map data --db", format!("mysql://me:{password}@{host}/db")),
            ("map data -v --db", format!("mariadb://me@{host}/db?password={password}&colour=red")),
            ("map data", format!("mysql://me:{password}@{host}/db")),
            ("map data", format!("postgres://me:{password}@{host}/db")),
            ("map shapes --ddl", format!("postgresql://me:{password}@{host}/db")),
        ] {
            let run = Scratch::new().run(&format!("{arguments} {url}"));
            assert!(
                run.status >= 2 && !run.stderr.contains("s3") && !run.stderr.contains("cr3t"),
                "{url}: {}",
                run.stderr
            );
        }
    }
}
