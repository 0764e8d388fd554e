//! Finds where a blank node stands, since its label means nothing to a reader or to the next run.
//!
//! The graph must have the triples into and out of the node, and of the blank nodes that lead to
//! it, as far as [`limits::ORIGIN_DEPTH`].

use std::sync::Arc;

use oxrdf::Term;
use rustc_hash::FxHashMap;

use super::Direct;
use crate::digest::{digest, digest_of_set};
use crate::engine::Origin;
use crate::error::Result;
use crate::graph::{Graph, Id, Ids, Provenance};
use crate::limits;
use crate::term::{has_blank_node, identity};

/// The triples that are shown of a blank node that nothing leads to.
const SHOWN: usize = 3;

/// By node, and by how many more blank nodes may be passed.
#[derive(Default)]
pub(super) struct Origins(FxHashMap<(Id, usize), Arc<Origin>>);

impl Origins {
    pub(super) fn of(&mut self, direct: &Direct<'_>, term: &Term) -> Result<Option<Arc<Origin>>> {
        let node = term.is_blank_node().then(|| direct.graph.terms.id(term)).flatten();
        node.map(|node| self.within(direct, node, limits::ORIGIN_DEPTH - 1)).transpose()
    }

    /// Of several ways, the one with the least identity is taken, so that no label or order decides.
    fn within(&mut self, direct: &Direct<'_>, node: Id, depth: usize) -> Result<Arc<Origin>> {
        if let Some(known) = self.0.get(&(node, depth)) {
            return Ok(Arc::clone(known));
        }
        let incoming = identifying(direct.graph, node).filter(|[.., object]| *object == node);
        let (blank, named): (Vec<Ids>, _) = incoming.partition(|[subject, ..]| has_blank_node(direct.term(*subject)));
        let mut ways = Vec::new();
        for &[subject, predicate, _] in if named.is_empty() && depth > 0 { &blank } else { &named } {
            let above = named.is_empty().then(|| self.within(direct, subject, depth - 1)).transpose()?;
            let start = above.as_ref().map_or_else(|| identity(direct.term(subject)), |above| above.identity.clone());
            ways.push((digest([start, direct.term(predicate).to_string()]), above, [subject, predicate, node]));
        }
        let origin = Arc::new(match ways.into_iter().min_by(|a, b| a.0.cmp(&b.0)) {
            Some((identity, above, last)) => {
                let before = above.iter().flat_map(|above| above.triples.iter().cloned());
                Origin { identity, triples: before.chain([direct.graph.triple(last)?]).collect() }
            }
            None => by_content(direct, node)?,
        });
        self.0.insert((node, depth), Arc::clone(&origin));
        Ok(origin)
    }
}

/// The triples into and out of a node. Those that are inferred count only for a node that a rule has made up, so that
/// a stored node has the same origin wherever it is evaluated.
fn identifying(graph: &Graph, node: Id) -> impl Iterator<Item = Ids> {
    let all = graph.triples_at(node);
    let is_given = |triple: &Ids| graph.provenance(*triple) != Provenance::Inferred;
    let is_made_up = !all.clone().any(|triple| is_given(&triple));
    all.filter(move |triple| is_made_up || is_given(triple))
}

fn by_content(direct: &Direct<'_>, node: Id) -> Result<Origin> {
    let plain = identifying(direct.graph, node).filter(|[.., object]| !has_blank_node(direct.term(*object)));
    let mut pairs: Vec<_> =
        plain.map(|[s, p, o]| (format!("{} {}", direct.term(p), identity(direct.term(o))), [s, p, o])).collect();
    pairs.sort_unstable();
    let triples = pairs.iter().take(SHOWN).map(|(_, triple)| direct.graph.triple(*triple)).collect::<Result<_>>()?;
    Ok(Origin { identity: digest_of_set(pairs.into_iter().map(|(text, _)| text)), triples })
}
