//! Each atom and each rule, said with the operators of a plan.
//!
//! The values that refute an atom serve three times: its condition says that there are none, they are the
//! results of its rule, and the triples that lead to them are the neighborhood of its negation.

use oxrdf::NamedNode;

use super::{Column, Condition, Operator, Plan, Predicates, Translator};
use crate::algebra::build::var;
use crate::algebra::query::{Form, VALUE};
use crate::algebra::{Aspect, Atom, Derivation, Derived, Key, Relation, Rule, Walk};

impl Translator<'_> {
    /// The condition that holds for the same nodes as the atom.
    pub(super) fn holds(&self, atom: &Atom) -> Condition {
        let input = Plan::input();
        let faults = match atom {
            Atom::Test(test) => return Condition::test(test.clone()),
            Atom::Query(query) if *query.form() == Form::Target => return Condition::selected(query.clone()),
            Atom::Query(query) => vec![input.apply(Operator::Solutions(0, query.clone(), None))],
            Atom::Unique(walk, aspect) => vec![shared(&input, 0, walk, aspect)],
            Atom::Closed(allowed) => vec![outside(&input, 0, allowed)],
            Atom::Pair(relation, walk, other) => {
                clashes(&input, 0, *relation, walk, other).into_iter().map(|clash| clash.rows).collect()
            }
            Atom::Key(key) => self.with_same_key(&input, 0, key),
            Atom::Derived(derivation, then) => {
                let terms = derived(&input, 0, derivation);
                vec![terms.filter(terms.last(), self.condition(then).negated())]
            }
        };
        Condition::or(faults.into_iter().map(Condition::exists)).negated()
    }

    /// The rows that refute a rule at the last node of each way, and the columns that they add to it.
    pub(super) fn results(&self, ways: &Plan, rule: &Rule, walk: &Walk) -> (Plan, Vec<Column>) {
        let focus = ways.last();
        let (values, value) = values_of(ways, focus, walk);
        let added = |column| vec![column; values.width() - ways.width()];
        match rule {
            Rule::Focus(formula) => (ways.filter(focus, self.condition(formula).negated()), Vec::new()),
            Rule::EachValue(formula) => (values.filter(value, self.condition(formula).negated()), added(Column::Value)),
            Rule::Closed(closure) => {
                let unmet = closure.conditional.iter().map(|(condition, predicates)| {
                    let edges = Operator::Edges(value, Predicates::Only(predicates.clone()));
                    values.filter(value, self.condition(condition).negated()).apply(edges)
                });
                let triples = [outside(&values, value, &closure.allowed)].into_iter().chain(unmet);
                let columns = [added(Column::Other), vec![Column::Path, Column::Value]].concat();
                (Plan::union(values.width() + 2, triples), columns)
            }
            Rule::Pair(relation, walk, other) => {
                let results = Vec::from_iter(clashes(ways, focus, *relation, walk, other).iter().map(|clash| {
                    let mut values = Vec::from_iter(clash.on_walk.into_iter().chain(clash.on_other));
                    values.dedup();
                    clash.rows.project((0..=focus).chain(values))
                }));
                let width = results.first().map_or(focus + 2, Plan::width);
                (Plan::union(width, results), [Column::Value, Column::Other][..width - ways.width()].to_vec())
            }
            Rule::UniqueLang { walk, with_direction } => {
                (shared(ways, focus, walk, &Aspect::Language { with_direction: *with_direction }), vec![Column::Found])
            }
            Rule::Key(key) => {
                let pairs = Plan::union(values.width() + 1, self.with_same_key(&values, value, key));
                (pairs, [added(Column::Other), vec![Column::Value]].concat())
            }
            Rule::Derived(Derived { applies, derivation, walk, then }) => {
                let terms = derived(&ways.filter(focus, self.condition(applies)), focus, derivation);
                let (ends, end) = values_of(&terms, terms.last(), walk);
                let others = Vec::from_iter(terms.width()..ends.width());
                let columns = [vec![Column::Value], vec![Column::Other; others.len()]].concat();
                (ends.filter(end, self.condition(then).negated()).project((0..=focus + 1).chain(others)), columns)
            }
            Rule::Solutions(query, reporting) => {
                let variables = reporting.variables.clone();
                let columns = (0..variables.len()).map(Column::Binding).collect();
                (ways.apply(Operator::Solutions(focus, query.clone(), Some(variables))), columns)
            }
        }
    }

    /// The rows with each other node that has the key of a column. No two of the plans have a row in common.
    fn with_same_key(&self, rows: &Plan, node: usize, key: &Key) -> Vec<Plan> {
        let other = rows.width();
        let twins = |(index, (applies, walk))| {
            let rivals = rows.filter(node, self.condition(&applies)).follow(node, &walk);
            let rivals = rivals.apply(Operator::Linked { from: node, walk: Walk::IDENTITY, to: other, holds: false });
            let lacks = |predicate: &NamedNode| {
                Condition::some(&Walk::forward(predicate.clone()), Condition::always()).negated()
            };
            let (absent, compared): (&[NamedNode], &[NamedNode]) = key.predicates.split_at(index);
            let alike = compared.iter().fold(rivals, |rows, predicate| {
                let includes = |whole, part| Operator::Includes { whole, part, predicate: predicate.clone() };
                rows.apply(includes(node, other)).apply(includes(other, node))
            });
            // Few pairs are left, so the rest is looked up for those.
            let rest = Condition::and(absent.iter().map(lacks).chain([self.condition(&key.target)]));
            alike.apply(Operator::Fence).filter(other, rest)
        };
        key.rivals().enumerate().map(twins).collect()
    }
}

