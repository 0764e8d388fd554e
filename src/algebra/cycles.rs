//! Which shapes refer to themselves, and how large the others are when written out.

use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};

use super::{Shape, ShapeId};

/// The strongly connected components of "shape a names shape b".
#[derive(Debug)]
pub(crate) struct Components {
    component_of: Vec<usize>,
    components: Vec<Component>,
    any_cycle: bool,
}

#[derive(Debug, Default)]
pub(crate) struct Component {
    pub(crate) members: Vec<ShapeId>,
    pub(crate) is_cycle: bool,
    /// A shape on a cycle that the members lead to, or are on.
    pub(crate) reaches_cycle: Option<ShapeId>,
    /// The longest chain of components that starts here.
    pub(crate) depth: usize,
    /// The number of formulas once every shape name is replaced by its definition.
    pub(crate) expanded_size: usize,
}

impl Components {
    pub(super) fn of(shapes: &[Shape]) -> Self {
        let references: Vec<_> = shapes.iter().map(|shape| shape.formula.references()).collect();
        let mut graph = DiGraph::<(), ()>::new();
        let nodes: Vec<NodeIndex> = shapes.iter().map(|_| graph.add_node(())).collect();
        for (from, named) in references.iter().enumerate() {
            graph.extend_with_edges(named.iter().map(|to| (nodes[from], nodes[to.0])));
        }
        let mut all = Self { component_of: vec![0; shapes.len()], components: Vec::new(), any_cycle: false };
        // Each component comes after those that it leads to.
        for (index, members) in kosaraju_scc(&graph).into_iter().enumerate() {
            let mut component = Component::default();
            for member in members {
                all.component_of[member.index()] = index;
                component.members.push(ShapeId(member.index()));
                shapes[member.index()].formula.visit(|_| component.expanded_size += 1);
            }
            component.members.sort();
            for named in component.members.iter().flat_map(|member| &references[member.0]) {
                match all.components.get(all.component_of[named.0]) {
                    Some(below) => {
                        component.reaches_cycle = component.reaches_cycle.or(below.reaches_cycle);
                        component.depth = component.depth.max(below.depth + 1);
                        component.expanded_size = component.expanded_size.saturating_add(below.expanded_size);
                    }
                    None => component.is_cycle = true,
                }
            }
            if component.is_cycle {
                component.reaches_cycle = component.members.first().copied();
            }
            all.any_cycle |= component.is_cycle;
            all.components.push(component);
        }
        all
    }

    pub(crate) fn any_cycle(&self) -> bool {
        self.any_cycle
    }

    pub(crate) fn are_together(&self, a: ShapeId, b: ShapeId) -> bool {
        self.component_of[a.0] == self.component_of[b.0]
    }

    pub(crate) fn containing(&self, shape: ShapeId) -> &Component {
        &self.components[self.component_of[shape.0]]
    }
}
