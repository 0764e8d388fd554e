//! Expressions and aggregates.

use spargebra::algebra::{AggregateExpression, AggregateFunction, Expression, Function};

use super::term::quoted;
use super::{Printer, SHORT};

const OR: u8 = 0;
const AND: u8 = 1;
const RELATION: u8 = 2;
const SUM: u8 = 3;
const PRODUCT: u8 = 4;
const UNARY: u8 = 5;
const PRIMARY: u8 = 6;

impl Printer<'_> {
    pub(super) fn expression(&mut self, expression: &Expression) -> String {
        self.operand(expression, OR)
    }

    /// The expression, in parentheses if it binds less tightly than `least`.
    fn operand(&mut self, expression: &Expression, least: u8) -> String {
        let (text, strength) = self.operation(expression);
        if strength < least { format!("({})", text.replace('\n', "\n  ")) } else { text }
    }

    #[expect(clippy::wildcard_enum_match_arm, reason = "a library's enum")]
    fn operation(&mut self, expression: &Expression) -> (String, u8) {
        use Expression as E;
        let primary = |text| (text, PRIMARY);
        match expression {
            E::NamedNode(iri) => primary(self.iri(iri.as_ref())),
            E::Literal(literal) => primary(self.literal(literal)),
            E::Variable(variable) => {
                let aggregate = self.aggregates.iter().find(|(name, _)| name == variable);
                primary(aggregate.map_or_else(|| variable.to_string(), |(_, text)| text.clone()))
            }
            E::Or(a, b) => self.infix(a, "||", b, OR),
            E::And(a, b) => self.infix(a, "&&", b, AND),
            E::Equal(a, b) => self.infix(a, "=", b, RELATION),
            E::Greater(a, b) => self.infix(a, ">", b, RELATION),
            E::GreaterOrEqual(a, b) => self.infix(a, ">=", b, RELATION),
            E::Less(a, b) => self.infix(a, "<", b, RELATION),
            E::LessOrEqual(a, b) => self.infix(a, "<=", b, RELATION),
            E::Add(a, b) => self.infix(a, "+", b, SUM),
            E::Subtract(a, b) => self.infix(a, "-", b, SUM),
            E::Multiply(a, b) => self.infix(a, "*", b, PRODUCT),
            E::Divide(a, b) => self.infix(a, "/", b, PRODUCT),
            E::In(a, list) => (format!("{} IN {}", self.operand(a, SUM), self.arguments(list)), RELATION),
            E::UnaryPlus(a) => (format!("+({})", self.expression(a)), UNARY),
            E::UnaryMinus(a) => (format!("-({})", self.expression(a)), UNARY),
            E::Not(a) => match &**a {
                E::Exists(_) => primary(format!("NOT {}", self.expression(a))),
                E::Equal(a, b) => self.infix(a, "!=", b, RELATION),
                E::In(a, list) => (format!("{} NOT IN {}", self.operand(a, SUM), self.arguments(list)), RELATION),
                _ => (format!("!{}", self.operand(a, PRIMARY)), UNARY),
            },
            E::Exists(pattern) => {
                let outer = std::mem::take(&mut self.aggregates);
                let group = self.group(pattern);
                self.aggregates = outer;
                primary(format!("EXISTS {group}"))
            }
            E::Bound(variable) => primary(format!("BOUND({variable})")),
            E::SameTerm(a, b) => primary(format!("sameTerm{}", self.arguments([&**a, &**b]))),
            E::If(a, b, c) => primary(format!("IF{}", self.arguments([&**a, &**b, &**c]))),
            E::Coalesce(list) => primary(format!("COALESCE{}", self.arguments(list))),
            E::FunctionCall(Function::Custom(iri), list) => primary(self.iri(iri.as_ref()) + &self.arguments(list)),
            E::FunctionCall(function, list) => primary(format!("{function}{}", self.arguments(list))),
        }
    }

    fn infix(&mut self, a: &Expression, operator: &str, b: &Expression, strength: u8) -> (String, u8) {
        // Only the logical operators are left to associate: parsers differ on `a - b - c`.
        let left = self.operand(a, if strength <= AND { strength } else { strength + 1 });
        let right = self.operand(b, strength + 1);
        let long = strength <= AND && left.len() + right.len() > SHORT;
        (format!("{left}{}{operator} {right}", if long { "\n  " } else { " " }), strength)
    }

    fn arguments<'e>(&mut self, list: impl IntoIterator<Item = &'e Expression>) -> String {
        let list: Vec<_> = list.into_iter().map(|argument| self.expression(argument)).collect();
        format!("({})", list.join(", "))
    }

    #[expect(clippy::wildcard_enum_match_arm, reason = "a library's enum")]
    pub(super) fn aggregate(&mut self, aggregate: &AggregateExpression) -> String {
        let modifier = |distinct: &bool| if *distinct { "DISTINCT " } else { "" };
        match aggregate {
            AggregateExpression::CountSolutions { distinct } => format!("COUNT({}*)", modifier(distinct)),
            AggregateExpression::FunctionCall { name, expr, distinct } => {
                let argument = format!("{}{}", modifier(distinct), self.expression(expr));
                match name {
                    AggregateFunction::GroupConcat { separator: Some(separator) } => {
                        format!("GROUP_CONCAT({argument}; SEPARATOR = {})", quoted(separator))
                    }
                    _ => format!("{name}({argument})"),
                }
            }
        }
    }
}
