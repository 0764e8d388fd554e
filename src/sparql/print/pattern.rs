//! Groups and `SELECT`s.

#![expect(clippy::wildcard_enum_match_arm, reason = "the enums here are a library's")]

use oxrdf::{Term, Variable};
use spargebra::algebra::{Expression, GraphPattern as P, OrderExpression};
use spargebra::term::GroundTerm;

use super::{Printer, SHORT, braced};

fn is_select(pattern: &P) -> bool {
    matches!(
        pattern,
        P::Project { .. }
            | P::Distinct { .. }
            | P::Reduced { .. }
            | P::Slice { .. }
            | P::OrderBy { .. }
            | P::Group { .. }
    )
}

/// The clauses of a `SELECT`, peeled from a tree in the reverse of the order that SPARQL applies them.
#[derive(Default)]
struct Clauses<'a> {
    slice: String,
    modifier: &'static str,
    columns: Option<&'a [Variable]>,
    order: &'a [OrderExpression],
    computed: Vec<(&'a Variable, &'a Expression)>,
    having: Option<&'a Expression>,
}

impl<'a> Clauses<'a> {
    fn peel(mut pattern: &'a P) -> (Self, &'a P) {
        let mut clauses = Self::default();
        if let P::Slice { inner, start, length } = pattern {
            clauses.slice.extend(length.map(|length| format!(" LIMIT {length}")));
            if *start > 0 {
                clauses.slice += &format!(" OFFSET {start}");
            }
            pattern = inner;
        }
        if let P::Distinct { inner } | P::Reduced { inner } = pattern {
            clauses.modifier = if matches!(pattern, P::Distinct { .. }) { "DISTINCT " } else { "REDUCED " };
            pattern = inner;
        }
        if let P::Project { inner, variables } = pattern {
            clauses.columns = Some(variables.as_slice());
            pattern = inner;
        }
        if let P::OrderBy { inner, expression } = pattern {
            clauses.order = expression;
            pattern = inner;
        }
        let columns = clauses.columns.unwrap_or_default();
        while let P::Extend { inner, variable, expression } = pattern
            && columns.contains(variable)
        {
            clauses.computed.insert(0, (variable, expression));
            pattern = inner;
        }
        if let P::Filter { expr, inner } = pattern
            && matches!(**inner, P::Group { .. })
        {
            clauses.having = Some(expr);
            pattern = inner;
        }
        (clauses, pattern)
    }
}

