//! From `CHECK` to SHACL. A constraint on values holds where there is none, as a check does on NULL.

use oxrdf::Literal;
use oxrdf::vocab::xsd;
use sqlparser::ast::{BinaryOperator, Ident};

use super::catalog::Table;
use super::condition::{Comparison, Condition, Scope, chain, condition, without_xor};
use super::declared::{find_column, quoted};
use super::syntax::{Syntax, excerpt};
use super::types::{Kind, Type};
use super::vocabulary::Class;
use crate::error::{Warning, WarningKind};
use crate::report::{Node, Properties};
use crate::shapes::vocabulary::sh;

/// What part of a check asks of a row.
pub(super) enum Demand {
    /// Parameters for a property shape of this column.
    OfColumn(usize, Properties),
    OfRow(Properties),
}

struct Checker<'a> {
    table: &'a Table,
    class: &'a Class,
    syntax: Syntax,
    /// The column that is called `VALUE`, in the check of a domain.
    value: Option<usize>,
}

/// What the checks of a table and of its columns' types ask, with a warning for each part that is left out.
pub(super) fn demands(table: &Table, class: &Class, syntax: Syntax, warnings: &mut Vec<Warning>) -> Vec<Demand> {
    let of_types = table
        .columns
        .iter()
        .enumerate()
        .flat_map(|(place, column)| column.checks.iter().map(move |check| (Some(place), check)));
    let mut demands = Vec::new();
    for (value, check) in of_types.chain(table.checks.iter().map(|check| (None, check))) {
        let mut checker = Checker { table, class, syntax, value };
        let mut leave_out = |why: String| {
            warnings.push(Warning::new(WarningKind::Mapping, format!("a CHECK of {} has no shape: {why}", table.name)))
        };
        let tokens = syntax.tokens(check).map(|tokens| if syntax.is_mysql() { without_xor(tokens) } else { tokens });
        match tokens.and_then(|tokens| syntax.parse(tokens, |parser| parser.parse_expr())) {
            Ok(expr) => {
                for part in chain(&expr, &BinaryOperator::And) {
                    let asked = condition(part, &mut checker).and_then(|condition| {
                        checker
                            .demands(condition)
                            .ok_or_else(|| format!("SHACL cannot compare as {} does", excerpt(part)))
                    });
                    asked.map_or_else(&mut leave_out, |asked| demands.extend(asked));
                }
            }
            Err(_) => leave_out(format!("{} cannot be parsed", excerpt(check))),
        }
    }
    demands
}

impl Scope for Checker<'_> {
    fn syntax(&self) -> Syntax {
        self.syntax
    }

    fn find(&mut self, name: &[Ident]) -> Result<usize, String> {
        let name = name.last().map(|last| self.syntax.name(last)).unwrap_or_default();
        self.value
            .or_else(|| find_column(&self.table.columns, &name))
            .ok_or_else(|| format!("{} is no column", quoted(&name)))
    }

    fn sql_type(&self, column: usize) -> &Type {
        &self.table.columns[column].sql_type
    }
}

pub(super) fn count(parameter: &str, number: u64) -> (oxrdf::NamedNode, Node) {
    (sh(parameter), Literal::from(number).into())
}

/// A range compares by value, and an integer is the easier to read.
fn bound(value: Literal) -> Node {
    let is_whole = value.datatype() == xsd::DECIMAL && !value.value().contains('.');
    if is_whole { Literal::new_typed_literal(value.value(), xsd::INTEGER) } else { value }.into()
}

