//! What `map query` translates beyond the random queries, and what it refuses.

use oxrdf::{Dataset, GraphNameRef, Triple};
use spareval::{QueryEvaluator, QueryResults};
use spargebra::SparqlParser;

use crate::support::command::Scratch;
use crate::support::selects::Query;
use crate::support::sql::{Database, Dbms, options, plain_term};

/// The rows of a SPARQL query, as `Database::rows` has them.
pub(crate) fn answer(sparql: &str, graph: &[Triple]) -> Vec<Vec<String>> {
    let mut rows = answer_in_order(sparql, graph);
    rows.sort();
    rows
}

pub(crate) fn answer_in_order(sparql: &str, graph: &[Triple]) -> Vec<Vec<String>> {
    let query = SparqlParser::new().parse_query(sparql).unwrap_or_else(|error| panic!("{error}\n{sparql}"));
    let dataset = Dataset::from_iter(graph.iter().map(|triple| triple.as_ref().in_graph(GraphNameRef::DefaultGraph)));
    let Ok(QueryResults::Solutions(solutions)) = QueryEvaluator::new().prepare(&query).execute(&dataset) else {
        panic!("{sparql}")
    };
    solutions.map(|row| Vec::from_iter(row.unwrap().values().iter().map(|term| plain_term(term.as_ref())))).collect()
}

const LIBRARY: &str = include_str!("../../fixtures/sql/library.sql");

on_each_database!(other_forms_give_the_rows_of_the_database);
fn other_forms_give_the_rows_of_the_database(dbms: Dbms) {
    let database = dbms.with(LIBRARY);
    let (graph, tables) = (database.graph(&options()), database.tables(&options()));
    for query in [
        "SELECT TITLE, Pages FROM book WHERE 1 = 1 AND NOT 2 < 1.5;",
        "SELECT b.*, 'x' AS tag, -1, NULL AS nil FROM book AS b, wrote WHERE b.id = wrote.book AND author = '2'",
        "SELECT id, id, title AS id FROM book WHERE pages < 192.5 OR pages IS NULL",
        "SELECT name FROM author a JOIN (wrote JOIN book ON book = id) ON a.id = author WHERE isbn IS NULL",
        "SELECT x.id, y.id FROM book x, book y WHERE x.id = y.id AND x.sequel_of = y.id OR x.id = 1",
        "SELECT isbn FROM book EXCEPT SELECT NULL",
    ] {
        let rows = database.rows(query).unwrap();
        assert!(!rows.is_empty());
        assert_eq!(answer(&tables.query(query).unwrap(), &graph), rows, "{query}");
    }
}

const SHOP: &str = "CREATE TABLE maker (id integer PRIMARY KEY, name varchar(20) NOT NULL, town varchar(20));
    CREATE TABLE item (id integer PRIMARY KEY, maker integer REFERENCES maker (id), label varchar(20), price numeric(6, 2),
        stock integer, sold bigint NOT NULL, weight double precision, made date);
    INSERT INTO maker VALUES (1, 'Ahl', 'Ulm'), (2, 'bode', NULL), (3, 'Čech', 'Ulm');
    INSERT INTO item VALUES (1, 1, 'Nail', 3, 7, 1, 0.5, '2024-01-31'), (2, 1, 'nail', 2.5, -7, 2, NULL, NULL),
        (3, 2, '50% off', NULL, NULL, 4, 0, '2023-05-01'), (4, NULL, 'Nail\n', 0.25, 0, 0, 1.5, '2023-05-01'),
        (5, 1, NULL, 7, 1, 0, 2, NULL)";

#[track_caller]
fn check_queries(database: &Database, dbms: Dbms, queries: &[&str]) {
    let graph = database.graph(&options());
    let tables = database.tables(&options());
    for text in queries {
        let query = Query { text: text.to_string(), is_ordered: text.contains("ORDER BY") };
        let expected = query.rows(database, dbms).unwrap_or_else(|why| panic!("{text}: {why}"));
        assert!(!expected.is_empty(), "{text}");
        let sparql = tables.query(&query.sql(dbms)).unwrap_or_else(|why| panic!("{text}: {why}"));
        assert_eq!(query.comparable(answer_in_order(&sparql, &graph)), expected, "{text}\n{sparql}");
    }
}

