//! `--ddl`

use crate::support::command::{Run, Scratch};

pub(crate) fn shapes(script: impl AsRef<[u8]>, flags: &str) -> Run {
    Scratch::new().pipe(&format!("map shapes --ddl - {flags}"), script.as_ref())
}

#[test]
fn scripts_that_leave_the_same_tables_give_the_same_shapes() {
    let plain = "CREATE TABLE a (id integer PRIMARY KEY, b integer NOT NULL UNIQUE REFERENCES a (id))";
    let utf16 = Vec::from_iter(format!("\u{FEFF}{plain};\r\n").encode_utf16().flat_map(u16::to_le_bytes));
    let scripts: [&[u8]; 5] = [
        &utf16,
        b"\\restrict abc\nALTER TABLE ONLY public.a DROP CONSTRAINT k; DROP TABLE a; SET x = 1; CREATE TABLE public.a (id integer, b serial);
          ALTER TABLE a OWNER TO me;\r\nCOPY public.a (id) FROM stdin;\r\nit's\r\n\\.\r\nALTER TABLE ONLY a ADD CONSTRAINT k PRIMARY KEY (id);
          CREATE UNIQUE INDEX i ON ONLY a USING btree (b); ALTER TABLE a ADD FOREIGN KEY (b) REFERENCES a NOT VALID;",
        b"CREATE TABLE a (x text); DROP TABLE a; CREATE TABLE a (id int4 PRIMARY KEY); CREATE TABLE IF NOT EXISTS a (y text);
          ALTER TABLE a ADD COLUMN b text UNIQUE REFERENCES a, ALTER b TYPE bigint, ALTER COLUMN b SET NOT NULL",
        b"PRAGMA foreign_keys=OFF; CREATE TABLE [a] (`id` INTEGER PRIMARY KEY AUTOINCREMENT, b INT NOT NULL UNIQUE REFERENCES A(ID));
          CREATE TABLE sqlite_sequence(name,seq); CREATE TRIGGER t AFTER INSERT ON a BEGIN DELETE FROM a; UPDATE a SET b = 1; END;",
        b"CREATE TABLE \"a\" (\"id\" integer, b integer NOT NULL, PRIMARY KEY (id), UNIQUE (b), FOREIGN KEY (b) REFERENCES a); -- it's",
    ];
    let expected = shapes(plain, "--strict").ends(0, &[]).stdout;
    for script in scripts {
        assert_eq!(shapes(script, "--strict").ends(0, &[]).stdout, expected, "{}", String::from_utf8_lossy(script));
    }
}

#[test]
fn the_dialect_decides_the_case_of_names() {
    let script = r#"CREATE TABLE Emp (Name text, "Post" text)"#;
    assert!(shapes(script, "").ends(0, &["Emp keep their capitals"]).stdout.contains("Emp:Name"));
    assert!(shapes(script, "--strict --dialect sqlite").ends(0, &[]).stdout.contains("Emp:Name"));
    let folded = shapes(script, "--strict --dialect postgres").ends(0, &[]).stdout;
    assert!(folded.contains("emp:name") && folded.contains("emp:Post"));
}

#[test]
fn a_guess_that_matters_is_a_warning() {
    let script = "CREATE TABLE a (x varchar(3))";
    assert!(shapes(script, "").ends(0, &["VARCHAR(3) are read as in PostgreSQL"]).stdout.contains("maxLength"));
    assert!(!shapes(script, "--strict --dialect sqlite").ends(0, &[]).stdout.contains("maxLength"));
    assert!(shapes(format!("SET search_path = s, public; {script}"), "--schema s").ends(0, &[]).stdout.contains("a:x"));
}

#[test]
fn a_script_for_sqlite_gives_the_shapes_of_its_database() {
    let script = r#"CREATE TABLE [a b] (id text, x UNSIGNED BIG INT, like real(5, 2), "q""" BLOB SUB_TYPE TEXT CHECK ("q""" <> x'00'),
            PRIMARY KEY (id COLLATE nocase) UNIQUE (x, id) ON CONFLICT REPLACE CHECK (id <> 'it''s' AND x >= -1e3));
        CREATE VIRTUAL TABLE f USING fts5(x); CREATE TABLE IF NOT EXISTS 'f_data'(id INTEGER PRIMARY KEY, block BLOB);
        CREATE VIEW v AS SELECT 1; CREATE TABLE old (a, b); ALTER TABLE old RENAME TO new; ALTER TABLE new DROP COLUMN b;"#;
    let database = crate::support::sql::Dbms::Sqlite.with(script);
    let [ours, theirs] =
        [shapes(script, "--dialect sqlite"), Scratch::new().run(&format!("map shapes --db {}", database.url))];
    assert!(theirs.stdout.contains("it's") && theirs.stderr.contains("virtual table"));
    assert_eq!((ours.stdout, ours.stderr), (theirs.stdout, theirs.stderr));
}

#[test]
fn a_statement_that_is_not_followed_is_an_error_with_its_line() {
    for (statement, says) in [
        ("CRATE TABLE b (a int)", "line 2: cannot tell what `CRATE TABLE B …` does"),
        ("CREATE TABLE b (a int,, c int)", "line 2: Expected"),
        ("CREATE TABLE b AS SELECT 1", "line 2: `CREATE TABLE b AS SELECT 1` is not followed"),
        ("CREATE TABLE b (LIKE a)", "line 2"),
        ("CREATE TABLE a (b int)", "line 2: the table \"a\" is created twice"),
        ("ALTER TABLE a DROP COLUMN id", "line 2: `DROP COLUMN id` is not followed"),
        ("ALTER TABLE a RENAME TO b", "is not followed"),
        ("SET a = 1 CREATE TABLE b (a int)", "line 2: this statement runs into the next"),
        ("ALTER TABLE b ADD UNIQUE (id)", "line 2: there is no table b yet"),
        ("ALTER TABLE a ADD UNIQUE (di)", "names \"di\", which is no column"),
        ("CREATE UNIQUE INDEX i ON a (id); DROP INDEX i", "is not followed"),
        ("CREATE DOMAIN d AS int; ALTER TABLE a ADD b d; DROP DOMAIN d CASCADE", "`DROP DOMAIN d CASCADE` is not"),
        ("CREATE DOMAIN s.d AS int; ALTER TABLE a ADD b s.d; DROP SCHEMA s CASCADE", "is not followed"),
        ("COPY a (id) FROM stdin;\n1\n", "line 2: the rows of this COPY have no end"),
        ("DO $$ BEGIN END $$", "line 2: cannot tell"),
        ("\\i more.sql", "line 2: cannot tell"),
        ("INSERT INTO a VALUES ('", "Line: 2"),
    ] {
        shapes(format!("CREATE TABLE a (id int);\n{statement}"), "--dialect postgres").ends(2, &[says]);
    }
}

#[test]
fn a_virtual_column_is_taken_for_sqlites_if_the_script_can_be() {
    let script = |more| format!("CREATE TABLE a (x varchar(3) {more}, y int GENERATED ALWAYS AS (length(x)) VIRTUAL)");
    assert!(shapes(script(""), "").ends(0, &["as in SQLite"]).stdout.contains("a:y"));
    assert!(shapes(script("DEFAULT ''::text"), "").ends(0, &["as in PostgreSQL"]).stdout.contains("a:y"));
}
