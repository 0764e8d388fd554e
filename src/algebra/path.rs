//! Property paths: as written, and in the normal form that engines walk.

use std::fmt;

use oxrdf::NamedNode;
use oxrdf::vocab::{rdf, rdfs};
use spargebra::algebra::PropertyPathExpression;

use crate::term::star::REIFIES;

/// A [SHACL property path](https://www.w3.org/TR/shacl/#property-paths), as the shape wrote it.
///
/// It is displayed in SPARQL syntax.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Path {
    /// One triple, from its subject to its object.
    Predicate(NamedNode),
    /// `sh:inversePath`
    Inverse(Box<Path>),
    /// A list of paths, each starting where the one before it ends.
    Sequence(Vec<Path>),
    /// `sh:alternativePath`
    Alternative(Vec<Path>),
    /// `sh:zeroOrMorePath`
    ZeroOrMore(Box<Path>),
    /// `sh:oneOrMorePath`
    OneOrMore(Box<Path>),
    /// `sh:zeroOrOnePath`
    ZeroOrOne(Box<Path>),
}

impl Path {
    pub(crate) fn walk(&self) -> Walk {
        match self {
            Self::Predicate(predicate) => Walk::forward(predicate.clone()),
            Self::Inverse(path) => path.walk().reversed(),
            Self::Sequence(paths) => Walk::sequence(paths.iter().map(Self::walk)),
            Self::Alternative(paths) => Walk::alternative(paths.iter().map(Self::walk)),
            Self::ZeroOrMore(path) => path.walk().repeated().optional(),
            Self::OneOrMore(path) => path.walk().repeated(),
            Self::ZeroOrOne(path) => path.walk().optional(),
        }
    }

    /// The path in SPARQL syntax, with each predicate written by `name`.
    pub(crate) fn text(&self, name: &dyn Fn(&NamedNode) -> String) -> String {
        let bracketed = |path: &Self| format!("({})", path.text(name));
        let operand = |path: &Self| if let Self::Predicate(_) = path { path.text(name) } else { bracketed(path) };
        let list = |paths: &[Self], separator: &str| {
            let is_list = |path: &Self| matches!(path, Self::Sequence(_) | Self::Alternative(_));
            let member = |path: &Self| if is_list(path) { bracketed(path) } else { path.text(name) };
            paths.iter().map(member).collect::<Vec<_>>().join(separator)
        };
        match self {
            Self::Predicate(predicate) => name(predicate),
            Self::Inverse(path) => format!("^{}", operand(path)),
            Self::Sequence(paths) => list(paths, "/"),
            Self::Alternative(paths) => list(paths, "|"),
            Self::ZeroOrMore(path) => format!("{}*", operand(path)),
            Self::OneOrMore(path) => format!("{}+", operand(path)),
            Self::ZeroOrOne(path) => format!("{}?", operand(path)),
        }
    }
}

impl fmt::Display for Path {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.text(&NamedNode::to_string))
    }
}

/// One triple, crossed in either direction.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Step {
    pub(crate) predicate: NamedNode,
    pub(crate) inverse: bool,
}

impl Step {
    /// The subject and the object of the triple that it crosses.
    pub(crate) fn oriented<T>(&self, from: T, to: T) -> (T, T) {
        if self.inverse { (to, from) } else { (from, to) }
    }
}

/// A path with inverses pushed down to its predicates. It has the same walks as the path it came
/// from, so both its ends and the triples it traces are unchanged.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Walk {
    Step(Step),
    /// With no member this is the paper's `id`: the value of a node shape is its focus node.
    Sequence(Vec<Walk>),
    Alternative(Vec<Walk>),
    /// `E+`. `E*` is `Optional(Repeated(E))`.
    Repeated(Box<Walk>),
    Optional(Box<Walk>),
}

impl Walk {
    pub(crate) const IDENTITY: Self = Self::Sequence(Vec::new());

    pub(crate) fn forward(predicate: NamedNode) -> Self {
        Self::Step(Step { predicate, inverse: false })
    }

