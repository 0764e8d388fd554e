//! A change to the data, as its documents give it.

use indexmap::IndexMap;
use oxrdf::{GraphName, Quad, Triple};

use super::place::Place;
use crate::engine::overlay::Edit;
use crate::error::{Error, ErrorKind, Result, Warning, WarningKind};
use crate::graph::GraphBuilder;
use crate::input::{Input, Operation, Reader};
use crate::term::writing::n_triples;
use crate::term::{self, has_blank_node};

/// Triples to remove from the data and to add to it, for [`Source::with_change`](crate::Source::with_change).
///
/// Removals come first, then additions, and then each patch in turn.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Change {
    removals: Vec<Input>,
    pub(super) additions: Vec<Input>,
    patches: Vec<Input>,
    is_applied: bool,
}

impl Change {
    /// Removes the triples of a document, which must have no blank node.
    pub fn removals(mut self, document: Input) -> Self {
        self.removals.push(document);
        self
    }

    /// Adds the triples of a document. Its blank nodes are new.
    pub fn additions(mut self, document: Input) -> Self {
        self.additions.push(document);
        self
    }

    /// Adds and removes triples as an RDF Patch does, or a SPARQL update of `INSERT DATA` and `DELETE DATA`.
    pub fn patch(mut self, patch: Input) -> Self {
        self.patches.push(patch);
        self
    }

    /// Says that the data has the change already. It is then compared with the data as it would be without.
    pub fn applied(mut self) -> Self {
        self.is_applied = true;
        self
    }

    /// The flags that say the same.
    pub(super) fn flags(&self) -> Vec<String> {
        let documents = [("--remove", &self.removals), ("--add", &self.additions), ("--patch", &self.patches)];
        let named =
            documents.into_iter().flat_map(|(flag, inputs)| inputs.iter().map(move |input| format!("{flag} {input}")));
        named.chain(self.is_applied.then(|| "--applied".into())).collect()
    }

    /// Reads the documents, for the data at a place.
    pub(super) fn read(&self, place: &Place) -> Result<(Edit, Vec<Warning>)> {
        let mut reader = Reader::for_additions();
        let mut effects = Effects { place, triples: IndexMap::new(), left_out: 0, removes_from_merge: false };
        for (operation, documents) in [(Operation::Remove, &self.removals), (Operation::Add, &self.additions)] {
            for input in reader.expand(documents)? {
                reader.read(&input, &mut |quad| effects.record(&input, operation, quad))?;
            }
        }
        for input in &self.patches {
            reader.read_patch(input, &mut |operation, quad| effects.record(input, operation, quad))?;
        }
        let mut inserted = GraphBuilder::default();
        let mut deleted = GraphBuilder::default();
        for (triple, graphs) in &effects.triples {
            let was_there = graphs.iter().any(|(_, [first, _])| *first == Operation::Remove);
            let is_there = graphs.iter().any(|(_, [_, last])| *last == Operation::Add);
            // The edit leads from the stored data to the other side of the change, so it undoes one that is applied.
            match (self.is_applied, is_there) {
                (true, _) if was_there == is_there => {}
                (false, true) | (true, false) => inserted.insert(triple.as_ref())?,
                (false, false) | (true, true) => deleted.insert(triple.as_ref())?,
            }
        }
        let edit = Edit { inserted: inserted.build(), deleted: deleted.build(), is_applied: self.is_applied };
        let warnings = [reader.warnings(), effects.warnings(&edit)].concat();
        Ok((edit, warnings))
    }
}

/// What a change does to the data graph.
struct Effects<'a> {
    place: &'a Place,
    /// The first and the last thing that it does with each triple, in each graph.
    triples: IndexMap<Triple, Vec<(GraphName, [Operation; 2])>>,
    /// The triples of graphs that are no part of the data.
    left_out: u64,
    removes_from_merge: bool,
}

impl Effects<'_> {
    fn record(&mut self, input: &Input, operation: Operation, quad: Quad) -> Result<()> {
        if !quad.graph_name.is_default_graph() {
            if !self.place.has_graph(&quad.graph_name).ok_or_else(|| unknown_graph(input, &quad.graph_name))? {
                self.left_out += 1;
                return Ok(());
            }
            self.removes_from_merge |= operation == Operation::Remove && self.place.may_merge_graphs();
        }
        let graph = if self.place.may_merge_graphs() { quad.graph_name.clone() } else { GraphName::DefaultGraph };
        let triple = Triple::from(quad);
        let parts = term::parts(&triple);
        if operation == Operation::Remove && parts.into_iter().any(has_blank_node) {
            let shown = parts.map(|part| if part.is_blank_node() { "[]".into() } else { n_triples(part) }).join(" ");
            let message = format!(
                "{input}: the removal of {shown} has a blank node, which cannot be matched: its label tells no node of \
                 the data; make the change, and compare a whole validation with a baseline"
            );
            return Err(Error::new(ErrorKind::Input, message).at(input.at_line(0)));
        }
        let graphs = self.triples.entry(triple).or_default();
        if graphs.iter().all(|(own, _)| *own != graph) {
            graphs.push((graph.clone(), [operation; 2]));
        }
        // A removal with no graph name is from the whole data graph.
        let is_from_all = operation == Operation::Remove && graph.is_default_graph();
        graphs.iter_mut().filter(|(own, _)| is_from_all || *own == graph).for_each(|(_, [_, last])| *last = operation);
        Ok(())
    }

    fn warnings(&self, edit: &Edit) -> Vec<Warning> {
        let mut warnings = Vec::new();
        if self.left_out > 0 {
            let message = format!(
                "{} of the change's triples are in other graphs than the data, and were left out",
                self.left_out
            );
            warnings.push(Warning::new(WarningKind::IgnoredData, message));
        }
        if self.removes_from_merge {
            let message = "a triple that is removed from one graph is taken to be in no other graph of the data";
            warnings.push(Warning::new(WarningKind::IgnoredData, message));
        }
        if edit.inserted.len() + edit.deleted.len() == 0 {
            let message = "THE CHANGE IS EMPTY: it adds and removes no triple of the data";
            warnings.push(Warning::new(WarningKind::Input, message));
        }
        warnings
    }
}

fn unknown_graph(input: &Input, name: &GraphName) -> Error {
    let message = format!(
        "{input}: the change is to the graph {name}, which may or may not be a part of the store's default graph; \
         say which graphs are the data with --graph or --union-graph"
    );
    Error::new(ErrorKind::Usage, message)
}
