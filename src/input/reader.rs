//! From documents to quads, with errors that give file, line and column.

use std::io::Read;

use indexmap::IndexMap;
use oxrdf::{GraphName, Quad, Term, TermRef, Triple};

use super::buffered::EachWithLine;
use super::errors::TextError;
use super::labels::Labels;
use super::packing::{self, Document};
use super::patch::{self, Operation};
use super::pieces::{self, Cutting, Piece};
use super::syntax::{self, Syntax};
use super::{Input, buffered, compact, decode, folder, turtle};
use crate::error::{Result, Warning, WarningKind};
use crate::graph::GraphBuilder;
use crate::limits;
use crate::term::dirty::{self, DirtyTerms, Flaw};
use crate::term::{self, writing::n_triples};

/// Reads documents into one graph, keeping the blank nodes of each apart.
pub(crate) struct Reader {
    max_bytes: u64,
    piece_size: usize,
    labels: Labels,
    pub(crate) prefixes: Vec<(String, String)>,
    pub(crate) dirty: DirtyTerms,
    /// About files that were left out.
    pub(crate) notes: Vec<Warning>,
    /// The graphs that inputs have picked, and whether each had a triple.
    picked: IndexMap<GraphName, bool>,
}

/// Takes a quad of the document at hand.
type Each<'a> = &'a mut dyn FnMut(Quad) -> Result<()>;

/// A triple, and where it is written.
pub(crate) struct Written<'a> {
    pub(crate) triple: [TermRef<'a>; 3],
    /// If graphs are told apart, the name of its own.
    pub(crate) graph: Option<&'a GraphName>,
    pub(crate) document: &'a Input,
    /// That of its object, or 0 in a syntax whose parser does not tell.
    pub(crate) line: u64,
}

impl Reader {
    fn new(labels: Labels, max_bytes: u64) -> Self {
        Self {
            max_bytes,
            piece_size: pieces::SIZE,
            labels,
            prefixes: Vec::new(),
            dirty: DirtyTerms::default(),
            notes: Vec::new(),
            picked: IndexMap::new(),
        }
    }

    pub(crate) fn for_data() -> Self {
        Self::new(Labels::for_data(), u64::MAX)
    }

    /// For data that does not fit in memory, nor may its blank nodes.
    #[cfg(feature = "duckdb")]
    pub(crate) fn for_streaming() -> Self {
        Self::new(Labels::for_streaming(), u64::MAX)
    }

    pub(crate) fn for_shapes() -> Self {
        Self::new(Labels::starting_with("xs"), limits::SHAPES_FILE)
    }

    pub(crate) fn for_rules() -> Self {
        Self::new(Labels::starting_with("xu"), limits::SHAPES_FILE)
    }

    pub(crate) fn for_additions() -> Self {
        Self::new(Labels::starting_with("xa"), u64::MAX)
    }

    pub(crate) fn for_ontology() -> Self {
        Self::new(Labels::starting_with("xo"), u64::MAX)
    }

    /// The inputs, with each folder replaced by its RDF files.
    pub(crate) fn expand(&mut self, inputs: &[Input]) -> Result<Vec<Input>> {
        folder::expand(inputs, |_| false, &mut self.notes)
    }

    /// All that the user should know of what has been read.
    pub(crate) fn warnings(&self) -> Vec<Warning> {
        let empty = self.picked.iter().filter(|(_, has_triple)| !**has_triple).map(|(name, _)| {
            let name = term::graph_term(name).map_or("default".into(), n_triples);
            Warning::new(WarningKind::Input, format!("THE GRAPH {name} IS EMPTY in the files: check its name"))
        });
        self.notes.iter().cloned().chain(self.dirty.warning()).chain(empty).collect()
    }

    pub(crate) fn read(&mut self, input: &Input, each: Each<'_>) -> Result<()> {
        self.each_document(input, |reader, document, syntax| {
            reader.read_rest(&document.input, syntax, document.text.into_reader(), 0, &mut |quad, _| each(quad))
        })
    }

