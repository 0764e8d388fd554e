//! Random schemas and rows. Names and values are few and odd, so that they often meet.

use std::collections::BTreeSet;

use proptest::prelude::*;
use proptest::test_runner::TestRng;

const TABLES: [&str; 5] = ["t", "Order", "a b/c", "ü\"; --", "x#y"];
const COLUMNS: [&str; 9] = ["id", "Name", "select", "a,b", "a=b;c", "ref-id", "100%", "<é>", "rowid"];

/// A type, its XSD name, and its values as SQL and as lexical forms.
pub(crate) type Type = (&'static str, &'static str, &'static [(&'static str, &'static str)]);

pub(crate) const TYPES: [Type; 8] = [
    ("integer", "integer", &[("0", "0"), ("1", "1"), ("2", "2"), ("-7", "-7")]),
    (
        "text",
        "string",
        &[("''", ""), ("'a'", "a"), ("'A'", "A"), ("'a;b=c, é'", "a;b=c, é"), ("'it''s \"\\u'", "it's \"\\u")],
    ),
    ("numeric(6, 2)", "decimal", &[("1.50", "1.5"), ("2.00", "2"), ("-0.25", "-0.25")]),
    ("double precision", "double", &[("1.5", "1.5E0"), ("0.1", "1.0E-1"), ("-200", "-2.0E2")]),
    ("boolean", "boolean", &[("TRUE", "true"), ("FALSE", "false")]),
    ("date", "date", &[("'2024-02-29'", "2024-02-29"), ("'1999-12-31'", "1999-12-31"), ("'2024-03-01'", "2024-03-01")]),
    (
        "timestamp",
        "dateTime",
        &[("'2024-01-01 10:00:00'", "2024-01-01T10:00:00"), ("'2024-01-01 10:00:00.5'", "2024-01-01T10:00:00.5")],
    ),
    ("char(3)", "string", &[("'a'", "a  "), ("'abc'", "abc"), ("'é'", "é  ")]),
];

#[derive(Clone, Debug)]
pub(crate) struct Column {
    pub(crate) name: &'static str,
    pub(crate) kind: Type,
    pub(crate) is_required: bool,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Table {
    pub(crate) name: &'static str,
    pub(crate) columns: Vec<Column>,
    pub(crate) key: Vec<usize>,
    pub(crate) uniques: Vec<Vec<usize>>,
    /// Its columns, the other table, and that table's columns.
    pub(crate) links: Vec<(Vec<usize>, usize, Vec<usize>)>,
    pub(crate) checks: Vec<String>,
    /// Each cell is the place of a value of its type. They keep the primary and foreign keys, and maybe nothing else.
    pub(crate) rows: Vec<Vec<Option<usize>>>,
}

#[derive(Clone)]
pub(crate) struct Case {
    pub(crate) tables: Vec<Table>,
}

impl std::fmt::Debug for Case {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "\n{}{}", self.schema(true), self.inserts(usize::MAX))
    }
}

pub(crate) fn quoted(name: &str) -> String {
    format!("\"{}\"", name.replace('"', "\"\""))
}

impl Case {
    /// With all its constraints, or only the keys and what they refer to.
    pub(crate) fn schema(&self, is_strict: bool) -> String {
        let create = |(place, table): (usize, &Table)| {
            let names = |table: &Table, columns: &[usize]| {
                Vec::from_iter(columns.iter().map(|&column| quoted(table.columns[column].name))).join(", ")
            };
            let mut parts = Vec::from_iter(table.columns.iter().map(|column| {
                format!(
                    "{} {}{}",
                    quoted(column.name),
                    column.kind.0,
                    if is_strict && column.is_required { " NOT NULL" } else { "" }
                )
            }));
            parts.extend((!table.key.is_empty()).then(|| format!("PRIMARY KEY ({})", names(table, &table.key))));
            let is_target = |unique: &Vec<usize>| {
                self.tables.iter().flat_map(|one| &one.links).any(|link| link.1 == place && link.2 == *unique)
            };
            parts.extend(
                table
                    .uniques
                    .iter()
                    .filter(|one| is_strict || is_target(one))
                    .map(|one| format!("UNIQUE ({})", names(table, one))),
            );
            parts.extend(table.links.iter().map(|(own, other, targets)| {
                let other = &self.tables[*other];
                format!(
                    "FOREIGN KEY ({}) REFERENCES {} ({})",
                    names(table, own),
                    quoted(other.name),
                    names(other, targets)
                )
            }));
            parts.extend(table.checks.iter().filter(|_| is_strict).map(|check| format!("CHECK ({check})")));
            format!("CREATE TABLE {} ({});\n", quoted(table.name), parts.join(", "))
        };
        self.tables.iter().enumerate().map(create).collect()
    }

