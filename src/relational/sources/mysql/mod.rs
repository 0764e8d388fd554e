//! MySQL and MariaDB: their scripts, and their servers.
//!
//! A server shows each table as the statement that creates it, so one reader serves both. `information_schema` would not
//! do: it leaves out, with no error, the columns and the constraints that the user has no right to see.

mod column;
mod connection;
mod cursor;
mod guess;
mod lexer;
mod schema;
mod server;
mod table;

pub(super) use guess::{Evidence, evidence};
pub(super) use schema::Schema;
pub(super) use server::Mysql;
