//! Follows the statements of a script in PostgreSQL's dialect, or the standard's.

#![expect(clippy::wildcard_enum_match_arm, reason = "the enums here are a library's")]

mod changes;

use std::collections::BTreeMap;

use sqlparser::ast::{
    CheckConstraint, ColumnDef, ColumnOption, ConstraintReferenceMatchKind, CreateTable, DataType, Expr, Ident,
    IndexColumn, NullsDistinctOption, ObjectName, ObjectType, Statement, TableConstraint,
    UserDefinedTypeRepresentation,
};
use sqlparser::keywords::Keyword;
use sqlparser::parser::{Parser, ParserError};
use sqlparser::tokenizer::Token;

use self::changes::Extent;
use super::statements::{self, Form, unfollowed};
use crate::error::{Warning, WarningKind};
use crate::relational::SqlDialect;
use crate::relational::declared::{
    Column, Constraint, Declarations, DeclaredTable, OF_PARTITION, TableName, find_table, one_of,
};
use crate::relational::syntax::{Syntax, excerpt};
use crate::relational::types::{Type, is_serial};

pub(super) struct Reader {
    syntax: Syntax,
    /// That of a name which has none.
    schema: String,
    tables: Vec<DeclaredTable>,
    views: Vec<(TableName, String)>,
    /// Each with the table that it is a part of.
    partitions: BTreeMap<TableName, TableName>,
    /// Each table that inherits, with one of its parents.
    heirs: Vec<(TableName, TableName)>,
    /// The checks that are `NO INHERIT`.
    own_checks: Vec<(TableName, Constraint)>,
    /// For each domain and enumeration, a column of that type.
    types: BTreeMap<TableName, Column>,
    unique_indexes: Vec<String>,
    /// A name whose case depends on the dialect.
    capitalised: Option<String>,
    /// As those of `pg_dump` do, and SQLite's do not.
    pub(super) names_schemas: bool,
}

/// The text that `statements::standard` has put in the place of a condition.
fn condition(check: &CheckConstraint) -> String {
    let text = if let Expr::Value(value) = &*check.expr { value.clone().into_string() } else { None };
    text.unwrap_or_else(|| check.expr.to_string())
}

impl Reader {
    pub(super) fn new(syntax: Syntax) -> Self {
        let (tables, views, partitions, heirs, own_checks, types, unique_indexes, capitalised, names_schemas) =
            Default::default();
        Self {
            syntax,
            schema: "public".into(),
            tables,
            views,
            partitions,
            heirs,
            own_checks,
            types,
            unique_indexes,
            capitalised,
            names_schemas,
        }
    }

    pub(super) fn follow(&mut self, statement: statements::Statement) -> Result<(), String> {
        let syntax = self.syntax;
        let tokens = statements::standard(&statement.tokens);
        let unparsed = |why| format!("{why}; if the statement is valid, use --db");
        match statement.form {
            Form::Domain => syntax.parse(tokens, |parser| self.domain(parser)).map_err(unparsed)?,
            Form::SearchPath => {
                let named = statement.tokens[3..].iter().filter(|token| !statements::is(token, "DEFAULT pg_catalog"));
                self.schema =
                    named.filter_map(statements::word).find(|name| name != "$user").unwrap_or("public".into());
            }
            Form::DropType => self.drop_types(&statement.tokens)?,
            Form::Unmapped("virtual table") => return Err("a virtual table is SQLite's".into()),
            Form::Unmapped(what) => {
                let named = statement.named();
                let length = if named.get(1).is_some_and(|token| token.token == Token::Period) { 3 } else { 1 };
                let name = syntax
                    .parse(named.iter().take(length).cloned().collect(), |parser| parser.parse_object_name(false))?;
                self.views.push((self.name(&name), what.into()));
            }
            Form::Table | Form::Other => {
                self.statement(&syntax.parse(tokens, |parser| parser.parse_statement()).map_err(unparsed)?)?
            }
        }
        Ok(())
    }

    pub(super) fn finish(self, warnings: &mut Vec<Warning>) -> Declarations {
        let Self { syntax, mut tables, mut views, partitions, heirs, capitalised, .. } = self;
        warnings.extend(capitalised.filter(|_| syntax.0.is_none()).map(|name| {
            let advice = "say which database this is for with --dialect";
            Warning::new(
                WarningKind::Mapping,
                format!("names such as {name} keep their capitals, which PostgreSQL would drop; {advice}"),
            )
        }));
        let constraints = |name: &TableName| {
            tables.iter().find(|table| table.name == *name).map_or(&[][..], |table| &table.constraints)
        };
        let is_own = |constraint: &Constraint, whole| {
            !matches!(constraint, Constraint::Other(_)) && !constraints(whole).contains(constraint)
        };
        let stricter = partitions.iter().filter(|(part, whole)| constraints(part).iter().any(|one| is_own(one, whole)));
        views.extend(stricter.map(|(part, _)| (part.clone(), OF_PARTITION.into())));
        tables.retain(|table| !partitions.contains_key(&table.name));
        for table in &mut tables {
            table.has_heirs = heirs.iter().any(|(_, parent)| *parent == table.name);
        }
        Declarations { dialect: syntax.0, default_schema: "public".into(), tables, views }
    }

