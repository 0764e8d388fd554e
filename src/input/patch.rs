//! Reads a list of triples to add and to remove: [RDF Patch](https://afs.github.io/rdf-delta/rdf-patch.html), or a
//! SPARQL update of `INSERT DATA` and `DELETE DATA`.

#![expect(clippy::wildcard_enum_match_arm, reason = "the enums here are a library's")]

use oxrdf::{BlankNode, GraphName, Quad, Term, Triple};
use spargebra::{GraphUpdateOperation, SparqlParser};

use super::sparql_text::{code_of, explained, is_too_deep};
use super::{Input, decode};
use crate::error::{Error, ErrorKind, Result};
use crate::limits;
use crate::term::reading::{Unreadable, as_labelled, next_term};
use crate::term::{HAS_RDF_12, of_rdf_12};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Operation {
    Add,
    Remove,
}

/// With its line, or 0 if that is not known.
type Row = (Operation, Quad, u64);

pub(super) struct Patch {
    pub(super) rows: Vec<Row>,
    /// Whether the label of a blank node tells the same node in other such patches.
    pub(super) has_lasting_labels: bool,
}

pub(super) fn read(input: &Input) -> Result<Patch> {
    let bytes = decode::whole(input.text()?).map_err(|error| input.unreadable(&error))?;
    let text = std::str::from_utf8(&bytes).map_err(|_| invalid(input, None, "it is not UTF-8; save it so"))?;
    let first_word = lines(text).next().and_then(|(_, line)| line.split([' ', '\t', '.']).next());
    let is_rdf_patch = matches!(first_word, None | Some("H" | "TX" | "TC" | "TA" | "PA" | "PD" | "A" | "D"));
    let rows = if is_rdf_patch { rdf_patch(input, text) } else { update(input, text) }?;
    Ok(Patch { rows, has_lasting_labels: is_rdf_patch })
}

fn invalid(input: &Input, line: Option<u64>, reason: &str) -> Error {
    let location = input.at_line(line.unwrap_or(0));
    Error::new(ErrorKind::Input, format!("{location}: {reason}")).at(location)
}

/// The lines that say something, with their numbers.
fn lines(text: &str) -> impl Iterator<Item = (u64, &str)> {
    let all = text.split('\n').flat_map(|line| line.strip_suffix('\r').unwrap_or(line).split('\r'));
    (1..).zip(all.map(str::trim_ascii)).filter(|(_, line)| !line.is_empty() && !line.starts_with('#'))
}

fn rdf_patch(input: &Input, text: &str) -> Result<Vec<Row>> {
    let mut rows = Vec::new();
    // The line of the open `TX`, and the rows before it.
    let mut transaction = None;
    for (number, line) in lines(text) {
        let error = |reason: &str| invalid(input, Some(number), reason);
        let (code, mut rest) = line.split_at(line.find(|c: char| !c.is_ascii_alphabetic()).unwrap_or(line.len()));
        match (code, transaction) {
            // A header or a prefix is no part of the data.
            ("H" | "PA" | "PD", _) => continue,
            ("A", _) => rows.push((Operation::Add, quad(&mut rest).map_err(|reason| error(&reason))?, number)),
            ("D", _) => rows.push((Operation::Remove, quad(&mut rest).map_err(|reason| error(&reason))?, number)),
            ("TX", None) => transaction = Some((number, rows.len())),
            ("TC", Some(_)) => transaction = None,
            ("TA", Some((_, before))) => {
                rows.truncate(before);
                transaction = None;
            }
            ("TX", Some(_)) => return Err(error("a transaction starts inside another; end that with TC or TA")),
            ("TC" | "TA", None) => return Err(error("no transaction is open; start one with TX")),
            _ => return Err(error("a row of an RDF Patch starts with A, D, TX, TC, TA, PA, PD or H")),
        }
        let after = rest.trim_ascii_start().strip_prefix('.').map(str::trim_ascii_start);
        if !after.is_some_and(|after| after.is_empty() || after.starts_with('#')) {
            return Err(error("a row of an RDF Patch ends with a dot, and has a line of its own"));
        }
    }
    match transaction {
        Some((line, _)) => Err(invalid(input, Some(line), "this transaction has no TC or TA; is the patch cut short?")),
        None => Ok(rows),
    }
}

