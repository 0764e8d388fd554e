//! A table, as `CREATE TABLE` and `ALTER TABLE` define it.

use super::column::{ColumnDefinition, accept_collation};
use super::cursor::{Cursor, in_utf8};
use super::lexer::Class;
use crate::relational::declared::{Constraint, DeclaredTable, TableName, quoted};
use crate::relational::sources::statements::unfollowed;
use crate::relational::syntax::excerpt;
use crate::relational::types::{DEFAULT_COLLATION, is_mysql_type};

/// What starts a part of a table that is not a column.
const CONSTRAINTS: &str = "CONSTRAINT PRIMARY UNIQUE FOREIGN CHECK KEY INDEX FULLTEXT SPATIAL";
/// The changes that leave the form of a table's rows as it is, and the options that a table may be given.
const SETTINGS: &str = "DISABLE ENABLE FORCE ORDER ALGORITHM LOCK PARTITION REMOVE ENGINE AUTO_INCREMENT COMMENT DEFAULT \
    CHARACTER CHARSET COLLATE ROW_FORMAT KEY_BLOCK_SIZE AVG_ROW_LENGTH MAX_ROWS MIN_ROWS PACK_KEYS CHECKSUM COMPRESSION \
    ENCRYPTION STATS_PERSISTENT STATS_AUTO_RECALC STATS_SAMPLE_PAGES TABLESPACE";

pub(super) struct TableDefinition {
    pub(super) name: TableName,
    pub(super) engine: String,
    /// That of a column which names none.
    collation: String,
    columns: Vec<ColumnDefinition>,
    pub(super) constraints: Vec<Constraint>,
}

impl TableDefinition {
    /// Reads what follows the table's name. `collation` is that of its database.
    pub(super) fn create(name: TableName, collation: &str, mut cursor: Cursor<'_>) -> Result<Self, String> {
        let mut table = Self {
            name,
            engine: "InnoDB".into(),
            collation: collation.into(),
            columns: Vec::new(),
            constraints: Vec::new(),
        };
        cursor.group()?.items().into_iter().try_for_each(|item| table.add(item))?;
        table.set_options(cursor)?;
        table.give_collation();
        Ok(table)
    }

    /// Reads what follows the table's name.
    pub(super) fn alter(&mut self, cursor: Cursor<'_>) -> Result<(), String> {
        cursor.items().into_iter().try_for_each(|change| self.change(change))?;
        self.give_collation();
        Ok(())
    }

    fn give_collation(&mut self) {
        for column in &mut self.columns {
            column.collation.get_or_insert_with(|| self.collation.clone());
        }
    }

    fn set_options(&mut self, mut cursor: Cursor<'_>) -> Result<(), String> {
        let mut collation = None;
        // Partitions have options of their own.
        while !cursor.is_empty() && !cursor.is_at("PARTITION") {
            if cursor.accept(&["ENGINE TYPE"]) {
                cursor.accept(&["="]);
                self.engine = cursor.name()?;
            } else if !accept_collation(&mut cursor, &mut collation)? {
                cursor.skip();
            }
        }
        if let Some(collation) = collation {
            self.collation = collation;
        }
        Ok(())
    }

    fn change(&mut self, whole: Cursor<'_>) -> Result<(), String> {
        let mut cursor = whole;
        if cursor.accept(&["ADD"]) {
            if cursor.is_at("PARTITION") || cursor.accept(&["SYSTEM", "VERSIONING"]) {
                return Ok(());
            }
            cursor.accept(&["COLUMN"]);
            if cursor.accept(&["IF", "NOT", "EXISTS"]) && cursor.peek_name().is_ok_and(|name| self.find(&name).is_ok())
            {
                return Ok(());
            }
            let items = if cursor.is_at("(") { cursor.group()?.items() } else { vec![cursor] };
            return items.into_iter().try_for_each(|item| self.add(item));
        }
        if cursor.accept(&["MODIFY CHANGE"]) {
            cursor.accept(&["COLUMN"]);
            let old = if whole.is_at("CHANGE") { cursor.name()? } else { cursor.peek_name()? };
            if !cursor.peek_name()?.eq_ignore_ascii_case(&old) {
                return Err(unfollowed(&whole.sql()));
            }
            let place = self.find(&old)?;
            self.columns.remove(place);
            return self.add_column(cursor, place);
        }
        if cursor.accept(&["CONVERT", "TO"]) {
            self.set_options(cursor)?;
            for column in self.columns.iter_mut().filter(|column| column.collation.as_deref() != Some("binary")) {
                column.collation = None;
            }
            return Ok(());
        }
        // It changes a default, or whether a column or an index is visible.
        if cursor.is_at("ALTER") && !cursor.has("ENFORCED NOT TYPE") {
            return Ok(());
        }
        if cursor.is_at(SETTINGS) { self.set_options(cursor) } else { Err(unfollowed(&whole.sql())) }
    }