on_each_database!(everyday_queries_give_the_rows_of_the_database);
fn everyday_queries_give_the_rows_of_the_database(dbms: Dbms) {
    let database = dbms.with(SHOP);
    let everywhere = [
        "SELECT id FROM item ORDER BY price DESC, id",
        "SELECT id, price AS stock FROM item ORDER BY stock LIMIT 3 OFFSET 1",
        "SELECT id FROM item ORDER BY stock * -1, label",
        "SELECT name FROM maker UNION SELECT label FROM item ORDER BY name DESC LIMIT 4",
        "SELECT count(*), count(price), sum(price), avg(stock), min(label), max(made), min(made), min(weight) FROM item",
        "SELECT count(*), count(price), sum(sold), avg(weight), min(id), max(label) FROM item WHERE id > 9",
        "SELECT maker, sum(price), avg(price), min(price), count(DISTINCT made) FROM item GROUP BY maker",
        "SELECT m.name, count(i.id) AS n FROM maker m LEFT JOIN item i ON i.maker = m.id GROUP BY m.id, m.name ORDER BY n",
        "SELECT m.name, sum(price * sold) FROM maker m JOIN item ON maker = m.id GROUP BY m.id ORDER BY count(*)",
        "SELECT stock % 2 AS odd, count(*) FROM item GROUP BY odd HAVING count(*) > 0 AND max(id) <> 4",
        "SELECT maker FROM item GROUP BY maker HAVING sum(sold) > (SELECT avg(weight) FROM item)",
        "SELECT maker FROM item GROUP BY maker HAVING count(*) IN (SELECT id FROM maker WHERE town IS NOT NULL)",
        "SELECT NULL, 'x', count(*) FROM item GROUP BY made",
        "SELECT name FROM maker LEFT JOIN item ON maker = maker.id WHERE item.id IS NULL",
        "SELECT i.id, m.id, m.town FROM item i LEFT JOIN maker m ON m.id = i.maker AND m.town = 'Ulm'",
        "SELECT name, n FROM maker LEFT JOIN (SELECT maker, count(*) AS n FROM item GROUP BY maker) c ON maker = id",
        "SELECT a.id, i.id, b.id FROM maker a LEFT JOIN (item i LEFT JOIN maker b ON b.id = i.stock) ON i.maker = a.id",
        "SELECT id FROM item WHERE label LIKE 'nail'",
        "SELECT id FROM item WHERE label LIKE 'Nail_'",
        "SELECT id FROM item WHERE label NOT LIKE '%!%%' ESCAPE '!'",
        "SELECT id FROM maker WHERE name NOT LIKE 'č%'",
        "SELECT id, stock / 2, stock % 4, -stock, price / 2, price * 3 - 1, weight / 4, stock / 2.0 FROM item",
        "SELECT sum(sold) / count(*), sum(stock) / 3, 100 * count(price) / count(*) FROM item",
        "SELECT id FROM item WHERE price * sold >= 5 OR stock + 1 IS NULL",
        "SELECT id FROM maker WHERE id NOT IN (SELECT maker FROM item WHERE maker IS NOT NULL)",
        "SELECT count(*) FROM maker WHERE id NOT IN (SELECT maker FROM item)",
        "SELECT id FROM item WHERE maker NOT IN (SELECT id FROM maker WHERE id > 9)",
        "SELECT id FROM maker WHERE id IN (SELECT maker FROM item GROUP BY maker HAVING count(*) > 1)",
        "SELECT id FROM maker WHERE id NOT IN (SELECT maker FROM item GROUP BY maker HAVING count(*) > 1)",
        "SELECT id FROM item WHERE sold = 4 OR maker IN (SELECT id FROM maker UNION ALL SELECT maker FROM item)",
        "SELECT id FROM item i WHERE NOT EXISTS (SELECT * FROM item WHERE maker = i.maker AND price > i.price LIMIT 1)",
        "SELECT id FROM item WHERE price = (SELECT price FROM item WHERE price > 0 ORDER BY price LIMIT 1)",
        "SELECT id FROM item WHERE (price IS NULL) <> (weight IS NULL)",
    ];
    check_queries(&database, dbms, &everywhere);
    let own: &[&str] = match dbms {
        Dbms::Sqlite => &[
            "SELECT id, 1 / stock, price / weight, CAST(stock AS REAL) / 2, length(label) + 1, 1e3 / 7 FROM item",
            "SELECT maker, count(*) AS n FROM item GROUP BY maker HAVING n > 1",
            "SELECT id FROM item ORDER BY id LIMIT -1 OFFSET 2",
        ],
        Dbms::Postgres => &[
            "SELECT stock::numeric / 2, 1::numeric / 4, -(1::numeric) / 2, stock::float8 / 2, sum(stock::bigint) / 2 \
                FROM item GROUP BY stock",
            "SELECT 1 FROM item HAVING count(*) = NULL OR 1 = 1",
            "SELECT made, count(*) FROM item GROUP BY 1 ORDER BY count, made OFFSET 1 FETCH FIRST 2 ROWS ONLY",
            r"SELECT id FROM item WHERE label LIKE '50\%%'",
        ],
        Dbms::Mysql => &[
            "SELECT id, stock / 3, price / -3, stock DIV 2 + 1, 1 / stock, stock / 3e0, length(label) FROM item",
            "SELECT id FROM item WHERE 1 / 3 = 0.3333 ORDER BY id LIMIT 1, 18446744073709551615",
            r"SELECT id FROM item WHERE label LIKE '50\%%'",
        ],
    };
    check_queries(&database, dbms, own);
}

