//! Follows MySQL's statements: those of a script, or those by which a server shows its tables.

use std::collections::BTreeMap;

use super::column::accept_collation;
use super::cursor::Cursor;
use super::lexer::{PROGRAMS, Statement, Statements, is_program};
use super::table::TableDefinition;
use crate::error::{Warning, WarningKind};
use crate::relational::SqlDialect;
use crate::relational::catalog::listed;
use crate::relational::declared::{Constraint, Declarations, TableName, find_table};
use crate::relational::sources::statements::unfollowed;
use crate::relational::syntax::excerpt;
use crate::relational::types::DEFAULT_COLLATION;

/// The first words of statements that declare nothing.
const HARMLESS: &str = "SELECT INSERT REPLACE UPDATE DELETE WITH TRUNCATE LOAD DO SET SHOW DESCRIBE DESC EXPLAIN BEGIN START \
    STOP COMMIT ROLLBACK SAVEPOINT RELEASE LOCK UNLOCK GRANT REVOKE FLUSH RESET CHANGE ANALYZE OPTIMIZE CHECK CHECKSUM REPAIR \
    INSTALL UNINSTALL WARNINGS NOWARNING";
/// What there is to create, alter and drop that has no rows to map.
const OTHER_OBJECTS: &str = "TEMPORARY USER ROLE SERVER TABLESPACE LOGFILE";
/// The engines that keep foreign keys. The others read them, and drop them.
const WITH_FOREIGN_KEYS: [&str; 3] = ["innodb", "ndb", "ndbcluster"];

pub(in crate::relational::sources) struct Schema {
    /// That of a name which has none.
    pub(super) database: String,
    /// The default of each database that has been given one.
    collations: BTreeMap<String, String>,
    pub(super) tables: Vec<TableDefinition>,
    /// What is not mapped, and what it is.
    pub(super) views: Vec<(TableName, String)>,
}

impl Schema {
    pub(in crate::relational::sources) fn new(database: &str) -> Self {
        Self { database: database.into(), collations: BTreeMap::new(), tables: Vec::new(), views: Vec::new() }
    }

    /// An error starts with its line.
    pub(in crate::relational::sources) fn follow(&mut self, script: &str) -> Result<(), String> {
        Statements::new(script).try_for_each(|statement| {
            let statement = statement?;
            self.statement(&statement).map_err(|why| format!("line {}: {why}", statement.line))
        })
    }

    fn statement(&mut self, statement: &Statement<'_>) -> Result<(), String> {
        let whole = Cursor(&statement.tokens);
        let mut cursor = whole;
        if is_program(whole.0) || cursor.is_at("SHOW") {
            return Ok(());
        }
        if whole.0[1..].windows(2).any(|pair| pair[1].is("TABLE") && pair[0].is("CREATE ALTER")) {
            return Err("this statement runs into the next; end it with a semicolon".into());
        }
        // Percona's dumps choose their settings so.
        if cursor.is_at(HARMLESS) || statement.is_conditional && cursor.is_at("PREPARE EXECUTE DEALLOCATE") {
            return Ok(());
        }
        if cursor.accept(&["USE"]) {
            self.database = cursor.name()?;
            return Ok(());
        }
        if cursor.is_at("CREATE ALTER DROP RENAME") { self.definition(whole) } else { Err(unknown(whole)) }
    }

    /// Follows a statement that creates, alters or drops something.
    fn definition(&mut self, whole: Cursor<'_>) -> Result<(), String> {
        let mut cursor = whole;
        let modifiers =
            cursor.skip_to(&format!("TABLE TABLES VIEW SEQUENCE INDEX DATABASE SCHEMA {OTHER_OBJECTS} {PROGRAMS}"));
        let object = cursor;
        cursor.skip();
        let is_optional = cursor.accept(&["IF", "EXISTS"]) || cursor.accept(&["IF", "NOT", "EXISTS"]);
        let is = |verbs: &str, objects: &str| whole.is_at(verbs) && object.is_at(objects);
        match () {
            () if object.is_empty() => Err(unknown(whole)),
            () if object.is_at(OTHER_OBJECTS) || object.is_at(PROGRAMS) => Ok(()),
            () if is("CREATE", "TABLE") && (cursor.has("SELECT") || is_copy(cursor)) => Err(unfollowed(&whole.sql())),
            () if is("CREATE", "TABLE") => self.create_table(cursor, is_optional, modifiers.has("REPLACE")),
            () if is("ALTER", "TABLE") => self.alter_table(cursor, is_optional),
            () if is("DROP", "TABLE TABLES VIEW SEQUENCE") => self.drop(cursor, object.is_at("TABLE TABLES")),
            () if is("CREATE", "VIEW SEQUENCE") => {
                self.views.push((cursor.table(&self.database)?, object.peek_name()?.to_ascii_lowercase()));
                Ok(())
            }
            () if is("CREATE", "INDEX") && modifiers.has("UNIQUE") => self.create_unique_index(cursor),
            () if is("CREATE", "INDEX") || is("ALTER", "VIEW SEQUENCE") => Ok(()),
            () if is("CREATE ALTER", "DATABASE SCHEMA") => self.set_database(cursor),
            () if is("DROP", "DATABASE SCHEMA") => self.drop_database(cursor),
            () => Err(unfollowed(&whole.sql())),
        }
    }

