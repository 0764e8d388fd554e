//! The class hierarchy of the shapes graph, which SHACL does not apply to the data.

use indexmap::IndexMap;
use oxrdf::vocab::rdfs;
use oxrdf::{NamedNode, Term};

use super::Shapes;
use crate::algebra::{Root, classes_of, reachable};

impl Shapes {
    /// Each class that the shapes graph puts below classes that the roots ask about, with those.
    pub(crate) fn superclasses(&self, roots: &[Root]) -> IndexMap<Term, Vec<NamedNode>> {
        let subclasses = self.graph().subjects_by_object(rdfs::SUB_CLASS_OF);
        let mut superclasses = IndexMap::<Term, Vec<NamedNode>>::new();
        for asked in classes_of(self.schema(), roots) {
            let top = Term::from(asked.clone());
            let below = reachable([&top], |class| subclasses.get(class).into_iter().flatten().copied());
            for class in below.into_iter().skip(1).filter(|class| class.is_named_node()) {
                superclasses.entry(class.clone()).or_default().push(asked.clone());
            }
        }
        superclasses
    }
}