    fn name(&self, name: &ObjectName) -> TableName {
        self.syntax.table(name, &self.schema)
    }

    fn find(&self, name: &ObjectName) -> Result<usize, String> {
        find_table(self.tables.iter().map(|table| &table.name), &self.name(name))
            .ok_or_else(|| format!("there is no table {name} yet; give the script that creates it first"))
    }

    fn statement(&mut self, statement: &Statement) -> Result<(), String> {
        match statement {
            Statement::CreateTable(create) => self.create(create)?,
            Statement::AlterTable(alter) => match self.find(&alter.name) {
                Ok(table) => alter.operations.iter().try_for_each(|one| self.alter(table, one, alter.only))?,
                // A dump may start by dropping what it will create.
                Err(_) if alter.if_exists || alter.operations.iter().all(|one| one.to_string().contains("DROP ")) => {}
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
            Statement::Drop { object_type: ObjectType::Table, names, cascade, .. } => {
                let known = names.iter().filter_map(|name| self.find(name).ok());
                self.drop_tables(known.map(|table| self.tables[table].name.clone()).collect(), *cascade);
            }
            Statement::Drop { object_type: ObjectType::Schema, names, .. } => {
                names.iter().try_for_each(|name| self.drop_schema(&self.name(name).name))?;
            }
            Statement::Drop { names, .. }
                if !names.iter().any(|name| self.unique_indexes.contains(&self.name(name).name)) => {}
            Statement::CreateType {
                name,
                representation: Some(UserDefinedTypeRepresentation::Enum { labels }),
                ..
            } => {
                let sql_type = Type::enumeration(&name.to_string());
                let checks = vec![one_of(labels.iter().map(|label| &label.value))];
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
                Some(ColumnOption::Check(check)) => column.checks.push(condition(&check)),
                Some(option) => column.is_required |= option == ColumnOption::NotNull,
                None => break,
            }
        }
        self.types.insert(self.type_key(&name), column);
        Ok(())
    }

    fn type_key(&self, name: &ObjectName) -> TableName {
        Syntax(Some(SqlDialect::Postgres)).table(name, &self.schema)
    }

    fn create(&mut self, create: &CreateTable) -> Result<(), String> {
        let name = self.name(&create.name);
        if create.query.is_some() || create.like.is_some() || create.clone.is_some() {
            return Err(unfollowed(create));
        }
        if name.name.starts_with("sqlite_") {
            return Err("this table is SQLite's own".into());
        }
        self.names_schemas |= create.name.0.len() > 1;
        self.partitions.extend(create.partition_of.as_ref().map(|whole| (name.clone(), self.name(whole))));
        if self.tables.iter().any(|table| table.name == name) {
            return if create.if_not_exists { Ok(()) } else { Err(format!("the table {name} is created twice")) };
        }
        create.name.0.iter().filter_map(|part| part.as_ident()).for_each(|ident| self.note_case(ident));
        let parents = create.inherits.iter().flatten().chain(&create.partition_of);
        let parents = parents.map(|parent| self.find(parent)).collect::<Result<Vec<_>, _>>()?;
        let place = self.tables.len();
        let columns = Vec::new();
        let constraints = Vec::new();
        self.tables.push(DeclaredTable { name, columns, constraints, is_partitioned: false, has_heirs: false });
        for parent in parents {
            if create.partition_of.is_none() {
                self.heirs.push((self.tables[place].name.clone(), self.tables[parent].name.clone()));
            }
            self.inherit(place, parent, Extent::default());
        }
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
                    // One that a user has made, or one of SQLite's, may take different texts for equal.
                    let TableName { schema, name } = self.syntax.table(name, "");
                    column
                        .sql_type
                        .collate(&name, schema == "pg_catalog" || ["C", "POSIX", "default"].contains(&name.as_str()));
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
                let columns = own(names(&key.columns));
                let targets = names(&key.referred_columns);
                let full = Constraint::match_full(&columns)
                    .filter(|_| key.match_kind == Some(ConstraintReferenceMatchKind::Full));
                full.into_iter()
                    .chain([Constraint::ForeignKey { columns, table: self.name(&key.foreign_table), targets }])
                    .collect()
            }
            TableConstraint::Check(check) => {
                let constraint = Constraint::Check(condition(check));
                if check.no_inherit {
                    self.own_checks.push((self.tables[table].name.clone(), constraint.clone()));
                }
                vec![constraint]
            }
            TableConstraint::Index(_) | TableConstraint::FulltextOrSpatial(_) => Vec::new(),
            TableConstraint::Exclude(_) => vec![Constraint::Other(excerpt(constraint))],
            other => return Err(unfollowed(other)),
        };
        self.tables[table].constraints.extend(constraints);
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
