//! What shapes mean, as plain data with no I/O.
//!
//! The formulas and paths are those of Delva, Dimou, Jakubowski and Van den Bussche,
//! *Shape Fragments*. Every engine works from these types and none reads a `sh:` term.

mod atom;
pub(crate) mod build;
mod cycles;
pub(crate) mod decimal;
pub(crate) mod extensions;
mod formula;
pub(crate) mod functions;
mod inference;
mod node_test;
pub(crate) mod order;
mod path;
pub(crate) mod pattern;
pub(crate) mod prebinding;
pub(crate) mod query;
mod query_reads;
mod reachable;
mod reads;
mod request;
mod rule;
mod schema;
pub(crate) mod tree;
pub(crate) mod xsd;

pub(crate) use atom::{Access, Aspect, Atom, Derivation, Key, Relation};
pub(crate) use formula::Formula;
pub use inference::Inference;
pub(crate) use inference::{InferenceRule, Regime, Slot};
pub(crate) use node_test::{NodeKinds, NodeTest};
pub use path::Path;
pub(crate) use path::{Step, Walk};
pub(crate) use query::Query;
pub(crate) use reachable::reachable;
pub(crate) use reads::{classes_of, first_steps, predicates_named, predicates_read, queries_of, reads_by_name};
pub use request::Question;
pub(crate) use request::{Candidates, Check, Root, Unit};
pub(crate) use rule::{Closure, Derived, Found, Reporting, Rule};
pub(crate) use schema::{Constraint, Schema, Shape, ShapeId};