    /// Each row as a statement, after those that it refers to.
    pub(crate) fn statements(&self) -> Vec<String> {
        let insert = |table: &Table, row: &[Option<usize>]| {
            let cells = row
                .iter()
                .zip(&table.columns)
                .map(|(cell, column)| cell.map_or("NULL", |value| column.kind.2[value].0));
            format!("INSERT INTO {} VALUES ({});\n", quoted(table.name), Vec::from_iter(cells).join(", "))
        };
        self.tables.iter().flat_map(|table| table.rows.iter().map(|row| insert(table, row))).collect()
    }

    pub(crate) fn inserts(&self, count: usize) -> String {
        self.statements().into_iter().take(count).collect()
    }
}

pub(crate) fn cases() -> impl Strategy<Value = Case> {
    Just(()).prop_perturb(|(), rng| Dice(rng).case())
}

pub(crate) struct Dice(pub(crate) TestRng);

/// A column that a condition can name, and its type.
pub(crate) type Named = (String, Type);

impl Dice {
    pub(crate) fn below(&mut self, count: usize) -> usize {
        self.0.next_u32() as usize % count
    }

    pub(crate) fn one_in(&mut self, count: usize) -> bool {
        self.below(count) == 0
    }

    pub(crate) fn pick<T: Clone>(&mut self, items: &[T]) -> T {
        items[self.below(items.len())].clone()
    }

    fn some(&mut self, count: usize) -> Vec<usize> {
        let (a, b) = (self.below(count), self.below(count));
        if a == b || self.one_in(2) { vec![a] } else { vec![a, b] }
    }

    pub(crate) fn case(&mut self) -> Case {
        let (mut tables, first) = (Vec::<Table>::new(), self.below(TABLES.len()));
        for place in 0..1 + self.below(4) {
            let table = self.table(TABLES[(first + place) % TABLES.len()], &tables);
            tables.push(table);
        }
        for place in 0..tables.len() {
            for _ in 0..self.below(7) {
                let row = self.row(&tables, place);
                tables[place].rows.extend(row);
            }
        }
        Case { tables }
    }

    fn table(&mut self, name: &'static str, earlier: &[Table]) -> Table {
        let (mut table, first) = (Table { name, ..Table::default() }, self.below(COLUMNS.len()));
        let add = |table: &mut Table, kind, is_required| {
            table.columns.push(Column {
                name: COLUMNS[(first + table.columns.len()) % COLUMNS.len()],
                kind,
                is_required,
            });
            table.columns.len() - 1
        };
        let keys = earlier.iter().enumerate().flat_map(|(place, other)| {
            other.uniques.iter().chain([&other.key]).filter(|key| !key.is_empty()).map(move |key| (place, key.clone()))
        });
        let is_junction = self.one_in(3);
        let keys = Vec::from_iter(keys.filter(|(_, key)| !is_junction || key.len() == 1));
        let is_junction = is_junction && !keys.is_empty();
        for _ in 0..if keys.is_empty() {
            0
        } else if is_junction {
            2
        } else {
            self.below(3)
        } {
            let (other, targets) = self.pick(&keys);
            let own = targets
                .iter()
                .map(|&target| add(&mut table, earlier[other].columns[target].kind, self.one_in(4)))
                .collect();
            table.links.push((own, other, targets));
        }
        for _ in 0..if is_junction { 0 } else { 1 + self.below(4) } {
            let kind = if self.one_in(2) { TYPES[self.below(2)] } else { self.pick(&TYPES) };
            add(&mut table, kind, self.one_in(4));
        }
        let width = table.columns.len();
        table.key = if is_junction {
            self.pick(&[vec![0, 1], vec![1, 0]])
        } else if self.one_in(4) {
            Vec::new()
        } else {
            self.some(width)
        };
        table.uniques = (0..self.below(5) / 2).map(|_| self.some(width)).collect();
        let columns = Vec::from_iter(table.columns.iter().map(|column| (quoted(column.name), column.kind)));
        table.checks.extend((!is_junction && self.one_in(3)).then(|| self.condition(&columns, 2)));
        table
    }

