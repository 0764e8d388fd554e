//! The tables that some scripts leave behind.

use std::collections::HashMap;
use std::io::Read;

use sqlparser::ast::{
    AlterColumnOperation, AlterTableOperation, ColumnDef, ColumnOption, ConstraintReferenceMatchKind, CreateTable,
    DataType, Expr, Ident, IndexColumn, NullsDistinctOption, ObjectName, ObjectType, Statement, TableConstraint,
    UserDefinedTypeRepresentation,
};
use sqlparser::keywords::Keyword;
use sqlparser::parser::{Parser, ParserError};

use super::script;
use crate::error::{Error, ErrorKind, Result, Warning};
use crate::input::Input;
use crate::relational::SqlDialect;
use crate::relational::declared::{
    Column, Constraint, Declarations, DeclaredTable, TableName, find_column, find_table, one_of, quoted,
};
use crate::relational::syntax::{Syntax, excerpt};
use crate::relational::types::{Type, is_serial};

/// With no dialect, scripts that PostgreSQL's grammar does not fit are tried as SQLite's.
pub(in crate::relational) fn read_scripts(
    inputs: &[Input],
    dialect: Option<SqlDialect>,
    warnings: &mut Vec<Warning>,
) -> Result<Declarations> {
    let mut scripts = Vec::new();
    for input in inputs {
        let mut text = String::new();
        input.text()?.read_to_string(&mut text).map_err(|error| {
            Error::new(ErrorKind::Input, format!("cannot read {input}: {error}; --ddl takes SQL, as text in UTF-8"))
        })?;
        scripts.push((input, text));
    }
    let read = |dialect| {
        let mut reader = Reader::new(Syntax(dialect));
        for (input, text) in &scripts {
            reader
                .script(text)
                .map_err(|why| (reader.statements, Error::new(ErrorKind::Input, format!("{input}: {why}"))))?;
        }
        Ok::<_, (usize, Error)>(reader)
    };
    let reader = match read(dialect) {
        Err(first) if dialect.is_none() => {
            read(Some(SqlDialect::Sqlite)).map_err(|second| if second.0 > first.0 { second } else { first })
        }
        outcome => outcome,
    };
    let Reader { syntax, schema, mut tables, partitions, capitalised, .. } = reader.map_err(|(_, error)| error)?;
    warnings.extend(capitalised.filter(|_| syntax.0.is_none()).map(|name| {
        Warning::new(format!("names such as {name} keep their capitals, which PostgreSQL would drop; say which database this is for with --dialect"))
    }));
    tables.retain(|table| !partitions.contains(&table.name));
    Ok(Declarations { dialect: syntax.0, default_schema: schema.into(), tables, views: Vec::new() })
}

struct Reader {
    syntax: Syntax,
    /// That of a name which has none.
    schema: &'static str,
    tables: Vec<DeclaredTable>,
    partitions: Vec<TableName>,
    /// For each domain and enumeration, a column of that type.
    types: HashMap<String, Column>,
    unique_indexes: Vec<String>,
    /// A name whose case depends on the dialect.
    capitalised: Option<String>,
    statements: usize,
}

fn unfollowed(what: &impl ToString) -> String {
    format!("{} is not followed; use --db, or a dump of the schema as it is now", excerpt(what))
}

impl Reader {
    fn new(syntax: Syntax) -> Self {
        Self {
            syntax,
            schema: if syntax.is_sqlite() { "main" } else { "public" },
            tables: Vec::new(),
            partitions: Vec::new(),
            types: HashMap::new(),
            unique_indexes: Vec::new(),
            capitalised: None,
            statements: 0,
        }
    }

    fn script(&mut self, text: &str) -> Result<(), String> {
        for script::Statement { line, is_domain, tokens } in script::statements(text, self.syntax)? {
            let outcome = if is_domain {
                self.syntax.parse(tokens, |parser| self.domain(parser))
            } else {
                self.syntax.parse(tokens, |parser| parser.parse_statement()).and_then(|parsed| self.statement(&parsed))
            };
            outcome.map_err(|why| format!("line {line}: {why}"))?;
            self.statements += 1;
        }
        Ok(())
    }

    fn name(&self, name: &ObjectName) -> TableName {
        self.syntax.table(name, self.schema)
    }

    fn find(&self, name: &ObjectName) -> Result<usize, String> {
        find_table(self.tables.iter().map(|table| &table.name), &self.name(name))
            .ok_or_else(|| format!("there is no table {name} yet; give the script that creates it first"))
    }

