//! Gathers the rules: the `sh:rule`s of the shapes, files of rules, and the axioms of ontologies.

use std::io::Read;

use indexmap::IndexSet;
use oxrdf::vocab::{rdf, rdfs};
use oxrdf::{Literal, NamedNode, NamedNodeRef, NamedOrBlankNode, Term, Triple};
use spargebra::Query;
use spargebra::algebra::GraphPattern;
use spargebra::term::{TermPattern, TriplePattern};

use super::RuleOptions;
use crate::algebra::build::{select, var};
use crate::algebra::{Slot, tree};
use crate::error::{Error, ErrorKind, Result, Warning, WarningKind};
use crate::input::{self, Input};
use crate::prefixes::Prefixes;
use crate::shapes::vocabulary::{owl, sh};
use crate::shapes::{MoreRules, RuleSet, Shapes, UnreadRule, parse_query};
use crate::term::is_triple;

/// What a reasoner for OWL would draw more from.
const OTHER_AXIOMS: &str = "equivalentClass equivalentProperty sameAs propertyChainAxiom hasKey TransitiveProperty \
    SymmetricProperty FunctionalProperty InverseFunctionalProperty ReflexiveProperty unionOf intersectionOf oneOf";

pub(super) struct Rules {
    pub(super) set: RuleSet,
    pub(super) prefixes: Prefixes,
    /// Whether an ontology has given a hierarchy of classes.
    pub(super) has_subclasses: bool,
}

struct Reader {
    more: MoreRules,
    unparsed: Vec<UnreadRule>,
    warnings: Vec<Warning>,
    has_subclasses: bool,
}

pub(super) fn read(shapes: &Shapes, options: &RuleOptions) -> Result<Rules> {
    let more = MoreRules { triples: Vec::new(), queries: Vec::new(), prefixes: shapes.prefixes().clone() };
    let mut reader = Reader { more, unparsed: Vec::new(), warnings: Vec::new(), has_subclasses: false };
    reader.files(&options.rules, shapes)?;
    let prefixes = reader.ontologies(&options.ontologies)?;
    let Reader { more, unparsed, warnings, has_subclasses } = reader;
    let mut set = shapes.rule_set(more);
    set.warnings.splice(..0, warnings);
    set.unread.extend(unparsed);
    if let Some(rule) = set.unread.iter().find(|rule| rule.is_malformed() && !shapes.skips_unsupported()) {
        let message = format!("cannot read the rule {}; --skip-unsupported goes on without it", rule.reason());
        return Err(Error::new(ErrorKind::Input, message));
    }
    set_aside_triple_terms(&mut set);
    if set.rules.is_empty() && set.unread.is_empty() {
        let advice = "give CONSTRUCT queries or sh:rules to --rules, or an ontology to --ontology";
        let why = set.warnings.first().map_or(advice.into(), Warning::to_string);
        return Err(Error::new(ErrorKind::Usage, format!("there is no rule; {why}")));
    }
    Ok(Rules { set, prefixes, has_subclasses })
}

/// The analysis knows no triple terms.
fn set_aside_triple_terms(set: &mut RuleSet) {
    let made = set.rules.extract_if(.., |rule| {
        rule.query.as_ref().is_some_and(|query| tree::has_sparql_12(query.pattern()))
            || rule.template.iter().flatten().any(|slot| matches!(slot, Slot::Constant(term) if is_triple(term)))
    });
    set.unread.extend(made.map(|rule| UnreadRule::unsupported(&rule, "triple terms are not analysed")));
}

fn is_query_file(name: &str) -> bool {
    let name = name.to_ascii_lowercase();
    [".rq", ".sparql"].iter().any(|extension| name.trim_end_matches(".gz").ends_with(extension))
}

impl Reader {
    fn warn(&mut self, message: String) {
        self.warnings.push(Warning::new(WarningKind::Input, message));
    }

    /// Queries, documents with `sh:rule`s, or folders of them.
    fn files(&mut self, inputs: &[Input], shapes: &Shapes) -> Result<()> {
        let mut documents = input::Reader::for_rules();
        // A document that is read twice would give each of its blank rules twice.
        let mut names = IndexSet::<_>::from_iter(shapes.names().iter().cloned());
        for input in input::expand(inputs, |path| is_query_file(&path.to_string_lossy()), &mut self.warnings)? {
            let name = input.to_string();
            if !names.insert(name.clone()) && !input.is_in_memory() {
                continue;
            }
            let mut text = String::new();
            let unreadable = |error| Error::new(ErrorKind::Input, format!("cannot read the rule {name}: {error}"));
            input.text()?.read_to_string(&mut text).map_err(unreadable)?;
            if is_query_file(&name) || !text.contains("shacl#") && text.to_ascii_uppercase().contains("CONSTRUCT") {
                match parse_query(&text, [], input.base()) {
                    Ok(query) => self.more.queries.push((name, query)),
                    Err(why) => self.unparsed.push(UnreadRule::unparsed(&name, &why)),
                }
                continue;
            }
            let mut triples = Vec::new();
            documents.read(&Input::bytes(name.as_str(), text), &mut |quad| {
                triples.push(Triple::from(quad));
                Ok(())
            })?;
            if !triples.iter().any(|triple| triple.predicate == sh("rule")) {
                self.warn(format!("{name} has no sh:rule; an ontology goes to --ontology"));
            }
            self.document(triples, &std::mem::take(&mut documents.prefixes));
        }
        Ok(())
    }