on_each_database!(text_in_a_collation_of_its_own_is_compared_with_collate);
fn text_in_a_collation_of_its_own_is_compared_with_collate(dbms: Dbms) {
    let (declared, by_bytes) = match dbms {
        Dbms::Sqlite => ("NOCASE", "BINARY"),
        Dbms::Postgres => ("\"und-x-icu\"", "\"C\""),
        Dbms::Mysql => ("utf8mb4_general_ci", "utf8mb4_nopad_bin"),
    };
    let database = dbms
        .with(&format!("CREATE TABLE t (a varchar(9) COLLATE {declared}); INSERT INTO t VALUES ('a'), ('B'), ('b')"));
    let refusal = database.tables(&options()).query("SELECT a FROM t ORDER BY a").unwrap_err().to_string();
    assert!(refusal.contains(&format!("with COLLATE {by_bytes}")), "{refusal}");
    let sorted = format!("SELECT a FROM t ORDER BY a COLLATE {by_bytes}");
    let grouped =
        format!("SELECT a COLLATE {by_bytes}, count(*) FROM t WHERE a COLLATE {by_bytes} LIKE '_' GROUP BY 1");
    check_queries(&database, dbms, &[&sorted, &grouped]);
}

#[test]
fn the_advice_on_a_time_in_sqlite_works_for_every_spelling() {
    let database = Dbms::Sqlite.with(
        "CREATE TABLE sale (id integer PRIMARY KEY, at datetime);
        INSERT INTO sale VALUES (1, '2024-01-31'), (2, '2024-01-31T00:00:00.9Z'), (3, '2024-01-31 01:30+02:00'),
            (4, '2024-01-31 00:00:01'), (5, NULL)",
    );
    let queries =
        ["=", "<", ">"].map(|sign| format!("SELECT id FROM sale WHERE datetime(at) {sign} '2024-01-31 00:00:00'"));
    check_queries(&database, Dbms::Sqlite, &queries.each_ref().map(String::as_str));
}