    fn find(&self, name: &str) -> Result<usize, String> {
        let place = self.columns.iter().position(|column| column.name.eq_ignore_ascii_case(name));
        place.ok_or_else(|| format!("there is no column {}", quoted(name)))
    }

    fn add(&mut self, mut cursor: Cursor<'_>) -> Result<(), String> {
        if cursor.accept(&["PERIOD", "FOR"]) || cursor.accept(&["VECTOR", "KEY INDEX"]) {
            Ok(())
        } else if cursor.is_at(CONSTRAINTS) {
            self.add_constraint(cursor)
        } else {
            self.add_column(cursor, self.columns.len())
        }
    }

    fn add_column(&mut self, mut cursor: Cursor<'_>, mut place: usize) -> Result<(), String> {
        let mut column = ColumnDefinition::start(&mut cursor)?;
        if self.find(&column.name).is_ok() {
            return Err(format!("the column {} is defined twice", quoted(&column.name)));
        }
        let own = vec![column.name.clone()];
        let mut is_serial = column.is_serial();
        while let Some(token) = cursor.0.first() {
            if cursor.accept(&["NOT", "NULL"]) || cursor.accept(&["AUTO_INCREMENT"]) {
                column.is_required = true;
            } else if cursor.accept(&["SERIAL", "DEFAULT", "VALUE"]) {
                is_serial = true;
            } else if cursor.accept(&["UNIQUE", "KEY"]) || cursor.accept(&["UNIQUE"]) {
                self.constraints.push(Constraint::Unique(own.clone()));
            } else if cursor.accept(&["PRIMARY", "KEY"]) || cursor.accept(&["KEY"]) {
                self.constraints.push(Constraint::PrimaryKey(own.clone()));
            } else if cursor.accept(&["REFERENCES"]) {
                self.add_foreign_key(own.clone(), &mut cursor)?;
            } else if cursor.accept(&["CHECK"]) {
                column.checks.extend(check(&mut cursor)?);
            } else if cursor.accept(&["FIRST"]) {
                place = 0;
            } else if cursor.accept(&["AFTER"]) {
                place = self.find(&cursor.name()?)? + 1;
            } else if cursor.accept(&["BYTE"]) {
                column.collation = Some("binary".into());
            } else if cursor.accept(&["BINARY ASCII UNICODE"]) {
                // Each picks a collation that ignores trailing spaces.
                column.collation.get_or_insert(DEFAULT_COLLATION.into());
            } else if cursor.accept(&["DEFAULT COLUMN_FORMAT"]) || cursor.accept(&["CONSTRAINT"]) {
                if !cursor.is_at("CHECK REFERENCES") {
                    cursor.skip();
                }
            } else if !accept_collation(&mut cursor, &mut column.collation)? {
                if token.class == Class::Word && is_mysql_type(token.text) || token.is("FOREIGN INDEX") {
                    return Err(format!("a comma is missing after the column {}", quoted(&column.name)));
                }
                cursor.skip();
            }
        }
        if is_serial {
            column.is_required = true;
            self.constraints.push(Constraint::Unique(own));
        }
        self.columns.insert(place, column);
        Ok(())
    }

    fn add_constraint(&mut self, mut cursor: Cursor<'_>) -> Result<(), String> {
        let mut name = String::new();
        if cursor.accept(&["CONSTRAINT"]) {
            cursor.accept(&["IF", "NOT", "EXISTS"]);
            if !cursor.is_at(CONSTRAINTS) {
                name = cursor.name()?;
            }
        }
        if cursor.accept(&["PRIMARY", "KEY"]) {
            cursor.skip_to("(");
            let key = IndexColumns::read(&mut cursor)?;
            self.constraints.extend(key.prefixes("the primary key"));
            self.constraints.push(
                key.names.map_or(Constraint::Other("the primary key with a period".into()), Constraint::PrimaryKey),
            );
        } else if cursor.accept(&["UNIQUE"]) {
            cursor.accept(&["KEY INDEX"]);
            cursor.accept(&["IF", "NOT", "EXISTS"]);
            if !cursor.is_at("( USING") {
                name = cursor.name()?;
            }
            self.add_unique(&name, cursor)?;
        } else if cursor.accept(&["FOREIGN", "KEY"]) {
            cursor.skip_to("(");
            let columns = names(&mut cursor)?;
            if !cursor.accept(&["REFERENCES"]) {
                return Err(cursor.expected("REFERENCES"));
            }
            self.add_foreign_key(columns, &mut cursor)?;
            return if cursor.is_empty() { Ok(()) } else { Err(cursor.expected("a comma")) };
        } else if cursor.accept(&["CHECK"]) {
            self.constraints.extend(check(&mut cursor)?);
        } else if !cursor.accept(&["KEY INDEX FULLTEXT SPATIAL"]) {
            return Err(cursor.expected("a key or a CHECK"));
        }
        cursor.skip_to("CONSTRAINT PRIMARY UNIQUE FOREIGN CHECK");
        if cursor.is_empty() { Ok(()) } else { Err(cursor.expected("a comma")) }
    }

