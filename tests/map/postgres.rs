//! What only PostgreSQL has.

use std::process::Command;

use oxrdfio::RdfFormat;
use shapetrace::{Input, Source, SqlDialect, Tables};

use crate::support::command::Scratch;
use crate::support::sql::{Dbms, canonical_shapes, options, server_url, shapes_of};
use crate::support::{anonymous, n_triples, parse, validate};

const SHOP: &str = include_str!("../../fixtures/sql/shop.sql");

#[test]
#[ignore = "needs PostgreSQL"]
fn domains_partitions_and_inheritance_are_mapped_and_a_dump_gives_the_same_shapes() {
    let (database, scratch) = (Dbms::Postgres.with(SHOP), Scratch::new());
    let map = |what: &str| scratch.run(&format!("map {what} --db {} --format turtle", database.url)).ends(0, &[]);
    insta::assert_snapshot!("shop_data", map("data").stdout);
    insta::assert_snapshot!("shop_shapes", map("shapes").stderr + &map("shapes").stdout);
    let options = options().schema("public").schema("private");
    let graph = n_triples(&database.graph(&options));
    assert!(graph.contains("<http://example.org/private/secret#ref-customer> <http://example.org/Customer/id=1>"));
    let tables = database.tables(&options);
    assert_eq!(validate(&shapes_of(&tables), &Source::load([Input::bytes("graph.nt", graph)]).unwrap()), [""; 0]);
    for flag in ["--schema-only", "--clean", "--inserts"] {
        let dump = Command::new("pg_dump").args([flag, &database.url]).output().unwrap().stdout;
        let script = Tables::from_ddl([Input::bytes("dump.sql", dump)], &options).unwrap();
        assert_eq!(
            (canonical_shapes(&script), script.warnings()),
            (canonical_shapes(&tables), tables.warnings()),
            "{flag}"
        );
    }
}

#[test]
#[ignore = "needs PostgreSQL"]
fn a_change_in_a_script_reaches_the_tables_that_it_reaches_in_the_database() {
    let start = "DROP TYPE IF EXISTS absent CASCADE; DROP SCHEMA IF EXISTS s CASCADE; CREATE SCHEMA s;
        CREATE TABLE a (id int PRIMARY KEY, x int, y int NOT NULL); CREATE TABLE b (z int) INHERITS (a);
        CREATE TABLE s.c () INHERITS (b); CREATE TABLE s.d (id int PRIMARY KEY); CREATE TABLE e () INHERITS (s.c, b);
        CREATE TABLE f (a int REFERENCES a, d int REFERENCES s.d);
        CREATE TABLE p (id int) PARTITION BY LIST (id); CREATE TABLE q PARTITION OF p DEFAULT;";
    for change in [
        "",
        "ALTER TABLE a ADD w text NOT NULL UNIQUE CHECK (length(w) < 3)",
        "ALTER TABLE a ADD CHECK (x > 0), ADD CHECK (y > 0) NO INHERIT",
        "ALTER TABLE a ALTER x SET NOT NULL, ALTER y DROP NOT NULL",
        "ALTER TABLE ONLY a ALTER y DROP NOT NULL",
        "ALTER TABLE a ALTER x TYPE text",
        "ALTER TABLE b ADD PRIMARY KEY (z)",
        "DROP TABLE a CASCADE; CREATE TABLE a (id int PRIMARY KEY)",
        "DROP TABLE p; CREATE TABLE q (id text)",
        "DROP SCHEMA s CASCADE; CREATE SCHEMA s; CREATE TABLE s.d (id text)",
    ] {
        let script = format!("{start} {change}");
        let options = options().schema("public").schema("s").dialect(SqlDialect::Postgres);
        let tables = Dbms::Postgres.with(&script).tables(&options);
        let followed = Tables::from_ddl([Input::bytes("script.sql", script)], &options).unwrap();
        assert_eq!(
            (canonical_shapes(&followed), followed.warnings()),
            (canonical_shapes(&tables), tables.warnings()),
            "{change}"
        );
    }
}