    fn row(&mut self, tables: &[Table], place: usize) -> Option<Vec<Option<usize>>> {
        let table = &tables[place];
        let mut row = Vec::from_iter(table.columns.iter().map(|column| {
            (!self.one_in(if column.is_required { 25 } else { 4 })).then(|| self.below(column.kind.2.len()))
        }));
        for (own, other, targets) in &table.links {
            let other = (!tables[*other].rows.is_empty() && !self.one_in(6)).then(|| self.pick(&tables[*other].rows));
            own.iter()
                .zip(targets)
                .for_each(|(&own, &target)| row[own] = other.as_ref().and_then(|other| other[target]));
        }
        let repeats = |key: &Vec<usize>| {
            table.rows.iter().any(|other| key.iter().all(|&at| row[at].is_some() && row[at] == other[at]))
        };
        let targets = BTreeSet::from_iter(
            tables.iter().flat_map(|one| &one.links).filter(|link| link.1 == place).map(|link| &link.2),
        );
        let breaks_key = table.key.iter().any(|&at| row[at].is_none()) || !table.key.is_empty() && repeats(&table.key);
        let is_refused =
            breaks_key || targets.into_iter().any(repeats) || table.uniques.iter().any(repeats) && !self.one_in(3);
        (!is_refused).then_some(row)
    }

    pub(crate) fn condition(&mut self, columns: &[Named], depth: usize) -> String {
        let (name, kind) = self.pick(columns);
        let is_number = |kind: Type| ["integer", "decimal", "double"].contains(&kind.1);
        let operators: &[&str] = if kind.0 == "char(3)" { &["=", "<>"] } else { &["=", "<>", "<", "<=", ">", ">="] };
        let (operator, not) = (self.pick(operators), self.pick(&["", "NOT "]));
        let [a, b] = [(); 2].map(|()| if self.one_in(12) { "NULL" } else { self.pick(kind.2).0 });
        // SQLite compares a time with a constant as text, which is refused.
        match if kind.0 == "timestamp" { self.pick(&[0, 4]) } else { self.below(if depth == 0 { 7 } else { 11 }) } {
            0 => format!("{name} IS {not}NULL"),
            1 => format!("{name} {not}IN ({a}, {b})"),
            2 if operators.len() > 2 => format!("{name} {not}BETWEEN {a} AND {b}"),
            3 if kind.0 == "text" => format!("length({name}) {operator} {}", self.below(3)),
            4 | 5 => {
                let is_alike = |other: &&Named| {
                    other.1.0 == kind.0 || [other.1, kind].iter().all(|kind| is_number(*kind) && kind.1 != "double")
                };
                format!("{name} {operator} {}", self.pick(&Vec::from_iter(columns.iter().filter(is_alike))).0)
            }
            7 => format!("NOT ({})", self.condition(columns, depth - 1)),
            8.. => format!(
                "({} {} {})",
                self.condition(columns, depth - 1),
                self.pick(&["AND", "OR", "OR"]),
                self.condition(columns, depth - 1)
            ),
            _ if self.one_in(3) => format!("{a} {operator} {name}"),
            _ => format!("{name} {operator} {a}"),
        }
    }
}