fn quad(rest: &mut &str) -> Result<Quad, String> {
    const FORM: &str = "write a subject, a predicate, an object and perhaps a graph as in N-Quads, and then a dot";
    let mut terms = Vec::new();
    while !rest.is_empty() && !rest.starts_with('.') {
        terms.push(match next_term(rest, &as_labelled) {
            Ok(Term::NamedNode(iri)) if iri.as_str().starts_with("_:") => {
                BlankNode::new_unchecked(&iri.as_str()[2..]).into()
            }
            Ok(term) => term,
            Err(Unreadable::Syntax) => return Err(FORM.into()),
            Err(other) => return Err(other.to_string()),
        });
    }
    let graph = match terms.split_off(terms.len().min(3)).as_slice() {
        [] => GraphName::DefaultGraph,
        [Term::NamedNode(iri)] => iri.clone().into(),
        [Term::BlankNode(node)] => node.clone().into(),
        _ => return Err(FORM.into()),
    };
    let triple = <[Term; 3]>::try_from(terms).ok().and_then(|[s, p, o]| Triple::from_terms(s, p, o).ok());
    triple.map(|triple| triple.in_graph(graph)).ok_or_else(|| FORM.into())
}

fn update(input: &Input, text: &str) -> Result<Vec<Row>> {
    if is_too_deep(text) {
        let message = format!("{input}: its brackets are nested past the limit of {}", limits::SPARQL_DEPTH);
        return Err(Error::new(ErrorKind::Limit, message));
    }
    let parser = input.base().and_then(|base| SparqlParser::new().with_base_iri(base).ok()).unwrap_or_default();
    let update = parser.parse_update(text).map_err(|error| {
        let code = code_of(text).to_ascii_uppercase();
        let has_blank_node =
            |removal: &str| removal.split("INSERT").next().is_some_and(|own| own.contains("_:") || own.contains('['));
        let advice = match code.split("DELETE").skip(1).any(has_blank_node) {
            true => "a removal cannot have a blank node, as its label tells no node of the data",
            false => "a file of triples goes to --add or --remove",
        };
        invalid(
            input,
            None,
            &format!("it is neither an RDF Patch nor a SPARQL update: {}; {advice}", explained(&error, text)),
        )
    })?;
    let graph = |name| match name {
        spargebra::term::GraphName::NamedNode(iri) => GraphName::from(iri),
        spargebra::term::GraphName::DefaultGraph => GraphName::DefaultGraph,
    };
    let mut rows = Vec::new();
    for operation in update.operations {
        match operation {
            GraphUpdateOperation::InsertData { data } => rows.extend(data.into_iter().map(|quad| {
                (Operation::Add, Quad::new(quad.subject, quad.predicate, quad.object, graph(quad.graph_name)), 0)
            })),
            GraphUpdateOperation::DeleteData { data } => rows.extend(data.into_iter().map(|quad| {
                let object = Term::from(quad.object);
                (Operation::Remove, Quad::new(quad.subject, quad.predicate, object, graph(quad.graph_name)), 0)
            })),
            _ => {
                let reason = "only INSERT DATA and DELETE DATA can be checked, as any other update depends on the data";
                return Err(Error::new(ErrorKind::Unsupported, format!("{input}: {reason}; list its triples")));
            }
        }
    }
    // Another crate may have turned on the parser's feature.
    match rows.iter().find_map(|(_, quad, _)| of_rdf_12(quad.object.as_ref()).filter(|_| !HAS_RDF_12)) {
        Some(needs) => Err(invalid(input, None, &needs.to_string())),
        None => Ok(rows),
    }
}
