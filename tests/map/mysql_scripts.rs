//! `--ddl`, for MySQL and MariaDB.

use crate::scripts::shapes;

const PLAIN: &str = "
    CREATE TABLE owner (id int unsigned PRIMARY KEY, name varchar(9) NOT NULL UNIQUE, is_new tinyint(1));
    CREATE TABLE pet (id int PRIMARY KEY, owner int unsigned REFERENCES owner (id), legs int CHECK (legs < 9));";

const MYSQLDUMP: &[u8] = b"/*M!999999\\- enable the sandbox mode */
-- MySQL dump 10.13
/*!40101 SET @OLD_SQL_MODE=@@SQL_MODE, SQL_MODE='NO_AUTO_VALUE_ON_ZERO' */;
SET @@GLOBAL.GTID_PURGED=/*!80000 '+'*/ 'a:1-5';
/*!50717 PREPARE s FROM @is_supported */;
CREATE DATABASE /*!32312 IF NOT EXISTS*/ `zoo` /*!40100 DEFAULT CHARACTER SET utf8mb4 */ /*!80016 DEFAULT ENCRYPTION='N' */;
USE `zoo`;
DROP TABLE IF EXISTS `pet`;
CREATE TABLE `pet` (
  `id` int NOT NULL AUTO_INCREMENT,
  `owner` int unsigned DEFAULT NULL /*!80023 INVISIBLE */ COMMENT 'not null; it\\'s unique',
  `legs` int DEFAULT ((2 + 2)),
  PRIMARY KEY (`id`),
  KEY `twice` (((`legs` * 2))) /*!80000 INVISIBLE */,
  CONSTRAINT `pet_ibfk_1` FOREIGN KEY (`owner`) REFERENCES `owner` (`id`) ON DELETE SET NULL,
  CONSTRAINT `pet_chk_1` CHECK ((`legs` < 9)),
  CONSTRAINT `pet_chk_2` CHECK ((`legs` > 3)) /*!80016 NOT ENFORCED */
) /*!50100 TABLESPACE `innodb_system` */ ENGINE=InnoDB AUTO_INCREMENT=3 DEFAULT CHARSET=utf8mb4 COMMENT='ENGINE=MyISAM';
LOCK TABLES `pet` WRITE;
/*!40000 ALTER TABLE `pet` DISABLE KEYS */;
INSERT INTO `pet` VALUES (1,_binary '\xFF\\';\\\\',\"; DROP TABLE pet; \\\" /*\");
UNLOCK TABLES;
/*!50003 SET sql_mode = 'NO_BACKSLASH_ESCAPES' */ ;
DELIMITER ;;
/*!50003 CREATE*/ /*!50017 DEFINER=`root`@`%`*/ /*!50003 TRIGGER `t` BEFORE INSERT ON `pet` FOR EACH ROW BEGIN
  SET @a = '\\'; /* it's */ DELETE FROM owner; END */;;
CREATE DEFINER=`root`@`%` PROCEDURE `p`() BEGIN DROP TABLE pet; CREATE TABLE other (a int); END ;;
DELIMITER ;
/*!50003 SET sql_mode = @saved_sql_mode */ ;
CREATE TABLE `owner` (
  `id` int(10) unsigned zerofill NOT NULL,
  `name` varchar(9) CHARACTER SET utf8mb4 COLLATE utf8mb4_0900_ai_ci NOT NULL DEFAULT '\\'',
  `is_new` bit(1) DEFAULT b'0',
  PRIMARY KEY (`id`),
  UNIQUE KEY `name` (`name`) USING BTREE
) ENGINE=InnoDB
/*!50100 PARTITION BY HASH (`id`) (PARTITION p0 ENGINE = InnoDB) */;";

const PHPMYADMIN: &str = r#"-- phpMyAdmin SQL Dump
SET SQL_MODE = "NO_AUTO_VALUE_ON_ZERO";
START TRANSACTION;
CREATE TABLE `owner` (`id` int(10) UNSIGNED NOT NULL, `name` varchar(9) NOT NULL, `is_new` tinyint(1) DEFAULT NULL) ENGINE=InnoDB;
CREATE TABLE `pet` (`id` int(11) NOT NULL, `owner` int(10) UNSIGNED DEFAULT NULL, `legs` int(11) DEFAULT NULL) ;
DELIMITER $$
CREATE TRIGGER `t` AFTER INSERT ON `pet` FOR EACH ROW BEGIN SET @a = 1; END$$
DELIMITER ;
CREATE TABLE `stand_in` (
);
ALTER TABLE `owner` ADD PRIMARY KEY (`id`), ADD UNIQUE KEY `name` (`name`);
ALTER TABLE `pet` ADD PRIMARY KEY (`id`), ADD KEY `owner` (`owner`), ADD CHECK (`legs` < 9);
ALTER TABLE `pet` MODIFY `id` int(11) NOT NULL AUTO_INCREMENT, AUTO_INCREMENT=3;
ALTER TABLE `pet` ADD CONSTRAINT `k` FOREIGN KEY (`owner`) REFERENCES `owner` (`id`) ON UPDATE CASCADE;
DROP TABLE IF EXISTS `stand_in`;
COMMIT;"#;

const BY_HAND: &str = "# It's ours.\r
    alter table pet drop foreign key k; drop schema if exists zoo; create schema zoo; use zoo\r
    create table zoo.owner (is_new bool, id integer unsigned key) engine innodb;\r
    create temporary table scratch (a int);
    alter table owner add column name text after id, change is_new is_new boolean after name;
    alter table owner modify name national varchar(9) not null; create unique index i on owner (name desc);
    create or replace table pet (legs int check (legs < 9), index (legs));
    alter table pet add (owner int unsigned), add id int primary key first, modify legs int check (legs < 9) after owner,
        add foreign key (owner) references owner (id), alter legs set default 4";

const ANSI: &str = r#"
    CREATE TABLE "owner" ("id" int unsigned, "name" varchar(9) NOT NULL, "is_new" bool, PRIMARY KEY ("id"), UNIQUE KEY ("name"));
    CREATE TABLE "pet" ("id" int KEY, "owner" int unsigned REFERENCES "owner" ("id"), "legs" int, CHECK ("legs" < 9));"#;

#[test]
fn the_scripts_of_each_tool_are_told_from_others_and_give_the_same_shapes() {
    let expected = shapes(PLAIN, "--strict --dialect mariadb").ends(0, &[]).stdout;
    for part in ["sh:minInclusive 0", "xsd:boolean", "sh:maxLength 9", "sh:maxExclusive 9", "pet:ref-owner"] {
        assert!(expected.contains(part), "{part}");
    }
    for script in [MYSQLDUMP, PHPMYADMIN.as_bytes(), BY_HAND.as_bytes(), ANSI.as_bytes()] {
        assert_eq!(shapes(script, "--strict").ends(0, &[]).stdout, expected, "{}", String::from_utf8_lossy(script));
    }
}

#[test]
fn an_index_is_not_taken_for_a_column() {
    for index in ["KEY by_x (x))", "INDEX (x))", "KEY by_x (x)) ENGINE=InnoDB"] {
        let script = format!("CREATE TABLE T (x varchar(4), y datetime, z tinyint, {index}");
        let text = shapes(script, "--strict").ends(0, &[]).stdout;
        assert_eq!(text.matches("sh:path").count(), 3, "{text}");
        assert!(text.contains("sh:maxLength 4") && text.contains("xsd:dateTime") && text.contains("xsd:integer"));
    }
}

#[test]
fn a_script_that_uses_a_database_is_not_sqlites() {
    let script = "CREATE DATABASE d; USE d; CREATE TABLE T (a int AUTO_INCREMENT PRIMARY KEY, b tinyint(1))";
    assert!(shapes(script, "--strict").ends(0, &[]).stdout.contains("xsd:boolean"));
}

#[test]
fn what_another_database_takes_is_not_read_as_mysqls() {
    // To MySQL, the column `b` would be a boolean.
    for (script, says) in [
        ("CREATE TABLE `t` (a int unsigned, b tinyint(1))", ""),
        ("CREATE TABLE t (a int AUTO_INCREMENT PRIMARY KEY, b tinyint(1))", "looks like MySQL's"),
        ("CREATE TABLE public.t (b tinyint(1), key geometry(Point), index numeric(3), unsigned int, comment text)", ""),
        ("CREATE TABLE t (b tinyint(1));\nCOPY t (b) FROM stdin;\n; CREATE TABLE u (a int) ENGINE=InnoDB;\n\\.\n", ""),
    ] {
        let text = shapes(script, "").ends(0, &[says]).stdout;
        assert!(text.contains("t:b") && !text.contains("xsd:boolean"), "{script}");
    }
}

#[test]
fn a_check_on_text_has_a_shape_only_under_a_collation_that_compares_as_rdf_does() {
    for (database, column, table, has_shape) in [
        ("", "", "", false),
        ("", "COLLATE utf8mb4_bin", "", false),
        ("", "COLLATE utf8mb4_0900_bin", "", true),
        ("", "", "DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_nopad_bin", true),
        ("", "CHARACTER SET utf8mb4", "COLLATE utf8mb4_nopad_bin", false),
        ("", "BINARY", "COLLATE utf8mb4_nopad_bin", false),
        ("COLLATE utf8mb4_nopad_bin", "", "", true),
        ("COLLATE utf8mb4_nopad_bin", "", "CHARSET utf8mb4", false),
        ("COLLATE utf8mb4_nopad_bin", "", "; ALTER TABLE t CONVERT TO CHARACTER SET latin1", false),
        ("", "", "; ALTER TABLE t COLLATE utf8mb4_nopad_bin", false),
    ] {
        let script = format!(
            r"CREATE DATABASE d {database}; USE d; CREATE TABLE t (a varchar(5) {column}, CHECK (a = _utf8mb4'x\\y')) {table}"
        );
        let run = shapes(&script, "--dialect mysql").ends(0, &[if has_shape { "" } else { "COLLATE" }]);
        assert_eq!(run.stdout.contains(r#"sh:in ( "x\\y" )"#), has_shape, "{script}");
    }
}

#[test]
fn what_is_left_out_is_named() {
    let script = "USE shop; CREATE TABLE a (id int PRIMARY KEY, x text, y int, z enum('?'), UNIQUE KEY start (x(5)), KEY (y),
            UNIQUE KEY sum ((id + y)), CHECK (x <> _utf8mb4'????'));
        CREATE TABLE p (id int, a date, b date, PERIOD FOR p (a, b), PRIMARY KEY (id, p WITHOUT OVERLAPS));
        CREATE TABLE b (a int, FOREIGN KEY (a) REFERENCES a (id)) ENGINE=MyISAM; CREATE TABLE c (y int REFERENCES a (y));
        /*!50001 CREATE ALGORITHM=UNDEFINED */ /*!50013 DEFINER=`a`@`%` SQL SECURITY DEFINER */ /*!50001 VIEW `v` AS select 1 */;
        CREATE SEQUENCE s; USE other; CREATE TABLE d (a int)";
    let says = [
        r#"the prefix length in the unique index "start""#,
        r#"the unique index "sum""#,
        "the ENUM with ? in a label",
        "a CHECK with ????",
        "the primary key with a period",
        r#""shop"."b" (MyISAM) are not mapped"#,
        "has no key on the columns that it refers to",
        r#"the sequence "shop"."s" and the view "shop"."v""#,
        r#"the tables of "other" are not mapped"#,
    ];
    assert!(!shapes(script, "").ends(0, &says).stdout.contains("ref-"));
    assert!(shapes(script, "--schema other").ends(0, &[]).stdout.contains("d:a"));
}

#[test]
fn a_statement_that_is_not_followed_is_an_error_with_its_line() {
    let statements: [(&[u8], &str); 16] = [
        (b"source more.sql", "line 2: cannot tell what `source more. …` does"),
        (b"CALL make_tables()", "line 2: cannot tell"),
        (b"CREATE TABLE b LIKE a", "line 2: `CREATE TABLE b LIKE a` is not followed"),
        (b"CREATE TABLE b (x int) SELECT 1 AS y", "is not followed"),
        (b"CREATE TABLE b (x int y int)", "line 2: a comma is missing after the column \"x\""),
        (b"CREATE TABLE b (x int, KEY (x) UNIQUE (x))", "line 2: expected a comma, found `UNIQUE (x)`"),
        (b"CREATE TABLE b (x int,, y int)", "line 2: expected a name"),
        (b"CREATE TABLE b (x int", "line 2: its parentheses do not match"),
        (b"CREATE TABLE b (`caf\xE9` int)", "is not in UTF-8"),
        (b"CREATE TABLE a (x int)", "line 2: the table \"a\" is created twice"),
        (b"RENAME TABLE a TO b", "is not followed"),
        (b"ALTER TABLE a DROP PRIMARY KEY", "line 2: `DROP PRIMARY KEY` is not followed"),
        (b"ALTER TABLE a CHANGE id code int", "is not followed"),
        (b"ALTER TABLE b ADD x int", "line 2: there is no table \"b\" yet"),
        (b"SET a = 1 CREATE TABLE b (a int)", "line 2: this statement runs into the next"),
        (b"INSERT INTO a VALUES ('\\');", "line 2: this quoted text has no end"),
    ];
    for (statement, says) in statements {
        shapes([b"CREATE TABLE a (id int KEY) ENGINE=InnoDB;\n", statement].concat(), "").ends(2, &[says, "MySQL"]);
    }
}

#[test]
fn a_script_that_is_cut_anywhere_gives_shapes_or_an_error_in_the_input() {
    use shapetrace::{ErrorKind, Input, SqlDialect, Tables};
    let options = crate::support::sql::options().dialect(SqlDialect::Mysql);
    for script in [MYSQLDUMP, BY_HAND.as_bytes()] {
        for end in 0..script.len() {
            let outcome = Tables::from_ddl([Input::bytes("cut.sql", &script[..end])], &options);
            assert!(outcome.err().is_none_or(|error| error.kind() == ErrorKind::Input), "{end}");
        }
    }
}
