//! Random `SELECT`s over random tables. Each has one right answer: a `LIMIT` comes after an order on all columns.

use std::sync::LazyLock;

use proptest::prelude::*;
use regex::{Captures, Regex};

use super::schemas::{Case, Dice, Named, TYPES, Table, Type, quoted};
use super::sql::{Database, Dbms};

const INTEGER: Type = TYPES[0];
const DECIMAL: Type = TYPES[2];
const PATTERNS: [&str; 10] =
    ["'a'", "'A%'", "'%'", "''", "'_'", "'%b=c, _'", "'%É'", "'it''s%u'", "'%!%%' ESCAPE '!'", r"'%\\_'"];

#[derive(Clone)]
pub(crate) struct Query {
    /// With names in double quotes, and backslashes that escape nothing.
    pub(crate) text: String,
    pub(crate) is_ordered: bool,
}

pub(crate) fn cases_with_queries(dbms: Dbms) -> impl Strategy<Value = (Case, Vec<Query>)> {
    Just(()).prop_perturb(move |(), rng| {
        let mut dice = Dice(rng);
        let case = dice.case();
        let mut writer = Writer { dice, tables: &case.tables, dbms, aliases: 0 };
        let queries = (0..12).map(|_| writer.outermost()).collect();
        (case, queries)
    })
}

/// A failure names the one query that matters.
impl std::fmt::Debug for Query {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str("…")
    }
}

impl Query {
    /// As a user of the database writes it.
    pub(crate) fn sql(&self, dbms: Dbms) -> String {
        static QUOTED: LazyLock<Regex> = LazyLock::new(|| Regex::new(r#"'[^']*'|"([^"]|"")*""#).unwrap());
        if dbms != Dbms::Mysql {
            return self.text.clone();
        }
        let for_mysql = |found: &Captures<'_>| match found[0].strip_prefix('"') {
            Some(name) => format!("`{}`", name[..name.len() - 1].replace("\"\"", "\"")),
            None => found[0].replace('\\', r"\\"),
        };
        QUOTED.replace_all(&self.text, for_mysql).replace("length(", "char_length(")
    }

    /// The database's rows, as [`comparable`](Self::comparable) has them.
    pub(crate) fn rows(&self, database: &Database, dbms: Dbms) -> Result<Vec<Vec<String>>, String> {
        if dbms == Dbms::Mysql {
            // With its cache of subqueries, MariaDB 10.11 answers `HAVING count(…) NOT IN (…)` wrongly.
            database.run("SET @mode = @@sql_mode, sql_mode = '', optimizer_switch = 'subquery_cache=off'")?;
        }
        let rows = database.rows_in_order(&self.sql(dbms));
        if dbms == Dbms::Mysql {
            database.run("SET sql_mode = @mode")?;
        }
        rows.map(|rows| self.comparable(rows))
    }

    /// With twelve digits of each number, and sorted unless the query says how.
    pub(crate) fn comparable(&self, mut rows: Vec<Vec<String>>) -> Vec<Vec<String>> {
        for cell in rows.iter_mut().flatten() {
            if let Ok(number) = cell.parse::<f64>() {
                *cell = format!("{:.11e}", number + 0.0);
            }
        }
        if !self.is_ordered {
            rows.sort();
        }
        rows
    }
}

struct Writer<'a> {
    dice: Dice,
    tables: &'a [Table],
    dbms: Dbms,
    aliases: usize,
}

/// A `FROM` clause.
#[derive(Default)]
struct Product {
    text: String,
    columns: Vec<Named>,
    /// The equalities that it leaves to `WHERE`.
    tests: Vec<String>,
}

fn is_number(kind: Type) -> bool {
    ["integer", "decimal", "double"].contains(&kind.1)
}

fn is_sortable(kind: Type) -> bool {
    kind.0 != "char(3)"
}