    /// Reads on from the name of the index.
    pub(super) fn add_unique(&mut self, name: &str, mut cursor: Cursor<'_>) -> Result<(), String> {
        cursor.skip_to("(");
        let key = IndexColumns::read(&mut cursor)?;
        let what = if name.is_empty() { "a unique index".into() } else { format!("the unique index {}", quoted(name)) };
        self.constraints.extend(key.prefixes(&what));
        self.constraints.extend(Constraint::unique(name, key.names, true));
        Ok(())
    }

    /// Reads on from `REFERENCES`. MySQL takes no notice of `MATCH`.
    fn add_foreign_key(&mut self, columns: Vec<String>, cursor: &mut Cursor<'_>) -> Result<(), String> {
        let table = cursor.table(&self.name.schema)?;
        let targets = if cursor.is_at("(") { names(cursor)? } else { Vec::new() };
        while cursor.accept(&["MATCH", "FULL PARTIAL SIMPLE"])
            || cursor.accept(&["ON", "DELETE UPDATE", "CASCADE RESTRICT"])
            || cursor.accept(&["ON", "DELETE UPDATE", "SET NO", "NULL DEFAULT ACTION"])
        {}
        self.constraints.push(Constraint::ForeignKey { columns, table, targets });
        Ok(())
    }

    pub(super) fn declared(self) -> DeclaredTable {
        let Self { name, columns, constraints: of_table, .. } = self;
        let links = of_table.iter().filter(|one| matches!(one, Constraint::ForeignKey { .. })).count();
        // Such a table may become a property, which has no place for a bound. The columns that it refers to have it.
        let has_bounds = columns.len() != 2 || links != 2;
        let mut constraints = Vec::new();
        for column in &columns {
            constraints.extend(column.checks.iter().cloned());
            if column.has_unclear_labels() {
                let what = format!(
                    "the ENUM with ? in a label, which may stand for any character, in the column {}",
                    quoted(&column.name)
                );
                constraints.push(Constraint::Other(what));
            }
        }
        constraints.extend(of_table);
        let columns = columns.iter().map(|column| column.column(has_bounds)).collect();
        DeclaredTable { name, columns, constraints, is_partitioned: false, has_heirs: false }
    }
}

fn names(cursor: &mut Cursor<'_>) -> Result<Vec<String>, String> {
    cursor.group()?.items().into_iter().map(|mut item| item.name()).collect()
}

/// Reads on from `CHECK`. None if the database does not enforce it.
fn check(cursor: &mut Cursor<'_>) -> Result<Option<Constraint>, String> {
    let condition = in_utf8(cursor.group()?.sql())?;
    if cursor.accept(&["NOT", "ENFORCED"]) {
        return Ok(None);
    }
    // MySQL writes a character of four bytes so.
    Ok(Some(if condition.contains("????") {
        Constraint::Other(format!("a CHECK with ????, which may stand for any character, in {}", excerpt(&condition)))
    } else {
        Constraint::Check(condition)
    }))
}

struct IndexColumns {
    /// None if an expression or a period is among them.
    names: Option<Vec<String>>,
    /// Whether only the start of some value counts.
    has_prefix: bool,
}

impl IndexColumns {
    fn read(cursor: &mut Cursor<'_>) -> Result<Self, String> {
        let mut names = Vec::new();
        let mut has_prefix = false;
        let items = cursor.group()?.items();
        if items.is_empty() {
            return Err("a key needs a column".into());
        }
        for mut item in items {
            let name = if item.is_at("(") { None } else { Some(item.name()?) };
            has_prefix |= name.is_some() && item.is_at("(");
            names.push(name.filter(|_| !item.is_at("WITHOUT")));
        }
        Ok(Self { names: names.into_iter().collect(), has_prefix })
    }

    /// Values whose starts differ are different, so the shape holds, but it asks less than the index does.
    fn prefixes(&self, index: &str) -> Option<Constraint> {
        (self.has_prefix && self.names.is_some()).then(|| Constraint::Other(format!("the prefix length in {index}")))
    }
}