    pub(crate) fn read_patch(
        &mut self,
        input: &Input,
        each: &mut dyn FnMut(Operation, Quad) -> Result<()>,
    ) -> Result<()> {
        let patch = patch::read(input)?;
        self.labels.swap_lasting_if(patch.has_lasting_labels);
        for (operation, quad, line) in patch.rows {
            each(operation, self.accept(input, quad, &|| line)?)?;
        }
        self.labels.swap_lasting_if(patch.has_lasting_labels);
        self.labels.end_document();
        Ok(())
    }

    /// Adds the graphs that a document's input picks to the data graph, and keeps all its named graphs beside that.
    pub(crate) fn read_dataset(&mut self, input: &Input, graph: &mut GraphBuilder) -> Result<()> {
        let mut has_graph = vec![false; input.options.graphs.len()];
        self.read(&input.clone().with(|options| options.graphs.clear()), &mut |quad| {
            let name = term::graph_term(&quad.graph_name);
            let triple = term::parts(quad.as_ref());
            if input.picks(name, &mut has_graph) {
                graph.insert_terms(triple)?;
            }
            name.map_or(Ok(()), |name| graph.insert_named(triple, name))
        })?;
        self.note_graphs(input, &has_graph);
        Ok(())
    }

    /// Adds a document to a graph, on all cores as far as its syntax allows. `grown` is called as
    /// the graph grows, and may take what is in it.
    pub(crate) fn read_into(
        &mut self,
        input: &Input,
        graph: &mut GraphBuilder,
        grown: &mut dyn FnMut(&mut GraphBuilder) -> Result<()>,
    ) -> Result<()> {
        self.each_document(input, |reader, Document { input, text }, syntax| {
            let mut text = text.into_reader();
            let mut lines_read = 0;
            if syntax.is_read_by_line() {
                let cutting = Cutting { size: reader.piece_size, with_lines: false };
                let mut absorb = |piece| reader.absorb(&input, &piece, graph).and_then(|()| grown(graph));
                (text, lines_read) = pieces::parse(&input, syntax, text, cutting, &mut absorb)?;
            }
            reader.read_rest(&input, syntax, text, lines_read, &mut |quad, _| {
                graph.insert(quad.as_ref().into()).and_then(|()| grown(graph))
            })
        })
    }

