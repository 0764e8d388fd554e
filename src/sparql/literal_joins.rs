//! Finds where a query compares literals other than in an expression.
//!
//! SPARQL compares terms there. Some stores compare values, so that `?x :p 1` finds `"1"^^xsd:int`.

use indexmap::IndexSet;
use oxrdf::{NamedNode, Variable};
use spargebra::algebra::{Expression, GraphPattern as P, PropertyPathExpression};
use spargebra::term::{GroundTerm, NamedNodePattern, TermPattern, TriplePattern};

use crate::algebra::tree::{self, has_step, operands_of, parts_of};

/// A predicate, or with none, any predicate.
pub(super) type Predicate = Option<NamedNode>;

#[derive(Default)]
pub(super) struct LiteralJoins {
    /// The predicates whose triples may be looked up by a literal object.
    pub(super) looked_up: IndexSet<Predicate>,
    /// Whether both sides of a `MINUS` may have a literal in one variable.
    pub(super) in_minus: bool,
}

/// What a pattern does with its variables.
#[derive(Default)]
struct Variables {
    /// Those that it may bind to a literal.
    literals: IndexSet<Variable>,
    /// Those that it matches as the object of a predicate.
    objects: IndexSet<(Variable, Predicate)>,
}

impl Variables {
    fn add(&mut self, other: Self) {
        self.literals.extend(other.literals);
        self.objects.extend(other.objects);
    }

    fn may_be_literal(&self, expression: &Expression) -> bool {
        if let Expression::Variable(variable) = expression {
            return self.literals.contains(variable);
        }
        !matches!(expression, Expression::NamedNode(_))
    }
}

impl LiteralJoins {
    pub(super) fn of(pattern: &P) -> Self {
        let mut joins = Self::default();
        joins.pattern(pattern);
        joins
    }

    fn pattern(&mut self, pattern: &P) -> Variables {
        let mut found = Variables::default();
        let is_union = matches!(pattern, P::Union { .. });
        let is_minus = matches!(pattern, P::Minus { .. });
        let (inside, expressions) = parts_of(pattern);
        for (index, inner) in inside.into_iter().enumerate() {
            let mut variables = self.pattern(inner);
            if !is_union {
                self.join(&found, &variables);
            }
            if is_minus && index > 0 {
                self.in_minus |= !found.literals.is_disjoint(&variables.literals);
                variables.literals.clear();
            }
            found.add(variables);
        }
        for expression in expressions {
            self.equalities(expression, &found);
            self.exists(expression, &mut found);
        }
        self.add_own(pattern, &mut found);
        found
    }

    /// Adds what the pattern itself does, apart from the patterns inside it.
    fn add_own(&mut self, pattern: &P, found: &mut Variables) {
        match pattern {
            P::Bgp { patterns } => {
                for TriplePattern { predicate, object, .. } in patterns {
                    let predicate = match predicate {
                        NamedNodePattern::NamedNode(iri) => Some(iri.clone()),
                        NamedNodePattern::Variable(_) => None,
                    };
                    let variables = self.object(object, &[predicate]);
                    self.join(found, &variables);
                    found.add(variables);
                }
            }
            P::Path { subject, path, object } => {
                let (named, _) = tree::predicates(pattern);
                let mut predicates: Vec<_> = named.into_iter().map(Some).collect();
                if has_step(path, |step| matches!(step, PropertyPathExpression::NegatedPropertySet(_))) {
                    predicates = vec![None];
                }
                if has_step(path, |step| matches!(step, PropertyPathExpression::Reverse(_))) {
                    self.looked_up.extend(predicates.iter().cloned());
                }
                found.add(self.object(object, &predicates));
                // A path of no steps leads from a literal to itself.
                if !matches!(object, TermPattern::NamedNode(_)) {
                    found.add(self.object(subject, &predicates));
                }
            }
            P::Values { variables, bindings } => {
                for (variable, cell) in bindings.iter().flat_map(|row| variables.iter().zip(row)) {
                    if matches!(cell, Some(GroundTerm::Literal(_))) {
                        found.literals.insert(variable.clone());
                    }
                }
            }
            P::Extend { variable, expression, .. } => {
                if found.may_be_literal(expression) {
                    found.literals.insert(variable.clone());
                }
            }
            P::Group { aggregates, .. } => found.literals.extend(aggregates.iter().map(|(name, _)| name.clone())),
            P::Project { variables, .. } => {
                found.literals.retain(|variable| variables.contains(variable));
                found.objects.retain(|(variable, _)| variables.contains(variable));
            }
            P::Join { .. }
            | P::LeftJoin { .. }
            | P::Lateral { .. }
            | P::Filter { .. }
            | P::Union { .. }
            | P::Graph { .. }
            | P::Minus { .. }
            | P::OrderBy { .. }
            | P::Distinct { .. }
            | P::Reduced { .. }
            | P::Slice { .. }
            | P::Service { .. } => {}
        }
    }