    /// A query with no `sh:prefixes` goes by those of its own document, even where an earlier one has the same names.
    fn document(&mut self, mut triples: Vec<Triple>, prefixes: &[(String, String)]) {
        self.more.prefixes = self.more.prefixes.and(prefixes);
        let taken = prefixes.iter().filter(|(name, iri)| self.more.prefixes.namespace(name) != Some(iri));
        let prologue = String::from_iter(taken.map(|(name, iri)| format!("PREFIX {name}: <{iri}> ")));
        let declaring = triples.iter().filter(|triple| triple.predicate == sh("prefixes"));
        let declaring = IndexSet::<_>::from_iter(declaring.map(|triple| triple.subject.clone()));
        let holds_query = ["construct", "select", "ask"].map(sh);
        for Triple { subject, predicate, object } in &mut triples {
            if let Term::Literal(text) = object
                && holds_query.contains(predicate)
                && !declaring.contains(subject)
            {
                *text = Literal::from(format!("{prologue}{}", text.value()));
            }
        }
        self.more.triples.extend(triples);
    }

    /// Gives the prefixes of all the documents.
    fn ontologies(&mut self, inputs: &[Input]) -> Result<Prefixes> {
        let mut documents = input::Reader::for_shapes();
        let mut axioms = IndexSet::new();
        for input in documents.expand(inputs)? {
            documents.read(&input, &mut |quad| {
                axioms.insert(Triple::from(quad));
                Ok(())
            })?;
        }
        self.warnings.extend(documents.warnings());
        let prefixes = self.more.prefixes.and(&documents.prefixes);
        let others = Vec::from_iter(OTHER_AXIOMS.split_ascii_whitespace().map(owl).map(Term::from));
        let used = [rdfs::SUB_CLASS_OF, rdfs::SUB_PROPERTY_OF, rdfs::DOMAIN, rdfs::RANGE].map(NamedNode::from);
        let inverse_of = owl("inverseOf");
        let mut unused = IndexSet::new();
        for Triple { subject, predicate, object } in axioms {
            if !used.contains(&predicate) && predicate != inverse_of {
                let named = [predicate.into(), object];
                unused.extend(named.iter().filter(|term| others.contains(term)).map(|term| prefixes.show(term)));
            } else if let (NamedOrBlankNode::NamedNode(from), Term::NamedNode(to)) = (&subject, &object) {
                let name = [from, &predicate, to].map(|iri| prefixes.show(iri)).join(" ");
                self.has_subclasses |= predicate == rdfs::SUB_CLASS_OF;
                self.more
                    .queries
                    .extend(meaning(from, predicate.as_ref(), to).into_iter().map(|query| (name.clone(), query)));
            } else {
                unused.insert(format!("{} with a blank node", prefixes.show(&predicate)));
            }
        }
        if !unused.is_empty() {
            let unused = Vec::from_iter(unused).join(", ");
            self.warn(format!(
                "the ontology's {unused} gave no rule; if your store reasons with them, write them as rules"
            ));
        }
        Ok(prefixes)
    }
}

/// The rules that an axiom of RDFS stands for, or else an `owl:inverseOf`.
fn meaning(from: &NamedNode, predicate: NamedNodeRef<'_>, to: &NamedNode) -> Vec<Query> {
    let triple = |subject: &str, predicate: &NamedNode, object: TermPattern| TriplePattern {
        subject: var(subject).into(),
        predicate: predicate.clone().into(),
        object,
    };
    let link = |subject, predicate, object| triple(subject, predicate, var(object).into());
    let typed = |subject, class: &NamedNode| triple(subject, &rdf::TYPE.into(), class.clone().into());
    let rule = |body: TriplePattern, head: TriplePattern| {
        let body = GraphPattern::Bgp { patterns: vec![body] };
        Query::Construct {
            template: vec![head],
            dataset: None,
            pattern: select(&tree::columns(&body), body),
            base_iri: None,
        }
    };
    match predicate {
        rdfs::SUB_CLASS_OF => vec![rule(typed("x", from), typed("x", to))],
        rdfs::SUB_PROPERTY_OF => vec![rule(link("x", from, "y"), link("x", to, "y"))],
        rdfs::DOMAIN => vec![rule(link("x", from, "y"), typed("x", to))],
        rdfs::RANGE => vec![rule(link("x", from, "y"), typed("y", to))],
        _ => vec![rule(link("x", from, "y"), link("y", to, "x")), rule(link("x", to, "y"), link("y", from, "x"))],
    }
}
