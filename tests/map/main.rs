//! `map`, on real databases. The tests on PostgreSQL run under `stores/postgres`, and those on MariaDB under
//! `stores/mariadb`.

#[path = "../support/mod.rs"]
mod support;

/// A test for each database, from a function that takes one.
macro_rules! on_each_database {
    ($name:ident) => {
        mod $name {
            use crate::support::sql::Dbms;

            #[test]
            fn on_sqlite() {
                super::$name(Dbms::Sqlite);
            }

            #[test]
            #[ignore = "needs PostgreSQL"]
            fn on_postgres() {
                super::$name(Dbms::Postgres);
            }

            #[test]
            #[ignore = "needs MariaDB"]
            fn on_mysql() {
                super::$name(Dbms::Mysql);
            }
        }
    };
}

mod examples;
mod mysql;
mod mysql_scripts;
mod postgres;
mod queries;
mod scripts;
mod selects;
mod shapes;
mod sqlite;
mod theorems;