impl Printer<'_> {
    pub(super) fn select(&mut self, pattern: &P) -> String {
        let (clauses, pattern) = Clauses::peel(pattern);
        let (inner, keys, aggregates) = match pattern {
            P::Group { inner, variables, aggregates } => (&**inner, variables.as_slice(), aggregates.as_slice()),
            other => (other, &[][..], &[][..]),
        };
        let body = braced(&self.items(inner));
        let aggregates: Vec<_> = aggregates.iter().map(|(name, value)| (name.clone(), self.aggregate(value))).collect();
        let grouped: Vec<_> = keys.iter().chain(aggregates.iter().map(|(name, _)| name)).cloned().collect();
        self.aggregates = aggregates;

        let mut columns: Vec<&Variable> = clauses.columns.unwrap_or(&grouped).iter().collect();
        // One computed column may use another, so they keep the order of their computation.
        let mut computed = clauses.computed.iter().map(|(variable, _)| *variable);
        for column in &mut columns {
            if clauses.computed.iter().any(|(variable, _)| variable == column) {
                *column = computed.next().unwrap_or(column);
            }
        }
        let columns: Vec<String> = columns.into_iter().map(|column| self.column(column, &clauses)).collect();
        let columns = if columns.is_empty() { "*".into() } else { columns.join(" ") };
        let mut text = format!("SELECT {}{columns} WHERE {body}", clauses.modifier);
        if !keys.is_empty() {
            text += " GROUP BY";
            text.extend(keys.iter().map(|key| format!(" {key}")));
        }
        text.extend(clauses.having.map(|test| format!(" HAVING ({})", self.expression(test))));
        if !clauses.order.is_empty() {
            text += " ORDER BY";
        }
        text.extend(clauses.order.iter().map(|key| match key {
            OrderExpression::Asc(key) => format!(" ASC({})", self.expression(key)),
            OrderExpression::Desc(key) => format!(" DESC({})", self.expression(key)),
        }));
        self.aggregates.clear();
        text + &clauses.slice
    }

    fn column(&mut self, column: &Variable, clauses: &Clauses<'_>) -> String {
        let computed = clauses.computed.iter().find(|(variable, _)| *variable == column);
        match self.expression(computed.map_or(&column.clone().into(), |(_, expression)| expression)) {
            text if text == column.to_string() => text,
            text => format!("({text} AS {column})"),
        }
    }

    pub(super) fn group(&mut self, pattern: &P) -> String {
        if !is_select(pattern) {
            return braced(&self.items(pattern));
        }
        match self.select(pattern) {
            text if text.contains('\n') => format!("{{ {text} }}"),
            text => braced(&[text]),
        }
    }

    /// The elements of a group that means `pattern`.
    fn items(&mut self, pattern: &P) -> Vec<String> {
        let (mut items, last) = match pattern {
            P::Bgp { patterns } => {
                let triple = |t: &spargebra::term::TriplePattern| {
                    format!("{} {} {} .", self.term(&t.subject), self.predicate(&t.predicate), self.term(&t.object))
                };
                return patterns.iter().map(triple).collect();
            }
            P::Path { subject, path, object } => {
                (Vec::new(), format!("{} {} {} .", self.term(subject), self.path(path), self.term(object)))
            }
            P::Join { left, right } => return [self.leading(left), self.following(right)].concat(),
            P::LeftJoin { left, right, expression } => {
                let mut optional = self.leading(right);
                optional.extend(expression.iter().map(|test| self.filter(test)));
                (self.leading(left), format!("OPTIONAL {}", braced(&optional)))
            }
            P::Minus { left, right } => (self.leading(left), format!("MINUS {}", self.group(right))),
            P::Lateral { left, right } => (self.leading(left), format!("LATERAL {}", self.group(right))),
            P::Extend { inner, variable, expression } => {
                (self.leading(inner), format!("BIND({} AS {variable})", self.expression(expression)))
            }
            P::Filter { expr, inner } => (self.items(inner), self.filter(expr)),
            P::Union { left, right } => {
                let left = if matches!(**left, P::Union { .. }) { self.items(left).concat() } else { self.group(left) };
                (Vec::new(), format!("{left}\nUNION\n{}", self.group(right)))
            }
            P::Graph { name, inner } => {
                (Vec::new(), format!("GRAPH {} {}", self.term(&name.clone().into()), self.group(inner)))
            }
            P::Service { name, inner, silent } => {
                (Vec::new(), format!("SERVICE {}{name} {}", if *silent { "SILENT " } else { "" }, self.group(inner)))
            }
            P::Values { variables, bindings } => (Vec::new(), self.values(variables, bindings)),
            P::Project { .. }
            | P::Distinct { .. }
            | P::Reduced { .. }
            | P::Slice { .. }
            | P::OrderBy { .. }
            | P::Group { .. } => (Vec::new(), self.group(pattern)),
        };
        items.push(last);
        items
    }

    /// Elements that others will follow. A `FILTER` applies to its whole group, so it needs its own.
    fn leading(&mut self, pattern: &P) -> Vec<String> {
        if matches!(pattern, P::Filter { .. }) { vec![self.group(pattern)] } else { self.items(pattern) }
    }

    /// Elements that follow others. `MINUS`, `OPTIONAL` and `BIND` would take those in too.
    fn following(&mut self, pattern: &P) -> Vec<String> {
        match pattern {
            P::Bgp { .. } | P::Path { .. } | P::Union { .. } | P::Values { .. } | P::Graph { .. } => {
                self.items(pattern)
            }
            _ => vec![self.group(pattern)],
        }
    }

    fn filter(&mut self, test: &Expression) -> String {
        let text = self.expression(test);
        match test {
            Expression::Exists(_) => format!("FILTER {text}"),
            Expression::Not(inner) if matches!(**inner, Expression::Exists(_)) => format!("FILTER {text}"),
            _ => format!("FILTER({text})"),
        }
    }

    fn values(&mut self, variables: &[Variable], rows: &[Vec<Option<GroundTerm>>]) -> String {
        let tuple =
            |cells: Vec<String>| if variables.len() == 1 { cells.concat() } else { format!("({})", cells.join(" ")) };
        let mut cell =
            |term: &Option<GroundTerm>| term.clone().map_or("UNDEF".into(), |term| self.term(&Term::from(term).into()));
        let rows: Vec<String> = rows.iter().map(|row| tuple(row.iter().map(&mut cell).collect())).collect();
        let header = tuple(variables.iter().map(Variable::to_string).collect());
        if rows.iter().map(|row| row.len() + 1).sum::<usize>() <= SHORT {
            format!("VALUES {header} {{ {} }}", rows.join(" "))
        } else {
            format!("VALUES {header} {}", braced(&rows))
        }
    }
}
