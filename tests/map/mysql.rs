//! What only MySQL and MariaDB have.

use std::io::{self, Read};
use std::net::{Shutdown, TcpListener, TcpStream};
use std::process::Command;

use oxrdfio::RdfFormat;
use shapetrace::{Input, Mapping, Source, Tables};
use url::Url;

use crate::support::command::Scratch;
use crate::support::sql::{Database, Dbms, canonical_shapes, options, shapes_of};
use crate::support::{anonymous, n_triples, parse, validate};

const GARAGE: &str = include_str!("../../fixtures/sql/garage.sql");

/// A database made by a script as it is, in a mode that lets any value in.
fn database_with(script: &str) -> Database {
    let database = Dbms::Mysql.empty();
    database.run("SET sql_mode = 'ALLOW_INVALID_DATES', time_zone = '+02:00'").unwrap();
    database.run(script).unwrap();
    database
}

/// Makes a user who has the database's name and no rights, and gives the URL for it, with no password.
fn new_user(database: &Database, identified: &str) -> String {
    let name = database.name();
    database.run(&format!("CREATE USER {name} IDENTIFIED {identified}")).unwrap();
    format!("mariadb://{name}@{}", database.url.split_once('@').unwrap().1)
}

fn results(database: &Database, mapping: Mapping) -> Vec<String> {
    let options = options().mapping(mapping);
    let graph = Source::load([Input::bytes("graph.nt", n_triples(&database.graph(&options)))]).unwrap();
    validate(&shapes_of(&database.tables(&options)), &graph)
}

#[test]
#[ignore = "needs MariaDB"]
fn a_database_its_script_and_its_dumps_give_the_same_shapes() {
    let database = database_with(GARAGE);
    database
        .run(
            "CREATE TRIGGER t BEFORE INSERT ON visit FOR EACH ROW BEGIN SET NEW.car = 1; SET @a = ';'; END;
            CREATE PROCEDURE p() BEGIN DROP TABLE visit; CREATE TABLE other (a int); END",
        )
        .unwrap();
    let run = Scratch::new().run(&format!("map data --db {} --format turtle", database.url)).ends(0, &["the view"]);
    let rows = run.stdout.lines().filter(|line| !line.starts_with("@prefix"));
    insta::assert_snapshot!("garage_data", Vec::from_iter(rows).join("\n"));
    assert_eq!(results(&database, Mapping::W3c), [""; 0]);

    let options = options().schema(database.name());
    let tables = database.tables(&options);
    let url = Url::parse(&database.url).unwrap();
    let dumps = ["--no-data", "--routines", "--databases", "--compact", "--skip-quote-names", "--compatible=ansi"].map(
        |flag| {
            let mut dump = Command::new("mariadb-dump");
            dump.args([
                "--no-defaults",
                "--host=127.0.0.1",
                &format!("--port={}", url.port().unwrap()),
                "--user",
                url.username(),
            ]);
            let output = dump.env("MYSQL_PWD", url.password().unwrap()).args([flag, database.name()]).output().unwrap();
            assert!(output.status.success(), "{output:?}");
            (flag, output.stdout)
        },
    );
    for (name, script) in dumps.into_iter().chain([("the script", GARAGE.into())]) {
        let script = Tables::from_ddl([Input::bytes("dump.sql", script)], &options).unwrap();
        assert_eq!(canonical_shapes(&script), canonical_shapes(&tables), "{name}");
        assert_eq!(script.warnings(), tables.warnings(), "{name}");
    }
}