impl Checker<'_> {
    fn demands(&self, condition: Condition) -> Option<Vec<Demand>> {
        let of = |column, properties| Some(vec![Demand::OfColumn(column, properties)]);
        let not = |properties| vec![(sh("not"), Node::Blank(properties))];
        match condition {
            Condition::Unknown => Some(Vec::new()),
            Condition::And(parts) => Some(
                parts
                    .into_iter()
                    .map(|part| self.demands(part))
                    .collect::<Option<Vec<_>>>()?
                    .into_iter()
                    .flatten()
                    .collect(),
            ),
            Condition::Or(parts) => {
                let members =
                    parts.into_iter().map(|part| Some(self.shape(self.demands(part)?))).collect::<Option<_>>()?;
                Some(vec![Demand::OfRow(vec![(sh("or"), Node::List(members))])])
            }
            Condition::Null(column) => of(column, vec![count("maxCount", 0)]),
            Condition::NotNull(column) => of(column, vec![count("minCount", 1)]),
            Condition::Among(column, values) => of(column, self.among(column, values)?),
            Condition::NotAmong(column, values) => of(column, not(self.among(column, values)?)),
            Condition::Value(column, comparison, value) => match comparison {
                Comparison::Equal => self.demands(Condition::Among(column, vec![value])),
                Comparison::NotEqual => self.demands(Condition::NotAmong(column, vec![value])),
                Comparison::Less => of(column, vec![(sh("maxExclusive"), bound(value))]),
                Comparison::AtMost => of(column, vec![(sh("maxInclusive"), bound(value))]),
                Comparison::Greater => of(column, vec![(sh("minExclusive"), bound(value))]),
                Comparison::AtLeast => of(column, vec![(sh("minInclusive"), bound(value))]),
            },
            Condition::Length(column, comparison, length) => {
                let least = count("minLength", length);
                let most = count("maxLength", length);
                of(
                    column,
                    match comparison {
                        Comparison::Equal => vec![least, most],
                        Comparison::NotEqual => not(vec![least, most]),
                        Comparison::Less if length == 0 => vec![count("maxCount", 0)],
                        Comparison::Less => vec![count("maxLength", length - 1)],
                        Comparison::AtMost => vec![most],
                        Comparison::Greater => vec![count("minLength", length.checked_add(1)?)],
                        Comparison::AtLeast => vec![least],
                    },
                )
            }
            Condition::Columns(a, comparison, b) => self.pair(a, comparison, b),
            Condition::Other { .. } => None,
        }
    }

    /// `sh:in` compares terms. Where equal values can be different terms, ranges do it.
    fn among(&self, column: usize, values: Vec<Literal>) -> Option<Properties> {
        let only = |value: Literal| {
            Node::Blank(vec![(sh("minInclusive"), value.clone().into()), (sh("maxInclusive"), value.into())])
        };
        match self.sql_type(column).kind {
            Kind::Any => None,
            Kind::Double | Kind::Real | Kind::DateTime { is_zoned: true } => {
                Some(vec![(sh("or"), Node::List(values.into_iter().map(only).collect()))])
            }
            Kind::Integer
            | Kind::Decimal
            | Kind::Boolean
            | Kind::Date
            | Kind::Time { .. }
            | Kind::DateTime { .. }
            | Kind::Binary
            | Kind::Text
            | Kind::Padded(_)
            | Kind::Uuid => Some(vec![(sh("in"), Node::List(values.into_iter().map(Node::from).collect()))]),
        }
    }

    fn pair(&self, a: usize, comparison: Comparison, b: usize) -> Option<Vec<Demand>> {
        let of = |a, parameter: &str, b: usize| {
            Demand::OfColumn(a, vec![(sh(parameter), self.class.columns[b].clone().into())])
        };
        let kinds = [a, b].map(|column| self.sql_type(column).kind);
        let is_by_term = kinds[0] == kinds[1] && !matches!(kinds[0], Kind::Double | Kind::Real);
        match comparison {
            _ if kinds[0] == Kind::Any => None,
            Comparison::Less => Some(vec![of(a, "lessThan", b)]),
            Comparison::AtMost => Some(vec![of(a, "lessThanOrEquals", b)]),
            Comparison::Greater | Comparison::AtLeast => self.pair(b, comparison.mirrored(), a),
            Comparison::NotEqual if is_by_term => Some(vec![of(a, "disjoint", b)]),
            Comparison::NotEqual => self.demands(Condition::Or(
                [(a, b), (b, a)].map(|(a, b)| Condition::Columns(a, Comparison::Less, b)).into(),
            )),
            Comparison::Equal if kinds[0] == Kind::Binary => None,
            Comparison::Equal => Some(vec![of(a, "lessThanOrEquals", b), of(b, "lessThanOrEquals", a)]),
        }
    }

    /// The shape of the rows that meet all the demands.
    fn shape(&self, mut demands: Vec<Demand>) -> Node {
        let property = |column: usize, properties| {
            [vec![(sh("path"), self.class.columns[column].clone().into())], properties].concat()
        };
        if let [Demand::OfColumn(column, properties)] = &mut demands[..] {
            return Node::Blank(property(*column, std::mem::take(properties)));
        }
        let each = demands.into_iter().flat_map(|demand| match demand {
            Demand::OfColumn(column, properties) => vec![(sh("property"), Node::Blank(property(column, properties)))],
            Demand::OfRow(properties) => properties,
        });
        Node::Blank(each.collect())
    }
}