    fn statement(&mut self, statement: &Statement) -> Result<(), String> {
        match statement {
            Statement::CreateTable(create) => self.create(create)?,
            Statement::AlterTable(alter) => match self.find(&alter.name) {
                Ok(table) => alter.operations.iter().try_for_each(|operation| self.alter(table, operation))?,
                // A dump may start by dropping what it will create.
                Err(_) if alter.if_exists || alter.operations.iter().all(|one| one.to_string().contains("DROP ")) => {}
                Err(_) if self.partitions.contains(&self.name(&alter.name)) => {}
                Err(missing) => return Err(missing),
            },
            // It may be on a materialized view.
            Statement::CreateIndex(index) => {
                let name = index.name.as_ref().map(|name| self.name(name).name).unwrap_or_default();
                let columns = self.plain_columns(&index.columns).filter(|_| index.predicate.is_none());
                if let Ok(table) = self.find(&index.table_name) {
                    self.tables[table].constraints.extend(Constraint::unique(
                        &name,
                        columns,
                        index.nulls_distinct != Some(false),
                    ));
                    self.unique_indexes.push(name);
                }
            }
            Statement::Drop { object_type: ObjectType::Table, names, .. } => {
                for name in names {
                    self.find(name).map(|table| self.tables.remove(table)).ok();
                }
            }
            Statement::Drop { names, .. }
                if !names.iter().any(|name| self.unique_indexes.contains(&self.name(name).name)) => {}
            Statement::CreateType {
                name,
                representation: Some(UserDefinedTypeRepresentation::Enum { labels }),
                ..
            } => {
                let (sql_type, checks) =
                    (Type::enumeration(&name.to_string()), vec![one_of(labels.iter().map(|label| &label.value))]);
                self.types
                    .insert(self.type_key(name), Column { name: String::new(), sql_type, is_required: false, checks });
            }
            other => return Err(unfollowed(other)),
        }
        Ok(())
    }

    /// The parser's own `CREATE DOMAIN` knows no `NOT NULL`.
    fn domain(&mut self, parser: &mut Parser<'_>) -> Result<(), ParserError> {
        parser.expect_keywords(&[Keyword::CREATE, Keyword::DOMAIN])?;
        let name = parser.parse_object_name(false)?;
        let _ = parser.parse_keyword(Keyword::AS);
        let mut column = self.typed(String::new(), &parser.parse_data_type()?);
        loop {
            if parser.parse_keyword(Keyword::CONSTRAINT) {
                parser.parse_identifier()?;
            }
            match parser.parse_optional_column_option()? {
                Some(ColumnOption::Check(check)) => column.checks.push(check.expr.to_string()),
                Some(option) => column.is_required |= option == ColumnOption::NotNull,
                None => break,
            }
        }
        self.types.insert(self.type_key(&name), column);
        Ok(())
    }

    fn type_key(&self, name: &ObjectName) -> String {
        self.name(name).to_string().to_ascii_lowercase()
    }

    fn create(&mut self, create: &CreateTable) -> Result<(), String> {
        let name = self.name(&create.name);
        if create.query.is_some() || create.like.is_some() || create.clone.is_some() {
            return Err(unfollowed(create));
        }
        if create.partition_of.is_some() || self.syntax.is_sqlite() && name.name.starts_with("sqlite_") {
            self.partitions.push(name);
            return Ok(());
        }
        if self.tables.iter().any(|table| table.name == name) {
            return if create.if_not_exists { Ok(()) } else { Err(format!("the table {name} is created twice")) };
        }
        create.name.0.iter().filter_map(|part| part.as_ident()).for_each(|ident| self.note_case(ident));
        let mut table = DeclaredTable { name, columns: Vec::new(), constraints: Vec::new(), is_partitioned: false };
        for parent in create.inherits.iter().flatten() {
            let parent = &self.tables[self.find(parent)?];
            parent.columns.iter().for_each(|column| merge(&mut table.columns, column.clone()));
            table
                .constraints
                .extend(parent.constraints.iter().filter(|one| matches!(one, Constraint::Check(_))).cloned());
        }
        let place = self.tables.len();
        self.tables.push(table);
        create.columns.iter().try_for_each(|column| self.add_column(place, column))?;
        create.constraints.iter().try_for_each(|constraint| self.add_constraint(place, constraint, None))
    }

    fn note_case(&mut self, ident: &Ident) {
        if ident.quote_style.is_none() && ident.value.contains(|c: char| c.is_ascii_uppercase()) {
            self.capitalised.get_or_insert(ident.value.clone());
        }
    }

    fn typed(&self, name: String, data_type: &DataType) -> Column {
        let declared = data_type.to_string();
        match data_type {
            DataType::Custom(own, _) if self.types.contains_key(&self.type_key(own)) => {
                Column { name, ..self.types[&self.type_key(own)].clone() }
            }
            _ => Column {
                name,
                sql_type: Type::named(&declared, self.syntax.0),
                is_required: is_serial(&declared),
                checks: Vec::new(),
            },
        }
    }