    /// There is none for a path with `!`.
    pub(crate) fn of_property_path(path: &PropertyPathExpression) -> Option<Self> {
        use PropertyPathExpression as P;
        let of = Self::of_property_path;
        Some(match path {
            P::NamedNode(predicate) => Self::forward(predicate.clone()),
            P::Reverse(inner) => of(inner)?.reversed(),
            P::Sequence(first, second) => Self::sequence([of(first)?, of(second)?]),
            P::Alternative(first, second) => Self::alternative([of(first)?, of(second)?]),
            P::ZeroOrMore(inner) => of(inner)?.repeated().optional(),
            P::OneOrMore(inner) => of(inner)?.repeated(),
            P::ZeroOrOne(inner) => of(inner)?.optional(),
            P::NegatedPropertySet(_) => return None,
        })
    }

    /// `rdf:type/rdfs:subClassOf*`
    pub(crate) fn instance_of() -> Self {
        Self::sequence([Self::types(), Self::superclasses().optional()])
    }

    /// `rdf:type`
    pub(crate) fn types() -> Self {
        Self::forward(rdf::TYPE.into())
    }

    /// `rdfs:subClassOf`
    pub(crate) fn superclass() -> Self {
        Self::forward(rdfs::SUB_CLASS_OF.into())
    }

    /// `rdfs:subClassOf+`
    pub(crate) fn superclasses() -> Self {
        Self::superclass().repeated()
    }

    /// `rdf:rest*`
    pub(crate) fn cells() -> Self {
        Self::forward(rdf::REST.into()).repeated().optional()
    }

    /// `^rdf:reifies`
    pub(crate) fn reifiers() -> Self {
        Self::forward(REIFIES.into()).reversed()
    }

    pub(crate) fn sequence(walks: impl IntoIterator<Item = Self>) -> Self {
        let mut members = Vec::new();
        for walk in walks {
            if let Self::Sequence(inner) = walk { members.extend(inner) } else { members.push(walk) }
        }
        <[Self; 1]>::try_from(members).map_or_else(Self::Sequence, |[only]| only)
    }

    pub(crate) fn alternative(walks: impl IntoIterator<Item = Self>) -> Self {
        let mut members = Vec::new();
        let mut optional = false;
        for walk in walks {
            optional |= matches!(walk, Self::Optional(_));
            let walk = walk.required();
            if let Self::Alternative(inner) = walk { members.extend(inner) } else { members.push(walk) }
        }
        let walk = <[Self; 1]>::try_from(members).map_or_else(Self::Alternative, |[only]| only);
        if optional { walk.optional() } else { walk }
    }

    pub(crate) fn repeated(self) -> Self {
        match self {
            Self::Repeated(_) => self,
            Self::Optional(walk) => walk.repeated().optional(),
            other @ (Self::Step(_) | Self::Sequence(_) | Self::Alternative(_)) => Self::Repeated(Box::new(other)),
        }
    }

    pub(crate) fn optional(self) -> Self {
        Self::Optional(Box::new(self.required()))
    }

    fn required(self) -> Self {
        if let Self::Optional(walk) = self { *walk } else { self }
    }

    pub(crate) fn reversed(&self) -> Self {
        match self {
            Self::Step(step) => Self::Step(Step { inverse: !step.inverse, ..step.clone() }),
            Self::Sequence(walks) => Self::Sequence(walks.iter().rev().map(Self::reversed).collect()),
            Self::Alternative(walks) => Self::Alternative(walks.iter().map(Self::reversed).collect()),
            Self::Repeated(walk) => Self::Repeated(Box::new(walk.reversed())),
            Self::Optional(walk) => Self::Optional(Box::new(walk.reversed())),
        }
    }

    /// The same with another walk in the place of each step.
    pub(crate) fn try_map<E>(&self, replace: &mut impl FnMut(&Step) -> Result<Self, E>) -> Result<Self, E> {
        let mut each = |walks: &[Self]| walks.iter().map(|walk| walk.try_map(replace)).collect::<Result<Vec<_>, E>>();
        Ok(match self {
            Self::Step(step) => replace(step)?,
            Self::Sequence(walks) => Self::sequence(each(walks)?),
            Self::Alternative(walks) => Self::alternative(each(walks)?),
            Self::Repeated(walk) => walk.try_map(replace)?.repeated(),
            Self::Optional(walk) => walk.try_map(replace)?.optional(),
        })
    }

