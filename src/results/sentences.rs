//! A plain sentence for the result of each kind of constraint. Its subject is the focus node.

use std::cmp::Ordering;

use oxrdf::{Literal, Term, TermRef};

use super::ValidationResult;
use crate::algebra::order::compare;
use crate::algebra::{Atom, Derived, Formula, Found, NodeKinds, NodeTest, Path, Relation, Rule, ShapeId};
use crate::term::is_triple;

/// The members of a list that a sentence shows.
pub(crate) const MEMBERS: usize = 5;
/// The characters that people are shown of a term, a path or a name.
pub(crate) const NAME_LENGTH: usize = 200;

/// "1 result", "1,200 results"
pub(crate) fn counted(count: u64, noun: &str) -> String {
    format!("{} {noun}{}", grouped(count), if count == 1 { "" } else { "s" })
}

/// A number with commas between its thousands.
pub(crate) fn grouped(number: u64) -> String {
    if number < 1000 { number.to_string() } else { format!("{},{:03}", grouped(number / 1000), number % 1000) }
}

/// "a, b or c", or "a, b, c, d, e or 7 more"
pub(crate) fn listed(items: impl ExactSizeIterator<Item = String>, most: usize, conjunction: &str) -> String {
    let more = items.len().saturating_sub(most);
    let mut items: Vec<_> =
        items.take(most).chain((more > 0).then(|| format!("{} more", grouped(more as u64)))).collect();
    match items.pop() {
        Some(last) if !items.is_empty() => format!("{} {conjunction} {last}", items.join(", ")),
        last => last.unwrap_or_default(),
    }
}

/// The start and the end of a text that has more than so many characters.
pub(crate) fn shortened(text: String, most: usize) -> String {
    let length = text.chars().count();
    if length <= most {
        return text;
    }
    let end = text.chars().skip(length - most / 4);
    text.chars().take(most - most / 4 - 1).chain(['…']).chain(end).collect()
}

fn limit(bound: &str, n: u64, verb: &str) -> String {
    match n {
        0 => format!("none is {verb}"),
        _ => format!("{bound} {} {} {verb}", grouped(n), if n == 1 { "is" } else { "are" }),
    }
}

impl ValidationResult {
    /// What is wrong, in English, to follow the focus node: "has no value for ex:name, at least 1 is
    /// needed". The wording may change from one release to the next.
    pub fn sentence(&self) -> String {
        self.sentence_with(&|term| self.shapes.prefixes().abridge(term))
    }

    /// The same, with each term as `show` writes it.
    pub(crate) fn sentence_with(&self, show: &dyn Fn(TermRef<'_>) -> String) -> String {
        Phrasing { result: self, show }.sentence()
    }
}

struct Phrasing<'a> {
    result: &'a ValidationResult,
    show: &'a dyn Fn(TermRef<'_>) -> String,
}