    fn add_column(&mut self, table: usize, definition: &ColumnDef) -> Result<(), String> {
        if definition.name.quote_style.is_none() && definition.name.value.eq_ignore_ascii_case("like") {
            return Err(unfollowed(definition));
        }
        self.note_case(&definition.name);
        let mut column = self.typed(self.syntax.name(&definition.name), &definition.data_type);
        for option in &definition.options {
            let constraint = match &option.option {
                ColumnOption::PrimaryKey(key) => TableConstraint::PrimaryKey(key.clone()),
                ColumnOption::Unique(key) => TableConstraint::Unique(key.clone()),
                ColumnOption::ForeignKey(key) => TableConstraint::ForeignKey(key.clone()),
                ColumnOption::Check(check) => TableConstraint::Check(check.clone()),
                ColumnOption::Collation(name) => {
                    let name = self.name(name).name;
                    column.sql_type.collate(&name, !["nocase", "rtrim"].contains(&name.to_ascii_lowercase().as_str()));
                    continue;
                }
                other => {
                    column.is_required |=
                        matches!(other, ColumnOption::NotNull | ColumnOption::Generated { generation_expr: None, .. });
                    continue;
                }
            };
            self.add_constraint(table, &constraint, Some(&column.name))?;
        }
        merge(&mut self.tables[table].columns, column);
        Ok(())
    }

    /// None if an expression is among them.
    fn plain_columns(&self, columns: &[IndexColumn]) -> Option<Vec<String>> {
        let each = columns.iter().map(|column| match &column.column.expr {
            Expr::Identifier(ident) => Some(self.syntax.name(ident)),
            _ => None,
        });
        each.collect()
    }

    /// A constraint that is written on a column lists none.
    fn add_constraint(&mut self, table: usize, constraint: &TableConstraint, on: Option<&str>) -> Result<(), String> {
        let own = |listed: Vec<String>| on.map_or(listed, |column| vec![column.into()]);
        let names = |idents: &[Ident]| Vec::from_iter(idents.iter().map(|ident| self.syntax.name(ident)));
        let constraints = match constraint {
            TableConstraint::PrimaryKey(key) => {
                vec![Constraint::PrimaryKey(own(self.plain_columns(&key.columns).ok_or_else(|| unfollowed(key))?))]
            }
            TableConstraint::Unique(key) => {
                let name = key.name.as_ref().map(|name| self.syntax.name(name)).unwrap_or_default();
                Constraint::unique(
                    &name,
                    self.plain_columns(&key.columns).map(own),
                    key.nulls_distinct != NullsDistinctOption::NotDistinct,
                )
            }
            TableConstraint::ForeignKey(key) => {
                let (columns, targets) = (own(names(&key.columns)), names(&key.referred_columns));
                let full = Constraint::match_full(&columns)
                    .filter(|_| key.match_kind == Some(ConstraintReferenceMatchKind::Full));
                full.into_iter()
                    .chain([Constraint::ForeignKey { columns, table: self.name(&key.foreign_table), targets }])
                    .collect()
            }
            TableConstraint::Check(check) => vec![Constraint::Check(check.expr.to_string())],
            TableConstraint::Index(_) | TableConstraint::FulltextOrSpatial(_) => Vec::new(),
            TableConstraint::Exclude(_) => vec![Constraint::Other(excerpt(constraint))],
            other => return Err(unfollowed(other)),
        };
        self.tables[table].constraints.extend(constraints);
        Ok(())
    }

    fn alter(&mut self, table: usize, operation: &AlterTableOperation) -> Result<(), String> {
        match operation {
            AlterTableOperation::AddConstraint { constraint, .. } => self.add_constraint(table, constraint, None)?,
            AlterTableOperation::AddColumn { column_def, .. } => self.add_column(table, column_def)?,
            AlterTableOperation::AttachPartitionOf { partition, .. } => self.partitions.push(self.name(partition)),
            AlterTableOperation::AlterColumn { column_name, op } => {
                let (name, DeclaredTable { columns, .. }) = (self.syntax.name(column_name), &self.tables[table]);
                let place =
                    find_column(columns, &name).ok_or_else(|| format!("there is no column {}", quoted(&name)))?;
                let column = columns[place].clone();
                self.tables[table].columns[place] = match op {
                    AlterColumnOperation::SetNotNull => Column { is_required: true, ..column },
                    AlterColumnOperation::DropNotNull => Column { is_required: false, ..column },
                    AlterColumnOperation::SetDataType { data_type, .. } => {
                        Column { is_required: column.is_required, ..self.typed(column.name, data_type) }
                    }
                    _ => column,
                };
            }
            AlterTableOperation::OwnerTo { .. } | AlterTableOperation::SetLogged | AlterTableOperation::SetUnlogged => {
            }
            other => return Err(unfollowed(other)),
        }
        Ok(())
    }
}

/// A column that a table inherits may be declared again.
fn merge(columns: &mut Vec<Column>, column: Column) {
    match columns.iter_mut().find(|known| known.name == column.name) {
        Some(known) => known.is_required |= column.is_required,
        None => columns.push(column),
    }
}