    fn find(&mut self, name: &TableName) -> Result<&mut TableDefinition, String> {
        let place = find_table(self.tables.iter().map(|table| &table.name), name);
        let missing = || format!("there is no table {name} yet; give the script that creates it first");
        Ok(&mut self.tables[place.ok_or_else(missing)?])
    }

    fn create_table(&mut self, mut cursor: Cursor<'_>, is_optional: bool, replaces: bool) -> Result<(), String> {
        let name = cursor.table(&self.database)?;
        if replaces {
            self.tables.retain(|table| table.name != name);
        }
        if self.tables.iter().any(|table| table.name == name) {
            return if is_optional { Ok(()) } else { Err(format!("the table {name} is created twice")) };
        }
        let collation = self.collations.get(&name.schema).map_or(DEFAULT_COLLATION, String::as_str);
        self.tables.push(TableDefinition::create(name, collation, cursor)?);
        Ok(())
    }

    fn alter_table(&mut self, mut cursor: Cursor<'_>, is_optional: bool) -> Result<(), String> {
        let name = cursor.table(&self.database)?;
        match self.find(&name) {
            Ok(table) => table.alter(cursor),
            // A script may start by dropping what it will create, and a dump may have rows alone.
            Err(_) if is_optional || cursor.items().iter().all(|change| change.is_at("DROP DISABLE ENABLE")) => Ok(()),
            Err(missing) => Err(missing),
        }
    }

    fn create_unique_index(&mut self, mut cursor: Cursor<'_>) -> Result<(), String> {
        let index = cursor.name()?;
        cursor.skip_to("ON");
        cursor.skip();
        let table = cursor.table(&self.database)?;
        self.find(&table)?.add_unique(&index, cursor)
    }

    fn drop(&mut self, cursor: Cursor<'_>, are_tables: bool) -> Result<(), String> {
        for mut item in cursor.items() {
            let name = item.table(&self.database)?;
            if are_tables {
                self.tables.retain(|table| table.name != name);
            } else {
                self.views.retain(|(view, _)| *view != name);
            }
        }
        Ok(())
    }

    fn set_database(&mut self, mut cursor: Cursor<'_>) -> Result<(), String> {
        let is_current = cursor.is_at("DEFAULT CHARACTER CHARSET COLLATE");
        let name = if is_current { self.database.clone() } else { cursor.name()? };
        let mut collation = None;
        while !cursor.is_empty() {
            if !accept_collation(&mut cursor, &mut collation)? {
                cursor.skip();
            }
        }
        self.collations.extend(collation.map(|collation| (name, collation)));
        Ok(())
    }

    fn drop_database(&mut self, mut cursor: Cursor<'_>) -> Result<(), String> {
        let name = cursor.name()?;
        self.tables.retain(|table| table.name.schema != name);
        self.views.retain(|(view, _)| view.schema != name);
        self.collations.remove(&name);
        Ok(())
    }

    /// The default schema is the first database with a table, but for the server's own.
    pub(in crate::relational::sources) fn finish(mut self, warnings: &mut Vec<Warning>) -> Declarations {
        let mut without_keys = Vec::new();
        for table in &mut self.tables {
            let before = table.constraints.len();
            if !WITH_FOREIGN_KEYS.contains(&table.engine.to_ascii_lowercase().as_str()) {
                table.constraints.retain(|one| !matches!(one, Constraint::ForeignKey { .. }));
            }
            if table.constraints.len() < before {
                without_keys.push(format!("{} ({})", table.name, table.engine));
            }
        }
        if !without_keys.is_empty() {
            let message = format!("the foreign keys of {} are not mapped: the engine drops them", listed(without_keys));
            warnings.push(Warning::new(WarningKind::Mapping, message));
        }
        let mut databases = self.tables.iter().map(|table| &table.name.schema);
        let first = databases.find(|name| !["mysql", "sys"].contains(&name.as_str()));
        Declarations {
            dialect: Some(SqlDialect::Mysql),
            default_schema: first.unwrap_or(&self.database).clone(),
            tables: self.tables.into_iter().map(TableDefinition::declared).collect(),
            views: self.views,
        }
    }
}

/// Whether `LIKE` follows the name of the table.
fn is_copy(mut cursor: Cursor<'_>) -> bool {
    cursor.table("").is_ok() && (cursor.is_at("LIKE") || cursor.starts_with(&["(", "LIKE"]))
}

fn unknown(statement: Cursor<'_>) -> String {
    let start = Cursor(&statement.0[..statement.0.len().min(3)]).sql() + " …";
    format!("cannot tell what {} does to the tables; remove it, or use --db", excerpt(&start))
}
