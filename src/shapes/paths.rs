//! Reads [property paths](https://www.w3.org/TR/shacl/#property-paths).

use oxrdf::Term;
use oxrdf::vocab::rdf;

use super::Defect;
use super::graph::ShapesGraph;
use crate::algebra::Path;
use crate::limits;
use crate::term::{Form, form};

pub(super) struct PathReader<'a> {
    graph: &'a ShapesGraph,
    /// The paths that the current one is inside of.
    open: Vec<&'a Term>,
    size: usize,
    /// Whether a sequence or an alternative had only one member, which SHACL does not allow.
    pub(super) met_short_list: bool,
}

impl<'a> PathReader<'a> {
    pub(super) fn new(graph: &'a ShapesGraph) -> Self {
        Self { graph, open: Vec::new(), size: 0, met_short_list: false }
    }

    pub(super) fn read(&mut self, node: &'a Term) -> Result<Path, Defect> {
        self.size += 1;
        if self.size > limits::PATH_SIZE || self.open.len() > limits::PATH_DEPTH {
            let size = limits::PATH_SIZE;
            let depth = limits::PATH_DEPTH;
            let reason = format!("the path is past the limit of {size} parts, nested {depth} deep");
            return Err(Defect::limit(reason));
        }
        match form(node) {
            Form::Iri(rdf::NIL) => Err(Defect::broken("an empty list is not a path")),
            Form::Iri(predicate) => Ok(Path::Predicate(predicate.into())),
            Form::Blank(_) if self.open.contains(&node) => Err(Defect::broken("the path contains itself")),
            Form::Blank(_) => {
                self.open.push(node);
                let path = self.compound(node);
                self.open.pop();
                path
            }
            Form::Literal(literal) => Err(Defect::broken(format!("the literal {literal} is not a path; write an IRI"))),
            Form::Triple => Err(Defect::broken("a triple term is not a path; write an IRI")),
        }
    }

    fn compound(&mut self, node: &'a Term) -> Result<Path, Defect> {
        if self.graph.is_list_cell(node) {
            return Ok(Path::Sequence(self.members(node)?));
        }
        let operators: Vec<_> = self.graph.parameters(node).filter(|(name, _)| name.ends_with("Path")).collect();
        match operators[..] {
            [("alternativePath", list)] => Ok(Path::Alternative(self.members(list)?)),
            [("inversePath", path)] => Ok(Path::Inverse(Box::new(self.read(path)?))),
            [("zeroOrMorePath", path)] => Ok(Path::ZeroOrMore(Box::new(self.read(path)?))),
            [("oneOrMorePath", path)] => Ok(Path::OneOrMore(Box::new(self.read(path)?))),
            [("zeroOrOnePath", path)] => Ok(Path::ZeroOrOne(Box::new(self.read(path)?))),
            _ => Err(Defect::broken(
                "a blank node in a path must be a list, or have exactly one of sh:inversePath, sh:alternativePath, \
                 sh:zeroOrMorePath, sh:oneOrMorePath and sh:zeroOrOnePath",
            )),
        }
    }

    fn members(&mut self, list: &'a Term) -> Result<Vec<Path>, Defect> {
        let members = self.graph.list(list)?;
        if members.is_empty() {
            return Err(Defect::broken("an empty list is not a path"));
        }
        self.met_short_list |= members.len() == 1;
        members.into_iter().map(|member| self.read(member)).collect()
    }
}