/// The walks whose triples are the neighborhood of an atom that holds and has no formula inside it.
pub(super) fn proving_walks(atom: &Atom) -> Vec<Walk> {
    if matches!(atom, Atom::Pair(Relation::Equals | Relation::SubsetOf, ..)) {
        atom.walks().collect()
    } else {
        Vec::new()
    }
}

/// The neighborhoods of the negation of such an atom. They depend on the node that a walk started from, so that is
/// carried along.
pub(super) fn refuting_triples(nodes: &Plan, atom: &Atom) -> Vec<Plan> {
    match atom {
        Atom::Test(_) | Atom::Query(_) | Atom::Key(_) | Atom::Derived(..) => Vec::new(),
        Atom::Closed(allowed) => vec![nodes.edges(0, Predicates::Except(allowed.clone()))],
        Atom::Pair(relation, walk, other) => {
            let mut triples = Vec::new();
            for clash in clashes(nodes, 0, *relation, walk, other) {
                for (column, walk) in [(clash.on_walk, walk), (clash.on_other, other)] {
                    triples.extend(column.into_iter().flat_map(|end| between(&clash.rows.project([0, end]), walk)));
                }
            }
            triples
        }
        Atom::Unique(walk, aspect) => {
            let values = with_aspect(&shared(nodes, 0, walk, aspect).follow(0, walk), aspect);
            let clashing = values.apply(Operator::Linked { from: 1, walk: Walk::IDENTITY, to: 3, holds: true });
            let mut triples = between(&clashing.project([0, 2]), walk);
            if let Aspect::Value(onward) = aspect {
                triples.extend(between(&clashing.project([2, 3]), onward));
            }
            triples
        }
    }
}

/// The rows with each term that is derived from a column. A triple term comes after its object.
pub(super) fn derived(rows: &Plan, from: usize, derivation: &Derivation) -> Plan {
    match derivation {
        Derivation::Constant(term) => rows.apply(Operator::Constant(term.clone())),
        Derivation::Query(query) => rows.apply(Operator::Solutions(from, query.clone(), Some(vec![var(VALUE)]))),
        Derivation::Triples(predicate) => {
            let term = Operator::TripleTerm { subject: from, predicate: predicate.clone(), object: rows.width() };
            rows.follow(from, &Walk::forward(predicate.clone())).apply(term)
        }
    }
}