    /// Gives each triple with its place, and with the labels that any other way of reading gives its blank nodes.
    pub(crate) fn read_written(
        &mut self,
        input: &Input,
        by_graph: bool,
        each: &mut dyn FnMut(Written<'_>),
    ) -> Result<()> {
        self.each_document(input, |reader, Document { input, text }, syntax| {
            let mut text = text.into_reader();
            let mut lines_read = 0;
            // A piece has no names of graphs.
            if syntax.is_read_by_line() && !by_graph {
                let cutting = Cutting { size: reader.piece_size, with_lines: true };
                (text, lines_read) = pieces::parse(&input, syntax, text, cutting, &mut |piece| {
                    for (ids, &line) in piece.triples.triples().iter().zip(piece.triple_lines.iter().flatten()) {
                        let terms = ids.map(|id| piece.triples.terms.get(id));
                        let relabelled = terms.map(|term| reader.labels.replacement(term));
                        let triple = [0, 1, 2].map(|at| relabelled[at].as_ref().map_or(terms[at], TermRef::from));
                        each(Written { triple, graph: None, document: &input, line });
                    }
                    Ok(())
                })?;
            }
            reader.read_rest(&input, syntax, text, lines_read, &mut |quad, line| {
                let graph = by_graph.then_some(&quad.graph_name);
                let line = if syntax.is_read_by_line() { line() } else { 0 };
                each(Written { triple: term::parts(quad.as_ref()), graph, document: &input, line });
                Ok(())
            })
        })
    }

    fn each_document(
        &mut self,
        input: &Input,
        mut read: impl FnMut(&mut Self, Document<'_>, Syntax) -> Result<()>,
    ) -> Result<()> {
        let note = packing::each_document(input, self.max_bytes, &mut |document| {
            let syntax = syntax::detect(&document.input, &document.text.head);
            let syntax = syntax.map_err(|error| document.input.unreadable(&error))?;
            let outcome = read(self, document, syntax);
            self.labels.end_document();
            outcome
        })?;
        self.notes.extend(note);
        Ok(())
    }

    fn absorb(&mut self, input: &Input, piece: &Piece, graph: &mut GraphBuilder) -> Result<()> {
        self.note_graphs(input, &piece.has_graph);
        piece.flaws.iter().try_for_each(|(flaw, line)| self.note_flaw(input, flaw, &|| *line))?;
        graph.absorb(&piece.triples, |term| self.labels.replacement(term))
    }

    /// Reads the rest of a document, whose first line is the one after `lines_read`.
    fn read_rest(
        &mut self,
        input: &Input,
        syntax: Syntax,
        text: impl Read,
        lines_read: u64,
        each: EachWithLine<'_>,
    ) -> Result<()> {
        let mut has_graph = vec![false; input.options.graphs.len()];
        let mut take = |quad: Quad, line: &dyn Fn() -> u64| {
            if input.picks(term::graph_term(&quad.graph_name), &mut has_graph) {
                each(self.accept(input, quad, line)?, line)?;
            }
            Ok(())
        };
        let mut as_turtle = |text: &mut dyn Read| {
            let mut parser = turtle::Parser::new(input, syntax, lines_read);
            parser.read(text, &mut |quad, line| take(quad, &|| line))?;
            Ok(parser.prefixes().into_iter().map(|(name, iri)| (name.into(), iri.into())).collect())
        };
        let whole = |text| decode::whole(text).map_err(|error| input.unreadable(&error));
        let prefixes: Result<Vec<_>> = match syntax {
            Syntax::TriG | Syntax::NQuads => as_turtle(&mut { text }),
            Syntax::Compact => as_turtle(&mut translated(input, &whole(text)?)?.as_bytes()),
            Syntax::RdfXml => buffered::rdf_xml(input, whole(text)?, &mut take),
            Syntax::JsonLd => buffered::json_ld(input, whole(text)?, &mut take),
        };
        self.prefixes.extend(prefixes?);
        self.note_graphs(input, &has_graph);
        Ok(())
    }

    /// Checks the terms of a quad, and gives it with our labels.
    fn accept(&mut self, input: &Input, quad: Quad, line: &dyn Fn() -> u64) -> Result<Quad> {
        input.check_depth(quad.object.as_ref(), line)?;
        let Quad { mut subject, predicate, mut object, mut graph_name } = quad;
        let terms = [subject.as_ref().into(), predicate.as_ref().into(), object.as_ref()];
        for flaw in terms.into_iter().chain(term::graph_term(&graph_name)).flat_map(dirty::flaws) {
            self.note_flaw(input, &flaw, line)?;
        }
        if let Some(Term::BlankNode(node)) = self.labels.replacement(subject.as_ref().into()) {
            subject = node.into();
        }
        object = self.labels.replacement(object.as_ref()).unwrap_or(object);
        if let GraphName::BlankNode(node) = &graph_name {
            graph_name = self.labels.of_graph(node).into();
        }
        Ok(Triple { subject, predicate, object }.in_graph(graph_name))
    }

    fn note_flaw(&mut self, input: &Input, flaw: &Flaw, line: &dyn Fn() -> u64) -> Result<()> {
        let place = || input.at_line(line());
        if input.options.strict {
            return Err(dirty::refusal(&format!("{}: {flaw}", place())).at(place()));
        }
        self.dirty.add(flaw, place);
        Ok(())
    }

    fn note_graphs(&mut self, input: &Input, has_graph: &[bool]) {
        for (name, has_triple) in input.options.graphs.iter().zip(has_graph) {
            *self.picked.entry(name.clone()).or_default() |= has_triple;
        }
    }
}

/// Shapes in the compact syntax, as Turtle with the same lines.
fn translated(input: &Input, bytes: &[u8]) -> Result<String> {
    let text = std::str::from_utf8(bytes).map_err(|error| TextError::syntax(error.valid_up_to(), "it is not UTF-8"));
    let turtle = text.and_then(|text| compact::to_turtle(text, input.base().as_deref()));
    turtle.map_err(|error| error.into_error(input, bytes, 0))
}

#[cfg(test)]
mod tests {
    use oxrdf::NamedNode;
    use proptest::collection::vec;
    use proptest::prelude::*;
    use proptest::sample::select;

    use super::*;
    use crate::graph::Wanted;

    const NODES: &[&str] =
        &["<http://a/s>", "<http://a/é>", r"<http://a/\u00E9>", "_:b", "_:x1", "_:a.b", "_:1", "_:_"];
    const LITERALS: &[&str] = &[
        r#""""#,
        r#""a .""#,
        r#""a\"b\n""#,
        "\"é\t\"@en",
        r#""a"@EN"#,
        r#""a"@en-gb"#,
        r#""1"^^<http://a/s>"#,
        r#""a"^^<http://www.w3.org/2001/XMLSchema#string>"#,
    ];
    const FAULTS: &[&str] = &[
        "<s>",
        "<http://a/ b>",
        "<http://a/%z>",
        "_:-",
        "_:a:b.",
        "\"a",
        "\"a\rb\"",
        "\"a\"@e",
        "\"a\"@x",
        "\"a\"^^<b c>",
        "\"a\"^^<http://www.w3.org/1999/02/22-rdf-syntax-ns#langString>",
        "\"a\"b",
        "\"a\"@en_US",
        "\"a\"@en--ltr",
        r"<http://a/\u003C>",
        "<http://a/<>",
        "<<( _:b <http://a/p> _:1 )>>",
        "<< _:b <http://a/p> \"a\"@e >>",
        "<http://a/s> <http://a/s> <http://a/s>",
        "",
    ];
    const TRIG: &[&str] = &[
        "@prefix : <http://a/> .\n",
        "@prefix : <http://b/> .\n",
        "@prefix c: <c/> .\n:s c:p 1 .\n",
        "@base <http://c/d/> .\n",
        "<s> :p <../o> .\n",
        ":s :p '''one .\n:s :p :o .\n''' .\n",
        ":s :p # a comment.\n 1.5 , [ :p ( _:b ) ] .\n",
        ":g { :s :p :o .\n:t :p :o .\n}\n",
    ];

    fn line() -> impl Strategy<Value = String> {
        let object = prop_oneof![40 => select(NODES), 40 => select(LITERALS), 2 => select(FAULTS)];
        let end = select(
            &[" .\n", " .\n", " .\r\n", " .\r", ".\n", " . # .\n\n", " _:g .\n", " <http://a/g> .\n", "  . \n"][..],
        );
        let parts = (select(NODES), select(&["p", "q"][..]), object, end);
        parts.prop_map(|(subject, predicate, object, end)| format!("{subject} <http://a/{predicate}> {object}{end}"))
    }

    fn document() -> impl Strategy<Value = (&'static str, String)> {
        let statement = prop_oneof![3 => line().prop_map(|line| line.replace(" _:g", "").replace(" <http://a/g>", "")), 1 => select(TRIG).prop_map(String::from)];
        prop_oneof![
            vec(line(), 0..30).prop_map(|lines| ("a.nq", lines.concat())),
            vec(statement, 0..30).prop_map(|lines| ("a.ttl", TRIG[0].to_owned() + &lines.concat())),
        ]
    }

    fn read(input: &Input, piece_size: usize, kept: &Wanted) -> Result<Vec<String>, String> {
        let mut reader = Reader { piece_size, ..Reader::for_data() };
        let mut graph = GraphBuilder::keeping(kept);
        reader.read_into(input, &mut graph, &mut |_| Ok(())).map_err(|error| error.to_string())?;
        let graph = graph.build();
        let triples = graph.triples().map(|ids| format!("{:?}", ids.map(|id| graph.terms.get(id))));
        Ok(triples.chain(reader.warnings().iter().map(Warning::to_string)).collect())
    }

    proptest! {
        #![proptest_config(ProptestConfig {
            cases: 3000,
            failure_persistence: None,
            rng_seed: proptest::test_runner::RngSeed::Fixed(1),
            ..ProptestConfig::default()
        })]

        #[test]
        fn pieces_give_the_triples_or_the_error_that_one_parser_does((name, text) in document(), size in 40..200_usize) {
            let one = || Some(vec![NamedNode::new_unchecked("http://a/p")]);
            let all = Input::bytes(name, &text);
            let some = all.clone().graph(NamedNode::new_unchecked("http://a/g"));
            for (input, predicates, blank_nodes) in [(&all, None, false), (&all, one(), false), (&all, one(), true), (&some, None, false)] {
                let kept = Wanted { predicates, blank_nodes, named_graphs: false };
                prop_assert_eq!(read(input, size, &kept), read(input, text.len() + 1, &kept));
            }
        }
    }
}