    /// The members of a sequence; any other walk is its own only member.
    pub(crate) fn members(&self) -> &[Self] {
        if let Self::Sequence(walks) = self { walks } else { std::slice::from_ref(self) }
    }

    pub(crate) fn is_identity(&self) -> bool {
        self.members().is_empty()
    }

    /// Whether the walk can stay where it is, and so leads from every node to itself.
    pub(crate) fn is_nullable(&self) -> bool {
        match self {
            Self::Step(_) => false,
            Self::Sequence(walks) => walks.iter().all(Self::is_nullable),
            Self::Alternative(walks) => walks.iter().any(Self::is_nullable),
            Self::Repeated(walk) => walk.is_nullable(),
            Self::Optional(_) => true,
        }
    }

    /// Whether the walk is free of `*`, `+` and `?`.
    pub(crate) fn is_fixed(&self) -> bool {
        match self {
            Self::Step(_) => true,
            Self::Sequence(walks) | Self::Alternative(walks) => walks.iter().all(Self::is_fixed),
            Self::Repeated(_) | Self::Optional(_) => false,
        }
    }

    /// Whether it can be matched with neither end bound and without listing all nodes.
    pub(crate) fn is_scannable(&self) -> bool {
        self.members().first().is_some_and(Self::is_fixed)
    }

    /// A path that has the same walks. The walk must not be the identity.
    pub(crate) fn path(&self) -> Path {
        match self {
            Self::Step(Step { predicate, inverse: false }) => Path::Predicate(predicate.clone()),
            Self::Step(Step { predicate, inverse: true }) => {
                Path::Inverse(Box::new(Path::Predicate(predicate.clone())))
            }
            Self::Sequence(walks) => Path::Sequence(walks.iter().map(Self::path).collect()),
            Self::Alternative(walks) => Path::Alternative(walks.iter().map(Self::path).collect()),
            Self::Repeated(walk) => Path::OneOrMore(Box::new(walk.path())),
            Self::Optional(walk) => match walk.path() {
                Path::OneOrMore(path) => Path::ZeroOrMore(path),
                path @ (Path::Predicate(_)
                | Path::Inverse(_)
                | Path::Sequence(_)
                | Path::Alternative(_)
                | Path::ZeroOrMore(_)
                | Path::ZeroOrOne(_)) => Path::ZeroOrOne(Box::new(path)),
            },
        }
    }

    pub(crate) fn steps(&self) -> Vec<&Step> {
        match self {
            Self::Step(step) => vec![step],
            Self::Sequence(walks) | Self::Alternative(walks) => walks.iter().flat_map(Self::steps).collect(),
            Self::Repeated(walk) | Self::Optional(walk) => walk.steps(),
        }
    }

    /// Each step with what can come before and after it. A triple lies on a walk from `a` to `b`
    /// exactly when, for one of these, `a` reaches its start and its end reaches `b`.
    pub(crate) fn splits(&self) -> Vec<(Self, Step, Self)> {
        let between = |before: &[Self], walk: &Self, after: &[Self]| {
            let extend = |(head, step, tail)| {
                let head = Self::sequence(before.iter().cloned().chain([head]));
                (head, step, Self::sequence([tail].into_iter().chain(after.iter().cloned())))
            };
            walk.splits().into_iter().map(extend).collect::<Vec<_>>()
        };
        match self {
            Self::Step(step) => vec![(Self::IDENTITY, step.clone(), Self::IDENTITY)],
            Self::Sequence(walks) => {
                (0..walks.len()).flat_map(|i| between(&walks[..i], &walks[i], &walks[i + 1..])).collect()
            }
            Self::Alternative(walks) => walks.iter().flat_map(Self::splits).collect(),
            Self::Repeated(walk) => {
                let rounds = [self.clone().optional()];
                between(&rounds, walk, &rounds)
            }
            Self::Optional(walk) => walk.splits(),
        }
    }
}