    fn object(&mut self, object: &TermPattern, predicates: &[Predicate]) -> Variables {
        let mut found = Variables::default();
        if let TermPattern::Literal(_) = object {
            self.looked_up.extend(predicates.iter().cloned());
        }
        if let TermPattern::Variable(variable) = object {
            found.literals.insert(variable.clone());
            found.objects.extend(predicates.iter().map(|predicate| (variable.clone(), predicate.clone())));
        }
        found
    }

    /// A store may start from either side.
    fn join(&mut self, left: &Variables, right: &Variables) {
        for (binding, matching) in [(left, right), (right, left)] {
            let met = matching.objects.iter().filter(|(variable, _)| binding.literals.contains(variable));
            self.looked_up.extend(met.map(|(_, predicate)| predicate.clone()));
        }
    }

    fn exists(&mut self, expression: &Expression, outside: &mut Variables) {
        if let Expression::Exists(pattern) = expression {
            let inside = self.pattern(pattern);
            self.join(outside, &inside);
            outside.objects.extend(inside.objects);
        }
        operands_of(expression).into_iter().for_each(|operand| self.exists(operand, outside));
    }

    /// Optimisers turn these filters into look-ups.
    fn equalities(&mut self, expression: &Expression, rows: &Variables) {
        if matches!(expression, Expression::And(..) | Expression::Or(..)) {
            operands_of(expression).into_iter().for_each(|operand| self.equalities(operand, rows));
        } else if matches!(expression, Expression::SameTerm(..) | Expression::Equal(..) | Expression::In(..)) {
            let mut sides = operands_of(expression);
            sides.retain(|side| rows.may_be_literal(side));
            for (variable, predicate) in rows.objects.iter().filter(|_| sides.len() > 1) {
                if sides.iter().any(|side| matches!(side, Expression::Variable(named) if named == variable)) {
                    self.looked_up.insert(predicate.clone());
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use spargebra::{Query, SparqlParser};

    use super::*;

    #[test]
    fn finds_every_way_for_a_literal_to_meet_an_object() {
        for (body, expected) in [
            ("?x :p 1", "p"),
            ("?x :p ?y ; :q ?y", "p q"),
            ("VALUES ?y { 1 } ?x :p ?y", "p"),
            ("BIND(1 + 1 AS ?y) OPTIONAL { ?x :p ?y }", "p"),
            ("?x :p ?y FILTER NOT EXISTS { ?x ?any ?y }", "* p"),
            ("?x :p ?y { SELECT ?y { ?z :q ?y } }", "p q"),
            ("?x :p ?y FILTER(sameTerm(?y, 1))", "p"),
            ("?x (:p/^:q)+ :a", "p q"),
            ("?x :p+ 1", "p"),
            (":a !:p 1", "*"),
            ("?x :p ?y . ?y :q :a . ?y :r* :b", ""),
            ("{ ?x :p ?y } UNION { ?x :q ?y }", ""),
            ("VALUES ?y { :a } ?x :p ?y FILTER(?y IN (:a, :b))", ""),
            ("?x :p ?y { SELECT ?z { ?z :q ?y } }", ""),
        ] {
            let query = SparqlParser::new().parse_query(&format!("PREFIX : <x:> SELECT * {{ {body} }}"));
            let Ok(Query::Select { pattern, .. }) = query else { panic!("{body}") };
            let looked_up = LiteralJoins::of(&pattern).looked_up;
            let mut names: Vec<_> =
                looked_up.iter().map(|iri| iri.as_ref().map_or("*", |iri| &iri.as_str()[2..])).collect();
            names.sort_unstable();
            assert_eq!(names.join(" "), expected, "{body}");
        }
    }
}