impl Phrasing<'_> {
    fn sentence(&self) -> String {
        let path = self.result.path().map(|path| self.path(path));
        let at = path.as_ref().map_or(String::new(), |path| format!(" for {path}"));
        let value = self.result.value().map(|value| self.term(value));
        let about = |what: String| match (&value, &path) {
            (Some(value), Some(_)) => format!("has {value}{at}, which {what}"),
            _ => what,
        };
        if let Some(failure) = &self.result.constraint().failure {
            return about(failure.clone());
        }
        match &self.result.constraint().rule {
            Rule::EachValue(formula) | Rule::Derived(Derived { then: formula, .. }) => about(self.failing(formula)),
            Rule::Focus(formula) => self.missing(formula, &at),
            Rule::Key(key) => {
                let predicates = listed(key.predicates.iter().map(|predicate| self.term(predicate)), MEMBERS, "and");
                let holder = path.map_or(String::new(), |path| format!("has a value for {path} that "));
                format!("{holder}has the same {predicates} as {}", value.unwrap_or_default())
            }
            Rule::Pair(relation, _, other) => {
                let other = self.path(&other.path());
                let value = value.as_deref().unwrap_or_default();
                match (relation, &path) {
                    (Relation::Equals, Some(path)) => format!("has {value} for only one of {path} and {other}"),
                    (Relation::Equals, None) if self.result.value() == Some(self.result.focus()) => {
                        format!("is not its own {other}")
                    }
                    (Relation::Equals, None) => format!("has {value} for {other}, where only itself is allowed"),
                    (Relation::Disjoint, Some(path)) => format!("has {value} for both {path} and {other}"),
                    (Relation::Disjoint, None) => format!("is its own {other}"),
                    (Relation::SubsetOf, _) => about(format!("is not among its values for {other}")),
                    (Relation::LessThan, _) => about(format!("is not less than its {other}")),
                    (Relation::LessThanOrEquals, _) => about(format!("is not less than or equal to its {other}")),
                }
            }
            Rule::UniqueLang { .. } => match &self.result.fault.found {
                Some(Found::Language(tag)) => format!("has more than one value{at} in the language {tag}"),
                _ => format!("has more than one value{at} in one language"),
            },
            Rule::Closed(_) => {
                let via = self.result.shape().path.as_ref().map(|path| self.path(path));
                let holder = via.map_or(String::new(), |path| format!("has a value for {path} that "));
                format!(
                    "{holder}has {}{at}, a property that the closed shape does not allow",
                    value.unwrap_or_default()
                )
            }
            Rule::Solutions(..) => {
                let what = match &self.result.constraint().source {
                    Some(Term::BlankNode(_)) => "fails a SPARQL constraint".into(),
                    _ => format!("fails {}", self.result.constraint().label),
                };
                match value.filter(|_| path.is_some() || self.result.value() != Some(self.result.focus())) {
                    Some(value) => format!("{what}, with {value}{at}"),
                    None => what + &at,
                }
            }
        }
    }

    /// What a value is or does, if it fails the formula.
    fn failing(&self, formula: &Formula) -> String {
        let members = formula.members();
        let names = |conjunction| listed(members.iter().map(|shape| self.name(*shape)), MEMBERS, conjunction);
        match formula {
            Formula::Is(Atom::Test(test)) => self.not_passing(test),
            Formula::AtLeast(_, _, class) => format!("is not an instance of {}", self.first_term(class)),
            Formula::NotShape(_) => format!("conforms to {}, and must not", names("")),
            Formula::Or(_) if members.is_empty() => "cannot conform, as the list of shapes is empty".into(),
            Formula::Shape(_) | Formula::And(_) | Formula::Or(_) if members.len() == 1 => {
                format!("does not conform to {}", names(""))
            }
            Formula::Shape(_) | Formula::And(_) => format!("does not conform to all of {}", names("and")),
            Formula::Or(_) => match self.count() {
                Some(count @ 2..) => format!("conforms to {count} of {}, but exactly one is allowed", names("and")),
                None if formula.is_exactly_one() => format!("does not conform to exactly one of {}", names("and")),
                _ => format!("conforms to none of {}", names("and")),
            },
            // No constraint on each value is read as one of these.
            Formula::Is(_) | Formula::IsNot(_) | Formula::AtMost(..) | Formula::All(..) => "does not conform".into(),
        }
    }

    fn not_passing(&self, test: &NodeTest) -> String {
        let literal = if let Some(Term::Literal(literal)) = self.result.value() { Some(literal) } else { None };
        let text = if let Some(Term::NamedNode(iri)) = self.result.value() {
            Some(iri.as_str())
        } else {
            literal.map(|literal| literal.value())
        };
        let length = |demand: String| match text {
            Some(text) => format!("has {}, {demand}", counted(text.chars().count() as u64, "character")),
            None if self.result.value().is_some_and(is_triple) => "is a triple term, and so has no length".into(),
            None => "is a blank node, and so has no length".into(),
        };
        match test {
            NodeTest::In(terms) if terms.is_empty() => "is not allowed, as the list of values is empty".into(),
            NodeTest::In(terms) => {
                format!("is not {}", listed(terms.iter().map(|term| self.term(term)), MEMBERS, "or"))
            }
            NodeTest::Datatype(datatype) if literal.is_some_and(|literal| literal.datatype() == *datatype) => {
                format!("is not a well-formed {}", self.term(datatype))
            }
            NodeTest::Datatype(datatype) => format!("does not have the datatype {}", self.term(datatype)),
            NodeTest::Kind(NodeKinds { iri, blank, literal, triple }) => {
                let kinds =
                    [(iri, "an IRI"), (blank, "a blank node"), (literal, "a literal"), (triple, "a triple term")];
                format!(
                    "is not {}",
                    Vec::from_iter(kinds.iter().filter(|kind| *kind.0).map(|kind| kind.1)).join(" or ")
                )
            }
            NodeTest::Range { bound, side, inclusive } => {
                let is_comparable = literal.is_some_and(|literal| compare(literal.as_ref(), bound.as_ref()).is_some());
                let words = match (side, inclusive) {
                    _ if !is_comparable => "cannot be compared with the limit",
                    (Ordering::Greater, true) => "is less than the minimum",
                    (Ordering::Greater, false) => "is not greater than",
                    (_, true) => "is greater than the maximum",
                    (_, false) => "is not less than",
                };
                format!("{words} {}", self.term(bound))
            }
            NodeTest::MinLength(least) => length(limit("at least", *least, "needed")),
            NodeTest::MaxLength(most) => length(limit("at most", *most, "allowed")),
            NodeTest::Pattern(pattern) => {
                format!("does not match the pattern {}", self.term(&Literal::from(pattern.source())))
            }
            NodeTest::LanguageIn(ranges) if ranges.is_empty() => {
                "is not allowed, as the list of languages is empty".into()
            }
            NodeTest::LanguageIn(ranges) if ranges.iter().any(|range| range == "*") => "has no language tag".into(),
            NodeTest::LanguageIn(ranges) => {
                format!("is not in the language {}", listed(ranges.iter().cloned(), MEMBERS, "or"))
            }
        }
    }

    /// What the focus node has too few or too many of.
    fn missing(&self, formula: &Formula, at: &str) -> String {
        let (Formula::AtLeast(n, _, then) | Formula::AtMost(n, _, then)) = formula else {
            return format!("is not {}", self.first_term(formula));
        };
        if let Formula::Is(_) = **then {
            return format!("lacks the value {}{at}", self.first_term(then));
        }
        let is_minimum = matches!(formula, Formula::AtLeast(..));
        let shapes = then.references();
        let found = match self.count().filter(|count| (count < n) == is_minimum && count != n) {
            _ if is_minimum && *n == 1 => "no value".into(),
            Some(0) => "no value".into(),
            Some(count) => counted(count, "value"),
            None if is_minimum => "too few values".into(),
            None => "too many values".into(),
        };
        let qualifying = shapes.first().map_or(String::new(), |shape| {
            format!(" conforming to {}{}", self.name(*shape), if shapes.len() > 1 { " alone" } else { "" })
        });
        let demand = if is_minimum { limit("at least", *n, "needed") } else { limit("at most", *n, "allowed") };
        format!("has {found}{at}{qualifying}, {demand}")
    }

    fn count(&self) -> Option<u64> {
        if let Some(Found::Count(count)) = self.result.fault.found { Some(count) } else { None }
    }

    fn name(&self, shape: ShapeId) -> String {
        self.result.shapes.schema()[shape].brief.clone()
    }

    /// The one term that a test for a class or a value lists.
    fn first_term(&self, formula: &Formula) -> String {
        formula.listed().and_then(<[Term]>::first).map_or("[…]".into(), |term| self.term(term))
    }

    fn term<'t>(&self, term: impl Into<TermRef<'t>>) -> String {
        (self.show)(term.into())
    }

    fn path(&self, path: &Path) -> String {
        shortened(path.text(&|iri| self.term(iri)), NAME_LENGTH)
    }
}