#[test]
#[ignore = "needs MariaDB"]
fn values_do_not_depend_on_the_settings_of_the_server() {
    let database = database_with("");
    let url = new_user(&database, "BY ''");
    // The server runs this for each user who is no superuser.
    let settings =
        "SET sql_mode = 'ORACLE,PAD_CHAR_TO_FULL_LENGTH,EMPTY_STRING_IS_NULL', time_zone = '+09:00', NAMES latin1,
        sql_select_limit = 0, max_join_size = 1, sql_quote_show_create = 0, max_statement_time = 0.5";
    let name = database.name();
    database.run(&format!("GRANT SELECT ON {name}.* TO {name}; SET GLOBAL init_connect = \"{settings}\"")).unwrap();
    for (sql_type, value, literal, warns) in [
        ("bigint unsigned", "18446744073709551615", r#""18446744073709551615"^^<integer>"#, false),
        ("decimal(6, 2) zerofill", "1.5", r#""1.5"^^<decimal>"#, false),
        ("tinyint(1)", "1", r#""true"^^<boolean>"#, false),
        ("tinyint(1)", "2", r#""2"^^<integer>"#, true),
        ("bit(1)", "0", r#""false"^^<boolean>"#, false),
        ("bit(64)", "~0", r#""18446744073709551615"^^<integer>"#, false),
        ("year", "99", r#""1999"^^<integer>"#, false),
        ("float", "16777215", r#""1.6777215E7"^^<double>"#, false),
        ("float(5, 2)", "0.1", r#""1.0E-1"^^<double>"#, false),
        ("double", "0.1e0 + 0.2e0", r#""3.0000000000000004E-1"^^<double>"#, false),
        ("timestamp(3)", "'2024-01-01 01:00:00.5'", r#""2023-12-31T23:00:00.5Z"^^<dateTime>"#, false),
        ("datetime(6)", "'2024-01-01 01:00:00'", r#""2024-01-01T01:00:00"^^<dateTime>"#, false),
        ("timestamp", "0", r#""0000-00-00 00:00:00""#, true),
        ("date", "0", r#""0000-00-00""#, true),
        ("date", "'2024-00-10'", r#""2024-00-10""#, true),
        ("date", "'2023-02-29'", r#""2023-02-29""#, true),
        ("time(1)", "'23:59:59.5'", r#""23:59:59.5"^^<time>"#, false),
        ("time", "'100:00:00'", r#""100:00:00""#, true),
        ("time", "'-01:00:00'", r#""-01:00:00""#, true),
        ("varchar(2)", "'😀 '", r#""😀 ""#, false),
        ("varchar(2) CHARSET latin1", "'€'", r#""€""#, false),
        ("char(2) CHARSET binary", "'a'", r#""6100"^^<hexBinary>"#, false),
        ("enum('a') CHARSET binary", "'a'", r#""61"^^<hexBinary>"#, false),
        ("longblob", "'a'", r#""61"^^<hexBinary>"#, false),
        ("json", "'[1,  2]'", r#""[1,  2]""#, false),
        ("inet6", "'::1'", r#""::1""#, false),
        ("uuid", "'123E4567E89B12D3A456426614174000'", r#""123e4567-e89b-12d3-a456-426614174000""#, false),
        ("int INVISIBLE", "1", r#""1"^^<integer>"#, false),
    ] {
        database
            .run(&format!("CREATE OR REPLACE TABLE t (v {sql_type}, w int); INSERT INTO t (v) VALUES ({value})"))
            .unwrap();
        let run = Scratch::new().run(&format!("map data --db {url}")).ends(0, &[]);
        let found = anonymous(&parse(RdfFormat::NTriples, run.stdout.as_bytes())[1].object);
        assert_eq!((found.as_str(), !run.stderr.is_empty()), (literal, warns), "{sql_type}: {}", run.stderr);
    }
    database.run("SET GLOBAL init_connect = ''").unwrap();
}

#[test]
#[ignore = "needs MariaDB"]
fn a_foreign_key_matches_by_its_collation_and_a_query_does_not_pretend_to() {
    let database = database_with(
        "ALTER DATABASE COLLATE utf8mb4_general_ci; CREATE TABLE a (id varchar(3) PRIMARY KEY); INSERT INTO a VALUES ('E');
        CREATE TABLE b (a varchar(5) REFERENCES a (id), exact varchar(1) COLLATE utf8mb4_nopad_bin);
        INSERT INTO b (a) VALUES ('e'), ('É'), ('E  ')",
    );
    assert_eq!(n_triples(&database.graph(&options())).matches("#ref-a> <http://example.org/a/id=E>").count(), 3);
    assert_eq!(results(&database, Mapping::W3c), [""; 0]);
    let tables = database.tables(&options());
    assert!(tables.query("SELECT a FROM b WHERE a = 'e'").unwrap_err().to_string().contains("utf8mb4_general_ci"));
    assert!(tables.query("SELECT a FROM b WHERE exact = 'e'").is_ok());
}

#[test]
#[ignore = "needs MariaDB"]
fn rows_with_no_primary_key_are_one_node_each_however_they_are_referred_to() {
    let more = String::from_iter((0..20).map(|number| format!(", c{number} float REFERENCES a (y)")));
    let database = database_with(&format!(
        "CREATE TABLE a (x decimal(3, 1) UNIQUE, y float UNIQUE);
        INSERT INTO a VALUES (1.1, 1), (1.2, NULL), (NULL, 1.0000001), (NULL, 1.0000002), (NULL, NULL), (NULL, NULL);
        CREATE TABLE b (x decimal(3, 1) REFERENCES a (x) {more});
        INSERT INTO b (x, c19) SELECT x, y FROM a"
    ));
    let graph = database.graph(&options());
    let rows = graph.iter().filter(|triple| triple.predicate == oxrdf::vocab::rdf::TYPE);
    assert_eq!(std::collections::HashSet::<_>::from_iter(rows.map(|triple| &triple.subject)).len(), 12);
    let links = graph.iter().filter(|triple| triple.object.is_blank_node());
    assert_eq!(links.clone().count(), 5);
    for link in links {
        let target = if link.predicate.as_str().ends_with("ref-x") { "a#x" } else { "a#y" };
        let value = |node: String, column: &str| {
            let of_node = graph.iter().filter(|triple| triple.subject.to_string() == node);
            of_node
                .filter(|triple| triple.predicate.as_str().ends_with(column))
                .map(|triple| &triple.object)
                .next()
                .unwrap()
        };
        let own = link.predicate.as_str().replace("ref-", "");
        assert_eq!(value(link.subject.to_string(), &own), value(link.object.to_string(), target));
    }
}

#[test]
#[ignore = "needs MariaDB"]
fn a_table_of_two_unsigned_keys_is_a_property_with_nothing_left_out() {
    let database = database_with(
        "CREATE TABLE a (id serial PRIMARY KEY); INSERT INTO a VALUES (1);
        CREATE TABLE j (x bigint unsigned REFERENCES a (id), y bigint unsigned REFERENCES a (id), PRIMARY KEY (x, y));
        INSERT INTO j VALUES (1, 1)",
    );
    let run = Scratch::new().run(&format!("map shapes --strict --mapping sequeda --db {}", database.url)).ends(0, &[]);
    assert!(run.stdout.contains("j#x,y,id,id") && run.stdout.contains("sh:minInclusive 0"));
    assert_eq!(results(&database, Mapping::Sequeda), [""; 0]);
}

#[test]
#[ignore = "needs MariaDB"]
fn what_the_database_does_not_promise_is_a_warning() {
    let database = database_with(
        "CREATE TABLE a (id int PRIMARY KEY, x int, KEY (x)); INSERT INTO a VALUES (1, 5), (2, 5);
        CREATE TABLE b (x int REFERENCES a (x), a int REFERENCES a (id)); SET foreign_key_checks = 0; INSERT INTO b VALUES (5, 9);
        CREATE TABLE log (line text) ENGINE = MyISAM",
    );
    let map = |flags: &str| Scratch::new().run(&format!("map data {flags} --db {}", database.url));
    let says = ["has no key on the columns that it refers to", "matches no row", "no snapshot of", "\"log\" (MyISAM)"];
    assert!(!map("").ends(0, &says).stdout.contains("ref-"));
    database.run("DROP TABLE b").unwrap();
    map("--strict").ends(2, &["no snapshot"]);
}

#[test]
#[ignore = "needs MariaDB"]
fn several_databases_are_mapped_as_schemas() {
    let first = database_with("CREATE TABLE a (id int PRIMARY KEY); INSERT INTO a VALUES (1)");
    let second =
        database_with(&format!("CREATE TABLE b (a int REFERENCES {}.a (id)); INSERT INTO b VALUES (1)", first.name()));
    Scratch::new().run(&format!("map data --db {}", second.url)).ends(0, &["is not among the tables that are mapped"]);
    let graph = n_triples(&second.graph(&options().schema(second.name()).schema(first.name())));
    assert!(graph.contains(&format!("b#ref-a> <http://example.org/{}/a/id=1>", first.name())), "{graph}");
    let server = first.url.rsplit_once('/').unwrap().0;
    Scratch::new().run(&format!("map data --db {server}")).ends(2, &["names no database"]);
}

#[test]
#[ignore = "needs MariaDB"]
fn a_table_that_is_emptied_after_the_start_is_an_error() {
    let database = database_with("CREATE TABLE t (id int PRIMARY KEY); INSERT INTO t VALUES (1)");
    let tables = database.tables(&options());
    database.run("TRUNCATE t").unwrap();
    let last = tables.data().unwrap().last().unwrap();
    assert!(last.is_err_and(|error| error.to_string().contains("definition has changed")));
}

#[test]
#[ignore = "needs MariaDB"]
fn what_the_user_may_not_see_is_not_left_out_in_silence() {
    let database =
        database_with("CREATE TABLE t (id int PRIMARY KEY, up int REFERENCES t (id)); CREATE TABLE u (a int)");
    let name = database.name();
    let url = new_user(&database, "BY 'p@ss/w0rd'");
    let scratch = Scratch::new();
    scratch.write("password", "p@ss/w0rd\n");
    let map = |flags: &str| scratch.run(&format!("map {flags} --db {url} --password-file password"));
    map("data -o graph.nt").ends(3, &["Access denied"]);
    database.run(&format!("GRANT SELECT (id) ON t TO {name}")).unwrap();
    map("data -o graph.nt").ends(3, &["command denied"]);
    assert_eq!(scratch.files(), ["password"]);
    database.run(&format!("GRANT SELECT ON t TO {name}")).unwrap();
    assert!(map("shapes").ends(0, &["may read only some tables"]).stdout.contains("t:ref-up"));
    database.run(&format!("GRANT SELECT ON {name}.* TO {name}")).unwrap();
    map("data --strict").ends(0, &[]);

    let with_password = |password: &str| url.replacen('@', &format!(":{password}@"), 1);
    scratch.run(&format!("map data --db {}", with_password("p%40ss%2Fw0rd"))).ends(0, &[]);
    scratch.shell(&format!("MYSQL_PWD=p@ss/w0rd \"$0\" map data --db {url}")).ends(0, &[]);
    scratch.shell(&format!("PGPASSWORD=p@ss/w0rd \"$0\" map data --db {url}")).ends(3, &["using password: NO"]);
    let refused = scratch.run(&format!("map data -v --db {}", with_password(name))).ends(3, &["Access denied"]);
    assert!(!refused.stderr.contains(name), "{}", refused.stderr);
}

#[test]
#[ignore = "needs MariaDB"]
fn an_account_may_sign_in_by_ed25519() {
    let database = database_with("CREATE TABLE t (a int); INSTALL SONAME 'auth_ed25519'");
    let url = new_user(&database, "VIA ed25519 USING PASSWORD('secret')");
    database.run(&format!("GRANT SELECT ON {0}.* TO {0}", database.name())).unwrap();
    assert!(Tables::open(&url, &options().password("secret")).is_ok());
    assert!(Tables::open(&url, &options().password("other")).is_err());
}

const LONG: &str = "CREATE TABLE t AS SELECT seq, repeat('x', 500) AS x FROM seq_1_to_100000";

#[test]
#[ignore = "needs MariaDB"]
fn a_query_or_a_connection_that_is_ended_midway_is_an_error() {
    let database = database_with(LONG);
    for what in ["QUERY", "CONNECTION"] {
        let mut answer = database.tables(&options()).data().unwrap();
        answer.next().unwrap().unwrap();
        let others =
            "FROM information_schema.processlist WHERE db = database() AND id <> connection_id() AND info IS NOT NULL";
        let id = database.rows(&format!("SELECT id {others}")).unwrap().concat().concat();
        database.run(&format!("KILL {what} {id}")).unwrap();
        assert!(
            answer.last().unwrap().is_err_and(|error| error.to_string().contains("cannot read the table")),
            "{what}"
        );
    }
}

#[test]
#[ignore = "needs MariaDB"]
fn an_answer_that_is_cut_at_any_byte_leaves_no_graph() {
    let database = database_with("CREATE TABLE t AS SELECT seq FROM seq_1_to_9");
    let server = database.url.split(['@', '/']).nth(3).unwrap().to_owned();
    // The number of triples or the error, and the bytes that the server has sent.
    let map_within = |bytes: u64| {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let url = database.url.replace(&server, &listener.local_addr().unwrap().to_string()) + "?ssl-mode=disabled";
        let upstream = TcpStream::connect(&server).unwrap();
        std::thread::scope(|scope| {
            let relay = scope.spawn(|| {
                let client = listener.accept().unwrap().0;
                client.set_nodelay(true).unwrap();
                std::thread::scope(|scope| {
                    scope.spawn(|| {
                        io::copy(&mut &client, &mut &upstream).and_then(|_| upstream.shutdown(Shutdown::Write))
                    });
                    let sent = io::copy(&mut (&upstream).take(bytes), &mut &client).unwrap();
                    let _ = client.shutdown(Shutdown::Both);
                    sent
                })
            });
            let graph = Tables::open(&url, &options()).and_then(|tables| crate::support::whole(tables.data()));
            (graph.map(|triples| triples.len()).map_err(|error| error.kind()), relay.join().unwrap())
        })
    };
    let (whole, length) = map_within(u64::MAX);
    assert_eq!(whole, Ok(18));
    for bytes in (0..length - 40).step_by(97).chain(length - 40..length) {
        assert_eq!(map_within(bytes).0, Err(shapetrace::ErrorKind::Store), "{bytes} of {length}");
    }
}

#[test]
#[ignore = "needs MariaDB"]
fn the_certificate_is_checked_when_that_is_asked() {
    let database = database_with("CREATE TABLE t (a integer)");
    let url = new_user(&database, "BY '' REQUIRE SSL");
    database.run(&format!("GRANT SELECT ON {0}.* TO {0}", database.name())).unwrap();
    let scratch = Scratch::new();
    let certificate = std::env::var("SHAPETRACE_TEST_MYSQL_CERT").unwrap();
    scratch.write("other.pem", rcgen::generate_simple_self_signed(["127.0.0.1".into()]).unwrap().cert.pem());
    for (parameters, status, says) in [
        ("", 0, ""),
        ("ssl-mode=DISABLED", 3, "Access denied"),
        ("ssl-mode=required", 0, ""),
        (&format!("ssl-mode=VERIFY_IDENTITY&ssl-ca={certificate}"), 0, ""),
        ("ssl-mode=verify_ca", 3, "certificate"),
        ("ssl-ca=other.pem", 3, "certificate"),
        ("ssl-ca=missing.pem", 2, "PEM file"),
        ("ssl-mode=maybe", 2, "is one of"),
        ("useSSL=true", 2, "takes the parameters"),
    ] {
        scratch.run(&format!("map shapes --db {url}?{parameters}")).ends(status, &[says]);
    }
}