#[test]
fn what_depends_on_the_database_needs_the_dialect_of_a_script() {
    let scratch = Scratch::new();
    scratch.write("shop.sql", "CREATE TABLE item (id integer PRIMARY KEY, label text, price numeric)");
    for query in ["id FROM item ORDER BY price", "price / 2 FROM item", "id FROM item WHERE label LIKE 'a%'"] {
        let command = format!("\"$0\" map query --ddl shop.sql \"SELECT {query}\"");
        scratch.shell(&command).ends(2, &["differs between databases", "--dialect"]);
        scratch.shell(&format!("{command} --dialect sqlite")).ends(0, &[]);
    }
}

#[test]
fn anything_else_is_refused_by_name() {
    let database = Dbms::Sqlite.with(&format!("{LIBRARY} CREATE TABLE odd (name text COLLATE NOCASE, at datetime, x)"));
    let tables = database.tables(&options());
    let deep = format!("SELECT id FROM book WHERE {}id = 1{}", "(".repeat(5_000), ")".repeat(5_000));
    let long = format!("SELECT id FROM book WHERE {} id = 1", "id = 2 OR ".repeat(50_000));
    let long_sum = format!("SELECT {} 1 FROM book", "id + ".repeat(9_000));
    let remainders = format!("SELECT id {} FROM book", "% pages ".repeat(100));
    let nested = "SELECT pages FROM book WHERE pages NOT IN (".repeat(12) + "SELECT 1" + &")".repeat(12);
    for (query, name) in [
        ("SELECT upper(title) FROM book", "the function upper"),
        ("SELECT count(*) OVER () FROM book", "a window function"),
        ("SELECT count(*) FILTER (WHERE id > 1) FROM book", "the function count"),
        ("SELECT title, count(*) FROM book", "\"title\" can have several values in a group"),
        ("SELECT title FROM book GROUP BY isbn", "\"title\" can have several values in a group"),
        ("SELECT pages % 2 FROM book GROUP BY pages % 3", "\"pages\" can have several values"),
        ("SELECT id FROM book WHERE count(*) > 1", "only in SELECT, HAVING and ORDER BY"),
        ("SELECT max(count(*)) FROM book", "only in SELECT, HAVING and ORDER BY"),
        ("SELECT count(*) FROM book GROUP BY 1", "refers to an aggregate"),
        ("SELECT count(*) FROM book HAVING count(*) > '1'", "leave out the quotes"),
        ("SELECT sum(title) FROM book", "not declared as a number"),
        ("SELECT DISTINCT pages * 1.5 FROM book", "in several ways"),
        ("SELECT DISTINCT title FROM book ORDER BY id", "not selected"),
        ("SELECT title FROM book ORDER BY 2", "no column 2"),
        ("SELECT title FROM book LIMIT 1 + 1", "a whole number"),
        ("SELECT name FROM odd ORDER BY name", "COLLATE BINARY"),
        ("SELECT name FROM odd GROUP BY name", "COLLATE NOCASE"),
        ("SELECT title FROM book ORDER BY title COLLATE NOCASE", "compares bytes"),
        ("SELECT (SELECT id FROM book) FROM author", "LIMIT 1 or an aggregate"),
        ("SELECT (SELECT count(*) FROM wrote WHERE author = a.id) FROM author a", "a column of the outer query"),
        ("SELECT 1 FROM book b WHERE 1 IN (SELECT max(author) FROM wrote WHERE book = b.id)", "a column of the outer"),
        ("SELECT 1 FROM book b, (SELECT author FROM wrote WHERE book = b.id) w", "a column of the outer query"),
        ("SELECT 1 FROM book WHERE EXISTS (SELECT author AS id FROM wrote WHERE id = 1)", "is given with AS"),
        ("SELECT 1 FROM book WHERE id IN (SELECT * FROM wrote)", "has 2 columns"),
        (&long_sum, "past the limit of 1000 parts"),
        (&remainders, "past the limit of 1000 parts"),
        (&nested, "patterns"),
        ("WITH b AS (SELECT id FROM book) SELECT id FROM b", "WITH"),
        ("SELECT title FROM book FULL JOIN wrote ON book = id", "FULL JOIN"),
        ("SELECT id FROM book INTERSECT SELECT id FROM author", "INTERSECT"),
        ("SELECT id FROM book EXCEPT ALL SELECT id FROM author", "EXCEPT ALL"),
        ("SELECT id FROM book WHERE title LIKE isbn", "a constant string"),
        ("SELECT 1 FROM odd WHERE at LIKE '2024%'", "LIKE is not supported on datetime"),
        ("SELECT title || isbn FROM book", "the operator ||"),
        ("SELECT id FROM book UNION SELECT name FROM author", "INTEGER and TEXT"),
        ("SELECT id FROM book UNION SELECT * FROM author", "1 and 2 columns"),
        ("SELECT id FROM book, author", "several tables have a column \"id\""),
        ("SELECT titel FROM book", "no column \"titel\" among \"id\", \"title\""),
        ("SELECT id FROM books", "no table \"books\" among \"author\""),
        ("SELECT id FROM book WHERE title = 1", "a value of TEXT"),
        ("SELECT at FROM odd WHERE name = 'a'", "COLLATE NOCASE"),
        ("SELECT DISTINCT name FROM odd", "COLLATE NOCASE"),
        ("SELECT at FROM odd WHERE at > '2020-01-01 00:00:00'", "compare datetime(at) with a constant like"),
        ("SELECT at FROM odd WHERE datetime(at) > '2020-01-01'", "write the constant in full"),
        ("SELECT at FROM odd WHERE x < 1", "no type"),
        ("DELETE FROM book", "DELETE"),
        ("SELECT 1; SELECT 2", "one SELECT"),
        ("SELECT FROM WHERE", "Line: 1"),
        (&deep, "nested too deeply"),
        (&long, "past the limit"),
        (&["SELECT 1"; 1_000].join(" UNION "), "past the limit"),
    ] {
        let refusal = tables.query(query).unwrap_err().to_string();
        assert!(refusal.to_lowercase().contains(&name.to_lowercase()), "{query:.80}: {refusal}");
    }
}