#[test]
#[ignore = "needs PostgreSQL"]
fn values_do_not_depend_on_the_settings_of_the_server() {
    let database = Dbms::Postgres.empty();
    let name = database.name();
    for setting in
        ["datestyle = 'German'", "timezone = 'Asia/Tokyo'", "extra_float_digits = -10", "bytea_output = 'escape'"]
    {
        database.run(&format!("ALTER DATABASE {name} SET {setting}")).unwrap();
    }
    for (value, literal, warns) in [
        ("'0044-03-15 BC'::date", r#""-0043-03-15"^^<date>"#, false),
        ("'2024-01-01 01:00:00+02'::timestamptz", r#""2023-12-31T23:00:00Z"^^<dateTime>"#, false),
        ("'10:00:00+05:30'::timetz", r#""10:00:00+05:30"^^<time>"#, false),
        ("0.1::float8 + 0.2::float8", r#""3.0000000000000004E-1"^^<double>"#, false),
        ("'-Infinity'::real", r#""-INF"^^<double>"#, false),
        ("123456789012345678901234567890.50", r#""123456789012345678901234567890.5"^^<decimal>"#, false),
        (r"'\x00ff'::bytea", r#""00FF"^^<hexBinary>"#, false),
        ("'(1,2)'::point", r#""(1,2)""#, false),
        ("'10.0.0.1'::inet", r#""10.0.0.1""#, false),
        ("'24:00'::time", r#""24:00:00""#, true),
        ("ARRAY[1, 2]", r#""{1,2}""#, false),
        ("'NaN'::float8", r#""NaN"^^<double>"#, true),
        ("'NaN'::numeric", r#""NaN""#, true),
        ("'infinity'::date", r#""infinity""#, true),
    ] {
        database.replace(&format!("CREATE TABLE t AS SELECT {value} AS v")).unwrap();
        let run = Scratch::new().run(&format!("map data --db {}", database.url)).ends(0, &[]);
        assert_eq!(
            (anonymous(&parse(RdfFormat::NTriples, run.stdout.as_bytes())[1].object).as_str(), !run.stderr.is_empty()),
            (literal, warns)
        );
    }
}

#[test]
#[ignore = "needs PostgreSQL"]
fn comparisons_that_the_literals_cannot_repeat_are_refused() {
    let database = Dbms::Postgres.with(SHOP);
    let (graph, tables) = (database.graph(&options()), database.tables(&options()));
    assert!(tables.query("SELECT text FROM note").unwrap_err().to_string().contains("write ONLY"));
    let query = "SELECT n.day FROM ONLY note n, sale WHERE at < '2019-05-05 13:00:00+02' AND weight > 70";
    assert_eq!(crate::queries::answer(&tables.query(query).unwrap(), &graph), [["2019-05-05"]]);
    for test in [
        "weight > 70.22",
        "at > '2019-01-01'",
        "mood < 'sad'",
        "notes = '{}'",
        "token = 'A'",
        "amount = 1.55::integer",
        "country = tier",
        "tier = 'a'::bpchar",
        "sale.id = 9007199254740992::float8",
    ] {
        assert!(tables.query(&format!(r#"SELECT 1 FROM sale, "Customer" WHERE {test}"#)).is_err(), "{test}");
    }
}

#[test]
#[ignore = "needs PostgreSQL"]
fn rows_that_the_user_may_not_see_are_an_error() {
    let database = Dbms::Postgres.with(
        "CREATE TABLE t (id integer PRIMARY KEY, up integer); INSERT INTO t VALUES (1, 9), (2, 1);
        ALTER TABLE t ADD FOREIGN KEY (up) REFERENCES t NOT VALID; CREATE ROLE reader LOGIN PASSWORD 'p@ss/w0rd'",
    );
    let (scratch, place) = (Scratch::new(), database.url.split_once('@').unwrap().1);
    scratch.write("password", "p@ss/w0rd\n");
    let map = || scratch.run(&format!("map data --db postgres://reader@{place} --password-file password -o graph.nt"));
    map().ends(3, &["permission denied for table t"]);
    database
        .run(
            "GRANT SELECT ON t TO reader; ALTER TABLE t ENABLE ROW LEVEL SECURITY; CREATE POLICY p ON t USING (id = 1)",
        )
        .unwrap();
    map().ends(3, &["row-level security"]);
    assert_eq!(scratch.files(), ["password"]);
    database.run("ALTER TABLE t DISABLE ROW LEVEL SECURITY").unwrap();
    map().ends(0, &["matches no row"]);
    scratch.run(&format!("map data --db postgres://reader:p%40ss%2Fw0rd@{place}")).ends(0, &[]);
    scratch.shell(&format!("PGPASSWORD=p@ss/w0rd \"$0\" map data --db postgres://reader@{place}")).ends(0, &[]);
    let refused =
        scratch.run(&format!("map data -v --db postgres://reader:reader@{place}")).ends(3, &["authentication failed"]);
    assert!(!refused.stderr.contains("reader"), "{}", refused.stderr);
}

#[test]
#[ignore = "needs PostgreSQL"]
fn a_connection_that_is_lost_midway_is_an_error() {
    let database =
        Dbms::Postgres.with("CREATE TABLE t AS SELECT n, repeat('x', 500) FROM generate_series(1, 100000) n");
    let mut answer = database.tables(&options()).data().unwrap();
    answer.next().unwrap().unwrap();
    let others = "FROM pg_stat_activity WHERE datname = current_database() AND pid <> pg_backend_pid()";
    database.run(&format!("SELECT pg_terminate_backend(pid) {others}")).unwrap();
    assert!(answer.last().unwrap().is_err_and(|error| error.to_string().contains("cannot read the table \"t\"")));
}

#[test]
#[ignore = "needs PostgreSQL"]
fn the_certificate_is_checked_when_that_is_asked() {
    let (database, scratch) = (Dbms::Postgres.with("CREATE TABLE t (a integer)"), Scratch::new());
    let certificate = std::env::var("SHAPETRACE_TEST_POSTGRES_CERT").unwrap();
    scratch.write("other.pem", rcgen::generate_simple_self_signed(["127.0.0.1".into()]).unwrap().cert.pem());
    for (parameters, status) in [
        ("sslmode=disable", 0),
        ("sslmode=require", 0),
        (&format!("sslmode=verify-full&sslrootcert={certificate}"), 0),
        ("sslmode=verify-full", 3),
        ("sslmode=require&sslrootcert=other.pem", 3),
        ("sslmode=verify-full&sslrootcert=missing.pem", 2),
    ] {
        let run = scratch.run(&format!("map shapes --db {}?{parameters}", database.url)).ends(status, &[]);
        assert!(!run.stderr.contains(server_url().split([':', '@']).nth(2).unwrap()));
    }
}

#[test]
#[ignore = "needs PostgreSQL"]
fn a_foreign_key_matches_by_the_type_and_the_collation_of_its_target() {
    let database = Dbms::Postgres.with(
        r#"CREATE TABLE a (id text COLLATE "C" PRIMARY KEY, code char(3) UNIQUE); INSERT INTO a VALUES ('x', 'y');
        CREATE TABLE j (a text COLLATE "POSIX" REFERENCES a, code text UNIQUE REFERENCES a (code), PRIMARY KEY (a, code));
        INSERT INTO j VALUES ('x', 'y'), ('x', 'y ')"#,
    );
    // As a property, the two rows would be one triple.
    let options = options().mapping(shapetrace::Mapping::Sequeda);
    let graph = n_triples(&database.graph(&options));
    assert_eq!(graph.matches("/j,a#").count(), 4);
    assert_eq!(
        validate(&shapes_of(&database.tables(&options)), &Source::load([Input::bytes("graph.nt", graph)]).unwrap()),
        [""; 0]
    );
}