/// The triples on the walks from the first node of each pair to the second.
fn between(pairs: &Plan, walk: &Walk) -> Vec<Plan> {
    let mut triples = Vec::new();
    for (before, step, after) in walk.splits() {
        let crossing = Walk::Step(step.clone());
        let near = pairs.follow(0, &before).project([2, 1]);
        triples.push(if *walk == crossing {
            pairs.triples(0, &step, 1)
        } else if after.is_identity() {
            near.apply(Operator::Linked { from: 0, walk: crossing, to: 1, holds: true }).triples(0, &step, 1)
        } else {
            let on_the_way = Operator::Linked { from: 2, walk: after, to: 1, holds: true };
            near.follow(0, &crossing).apply(on_the_way).triples(0, &step, 2)
        });
    }
    triples
}

/// One way to refute a property pair.
struct Clash {
    rows: Plan,
    /// The column of the walk's value that takes part, if one does.
    on_walk: Option<usize>,
    /// The same for the walk that it is compared with.
    on_other: Option<usize>,
}

/// The rows with each value of a walk, and the column of that value. A node shape's value is its focus node.
fn values_of(rows: &Plan, focus: usize, walk: &Walk) -> (Plan, usize) {
    if walk.is_identity() { (rows.clone(), focus) } else { (rows.follow(focus, walk), rows.width()) }
}

/// The rows with the values that keep two walks from standing in the relation.
fn clashes(rows: &Plan, focus: usize, relation: Relation, walk: &Walk, other: &Walk) -> Vec<Clash> {
    let (values, value) = values_of(rows, focus, walk);
    let link = |rows: &Plan, walk: &Walk, to: usize, holds: bool| {
        rows.apply(Operator::Linked { from: focus, walk: walk.clone(), to, holds })
    };
    // A store finds no path of no steps at a node that the graph lacks, so the focus node is tested apart.
    let both_stay = walk.is_nullable() && other.is_nullable();
    let moved = |rows: &Plan, to: usize| if both_stay { link(rows, &Walk::IDENTITY, to, false) } else { rows.clone() };
    let lacked =
        || Clash { rows: link(&moved(&values, value), other, value, false), on_walk: Some(value), on_other: None };
    let object = rows.width();
    match relation {
        Relation::Disjoint => {
            let staying = both_stay.then(|| link(&values, &Walk::IDENTITY, value, true));
            let common = [link(&moved(&values, value), other, value, true)].into_iter().chain(staying);
            common.map(|rows| Clash { rows, on_walk: Some(value), on_other: Some(value) }).collect()
        }
        Relation::SubsetOf => vec![lacked()],
        Relation::Equals => {
            let rows = link(&moved(&rows.follow(focus, other), object), walk, object, false);
            vec![lacked(), Clash { rows, on_walk: None, on_other: Some(object) }]
        }
        Relation::LessThan | Relation::LessThanOrEquals => {
            let right = values.width();
            let test = Operator::OutOfOrder { left: value, right, or_equal: relation == Relation::LessThanOrEquals };
            vec![Clash { rows: values.follow(focus, other).apply(test), on_walk: Some(value), on_other: Some(right) }]
        }
    }
}

/// The rows with each language or value that their last node has.
fn with_aspect(rows: &Plan, aspect: &Aspect) -> Plan {
    match aspect {
        Aspect::Language { with_direction } => {
            rows.apply(Operator::Language { text: rows.last(), with_direction: *with_direction })
        }
        Aspect::Value(walk) => rows.follow(rows.last(), walk),
    }
}

/// The rows with each language or value that two values of the walk share.
fn shared(rows: &Plan, focus: usize, walk: &Walk, aspect: &Aspect) -> Plan {
    let value = rows.width();
    let all = with_aspect(&rows.follow(focus, walk), aspect);
    all.project((0..value).chain([value + 1, value])).apply(Operator::Having(2))
}

/// The rows with the predicate and the object of each triple that a closed shape does not allow.
fn outside(rows: &Plan, subject: usize, allowed: &[NamedNode]) -> Plan {
    rows.apply(Operator::Edges(subject, Predicates::Except(allowed.to_vec())))
}