#[test]
fn values_with_no_type_and_bytes_compare_as_in_sqlite() {
    let database = Dbms::Sqlite.with(
        "CREATE TABLE t (id integer PRIMARY KEY, x, b blob);
        INSERT INTO t VALUES (1, 1, x'0A'), (2, '1', x'0B'), (3, 1.0, NULL), (4, NULL, x''), (5, x'01', x'0A')",
    );
    let (graph, tables) = (database.graph(&options()), database.tables(&options()));
    for test in ["x = 1", "x <> 1", "x = '1'", "x NOT IN ('1', 2)", "b = x'0a'", "b <> x'0A'"] {
        let query = format!("SELECT id FROM t WHERE {test}");
        assert_eq!(answer(&tables.query(&query).unwrap(), &graph), database.rows(&query).unwrap(), "{test}");
    }
}

#[test]
fn a_query_that_rdf4j_answers_wrongly_says_so() {
    let database = Dbms::Sqlite.with(SHOP);
    let tables = database.tables(&options());
    let says_so = |condition: &str| {
        let text =
            format!("SELECT m.id FROM maker m LEFT JOIN (SELECT maker, sold FROM item LIMIT 9) i ON {condition}");
        tables.query(&text).unwrap().starts_with("# Do not run this on RDF4J")
    };
    assert!(says_so("i.maker = m.id AND i.sold > m.id"));
    assert!(!says_so("i.maker = m.id AND i.sold > 1"));
}

#[test]
fn a_subquery_that_groups_is_not_run_for_each_row() {
    let database = Dbms::Sqlite.with(SHOP);
    let tables = database.tables(&options());
    for test in ["id IN", "id NOT IN", "town = 'Ulm' OR id IN"] {
        let text =
            format!("SELECT id FROM maker WHERE {test} (SELECT maker FROM item GROUP BY maker HAVING count(*) > 1)");
        assert!(!tables.query(&text).unwrap().contains("EXISTS"), "{text}");
    }
}