impl Writer<'_> {
    fn outermost(&mut self) -> Query {
        if self.dice.one_in(10) {
            let from = self.product(2);
            let distinct = self.dice.pick(&["", "DISTINCT "]);
            return Query {
                text: format!("SELECT {distinct}* FROM {}{}", from.text, self.filter(&from, 2)),
                is_ordered: false,
            };
        }
        let (text, kinds) = self.query(None, 2);
        let order = self.order(&kinds);
        Query { is_ordered: !order.is_empty(), text: text + &order }
    }

    /// Sometimes, an order on all columns, and then perhaps a limit.
    fn order(&mut self, kinds: &[Type]) -> String {
        if !kinds.iter().copied().all(is_sortable) || !self.dice.one_in(3) {
            return String::new();
        }
        let first = self.dice.below(kinds.len());
        let nulls: &[&str] = if self.dbms == Dbms::Mysql { &[""] } else { &["", "", " NULLS FIRST", " NULLS LAST"] };
        let keys = (0..kinds.len()).map(|number| {
            let place = (first + number) % kinds.len();
            let key = self.dice.pick(&[format!("c{place}"), (place + 1).to_string()]);
            format!("{key}{}{}", self.dice.pick(&["", " DESC"]), self.dice.pick(nulls))
        });
        let keys = Vec::from_iter(keys).join(", ");
        format!(" ORDER BY {keys}{}", self.dice.pick(&["", " LIMIT 1", " LIMIT 3", " LIMIT 2 OFFSET 1"]))
    }

    /// A query whose columns `c0`, `c1`, … have the `wanted` types, if any are.
    fn query(&mut self, wanted: Option<&[Type]>, depth: usize) -> (String, Vec<Type>) {
        if wanted.is_none() && self.dice.one_in(3) {
            return self.grouped(depth);
        }
        let is_set_operation = depth > 0 && self.dice.one_in(4);
        let (left, kinds) = self.select(wanted, depth, depth == 2 && wanted.is_none() && !is_set_operation);
        if !is_set_operation {
            return (left, kinds);
        }
        let operator = self.dice.pick(&["UNION", "UNION ALL", "EXCEPT", "EXCEPT"]);
        (format!("{left} {operator} {}", self.query(Some(&kinds), depth - 1).0), kinds)
    }

    fn select(&mut self, wanted: Option<&[Type]>, depth: usize, computes: bool) -> (String, Vec<Type>) {
        let from = self.product(depth);
        let mut kinds = wanted.map_or_else(
            || (0..1 + self.dice.below(3)).map(|_| self.dice.pick(&from.columns).1).collect(),
            <[Type]>::to_vec,
        );
        let mut outputs =
            Vec::from_iter(kinds.iter().map(|kind| self.column(&from.columns, *kind).unwrap_or("NULL".into())));
        let mut distinct = self.dice.pick(&["", "", "DISTINCT "]);
        if computes && self.dice.one_in(2) {
            outputs.push(self.arithmetic(&from.columns, 2));
            kinds.push(DECIMAL);
            distinct = "";
        }
        (format!("SELECT {distinct}{} FROM {}{}", named(outputs), from.text, self.filter(&from, depth)), kinds)
    }

    fn grouped(&mut self, depth: usize) -> (String, Vec<Type>) {
        let from = self.product(depth);
        let mut keys = Vec::from_iter((0..self.dice.below(3)).map(|_| self.dice.pick(&from.columns)));
        if let Some(column) = self.column(&from.columns, INTEGER).filter(|_| self.dice.one_in(5)) {
            keys.push((format!("{column} % 2"), INTEGER));
        }
        let aggregates = Vec::from_iter((0..1 + self.dice.below(2)).map(|_| self.aggregate(&from.columns, depth == 2)));
        let (outputs, kinds): (Vec<_>, _) = keys.iter().cloned().chain(aggregates).unzip();
        let mut text = format!("SELECT {} FROM {}{}", named(outputs), from.text, self.filter(&from, depth));
        for (place, (key, _)) in keys.iter().enumerate() {
            text += if place == 0 { " GROUP BY " } else { ", " };
            text += &self.dice.pick(&[key.clone(), (place + 1).to_string()]);
        }
        if self.dice.one_in(3) {
            let tested = [self.aggregate(&from.columns, false)];
            let can_nest = depth > 0 && self.dice.one_in(4);
            text += " HAVING ";
            text += &if can_nest { self.membership(&tested, &[], depth) } else { self.dice.condition(&tested, 1) };
        }
        (text, kinds)
    }

    /// One that can round, or add up doubles, is only for the answer.
    fn aggregate(&mut self, columns: &[Named], is_for_answer: bool) -> Named {
        let (name, kind) = self.dice.pick(columns);
        let distinct = self.dice.pick(&["", "", "DISTINCT "]);
        match self.dice.below(6) {
            0 | 1 if is_sortable(kind) && kind.0 != "boolean" => {
                (format!("{}({name})", self.dice.pick(&["min", "MAX"])), kind)
            }
            2 | 3 if is_number(kind) && is_for_answer => {
                (format!("{}({distinct}{name})", self.dice.pick(&["sum", "avg"])), DECIMAL)
            }
            2 | 3 if kind == INTEGER => (format!("sum({distinct}{name})"), INTEGER),
            4 if is_for_answer => (format!("sum({}) / count(*)", self.arithmetic(columns, 1)), DECIMAL),
            5 => ("count(*)".into(), INTEGER),
            _ => (format!("count({distinct}{name})"), INTEGER),
        }
    }

    fn column(&mut self, columns: &[Named], kind: Type) -> Option<String> {
        let choices = Vec::from_iter(columns.iter().filter(|column| column.1 == kind));
        (!choices.is_empty()).then(|| self.dice.pick(&choices).0.clone())
    }

    fn arithmetic(&mut self, columns: &[Named], depth: usize) -> String {
        let numbers = Vec::from_iter(columns.iter().filter(|column| is_number(column.1)));
        let [a, b] = [(); 2].map(|()| match self.dice.below(5) {
            0 if depth > 1 => format!("({})", self.arithmetic(columns, depth - 1)),
            0..4 if !numbers.is_empty() => format!("{}{}", self.dice.pick(&["", "", "-"]), self.dice.pick(&numbers).0),
            _ => self.dice.pick(&["2", "-3", "0.5", "2.0", "0"]).into(),
        });
        format!("{a} {} {b}", self.dice.pick(&["+", "-", "*", "/", "/"]))
    }

    fn product(&mut self, depth: usize) -> Product {
        let mut from = Product::default();
        let mut first = Vec::<Named>::new();
        for number in 0..self.dice.pick(if depth == 2 { &[1, 1, 2, 2, 3] } else { &[1, 1, 1, 2, 2] }) {
            let (item, own) = self.item(depth);
            let alias = format!("r{}", self.aliases);
            self.aliases += 1;
            let (name, kind) = self.dice.pick(&own);
            let equality = self.column(&from.columns, kind).map(|other| format!("{other} = {alias}.{name}"));
            let are_alike = own.iter().all(|one| first.iter().all(|other| other.0 != one.0 || other.1 == one.1));
            from.columns.extend(own.iter().map(|(name, kind)| (format!("{alias}.{name}"), *kind)));
            let join = self.dice.pick(&["JOIN", "LEFT JOIN"]);
            from.text += &match (number, equality, self.dice.below(6)) {
                (0, ..) => format!("{item} {alias}"),
                (1, _, 0) if first.contains(&(name.clone(), kind)) => format!(" {join} {item} {alias} USING ({name})"),
                (1, _, 1) if are_alike => format!(" NATURAL {join} {item} {alias}"),
                (_, Some(equality), 0..4) => format!(" {join} {item} {alias} ON {equality}"),
                (_, equality, 4) => {
                    let tests = equality.into_iter().chain([self.condition(&from.columns, 0)]);
                    format!(" LEFT JOIN {item} {alias} ON {}", Vec::from_iter(tests).join(" AND "))
                }
                (_, equality, _) => {
                    from.tests.extend(equality);
                    format!(" CROSS JOIN {item} {alias}")
                }
            };
            first = own;
        }
        from
    }

    fn item(&mut self, depth: usize) -> (String, Vec<Named>) {
        if depth > 0 && self.dice.one_in(4) {
            let (query, kinds) = self.query(None, depth - 1);
            let order = self.order(&kinds);
            return (
                format!("({query}{order})"),
                (0..).zip(kinds).map(|(at, kind)| (format!("c{at}"), kind)).collect(),
            );
        }
        let table = self.dice.pick(self.tables);
        (quoted(table.name), table.columns.iter().map(|column| (quoted(column.name), column.kind)).collect())
    }

    fn filter(&mut self, from: &Product, depth: usize) -> String {
        let mut tests = from.tests.clone();
        if self.dice.one_in(2) {
            tests.push(self.condition(&from.columns, depth));
        }
        if tests.is_empty() { String::new() } else { format!(" WHERE {}", tests.join(" AND ")) }
    }

    fn condition(&mut self, columns: &[Named], depth: usize) -> String {
        let not = self.dice.pick(&["", "NOT "]);
        let text = self.column(columns, TYPES[1]);
        let integer = self.column(columns, INTEGER);
        match (self.dice.below(10), text, integer) {
            (0, Some(text), _) => format!("{text} {not}LIKE {}", self.dice.pick(&PATTERNS)),
            (1, _, Some(integer)) => {
                let operation = self.dice.pick(&["+ 1", "* -1", "/ 2", "% 3"]);
                self.dice.condition(&[(format!("{integer} {operation}"), INTEGER)], 0)
            }
            (2, _, Some(integer)) if depth > 0 => {
                let from = self.product(0);
                let counted =
                    self.column(&from.columns, INTEGER).map_or("count(*)".into(), |column| format!("max({column})"));
                format!("{integer} < (SELECT {counted} FROM {}{})", from.text, self.filter(&from, 0))
            }
            (3 | 4, ..) if depth > 0 => self.membership(columns, columns, depth),
            (5, ..) if depth > 0 => {
                let from = self.correlated(columns, depth - 1);
                format!("{not}EXISTS (SELECT 1 FROM {}{})", from.text, self.filter(&from, depth - 1))
            }
            (6, ..) if depth > 0 => {
                format!("{not}({} OR {})", self.condition(columns, depth), self.condition(columns, 0))
            }
            _ => self.dice.condition(columns, 2),
        }
    }

    /// Tables, with perhaps an equality and another test on the columns of the outer query.
    fn correlated(&mut self, outer: &[Named], depth: usize) -> Product {
        let mut from = self.product(depth);
        let (own, kind) = self.dice.pick(&from.columns);
        for operator in ["=", "<>"] {
            let other = self.column(outer, kind).filter(|_| self.dice.one_in(2));
            from.tests.extend(other.map(|other| format!("{own} {operator} {other}")));
        }
        from
    }

    fn membership(&mut self, tested: &[Named], outer: &[Named], depth: usize) -> String {
        let (name, kind) = self.dice.pick(tested);
        let not = self.dice.pick(&["", "NOT "]);
        let is_grouped = self.dice.one_in(3);
        let from = if is_grouped { self.product(0) } else { self.correlated(outer, depth - 1) };
        let Some(member) = self.column(&from.columns, kind) else { return format!("{name} IS {not}NULL") };
        let grouping = if is_grouped { format!(" GROUP BY {member} HAVING count(*) < 3") } else { String::new() };
        format!("{name} {not}IN (SELECT {member} FROM {}{}{grouping})", from.text, self.filter(&from, depth - 1))
    }
}

fn named(outputs: Vec<String>) -> String {
    Vec::from_iter((0..).zip(outputs).map(|(place, output)| format!("{output} AS c{place}"))).join(", ")
}
