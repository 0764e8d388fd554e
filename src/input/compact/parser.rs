//! The productions of the grammar, a method for each, which write Turtle as they read.

use super::TextError;
use super::lexer::{Kind, Lexer, Token};
use super::namespaces::Namespaces;
use super::writer::{Slot, Writer};
use crate::limits;

/// `nodeParam`, `propertyParam` and Jena's additions. Whether one suits its shape is checked as it is for Turtle.
pub(super) const PARAMETERS: &str = "targetNode targetObjectsOf targetSubjectsOf deactivated severity message \
    class datatype nodeKind minExclusive minInclusive maxExclusive maxInclusive minLength maxLength pattern flags \
    languageIn uniqueLang equals disjoint lessThan lessThanOrEquals qualifiedValueShape qualifiedMinCount \
    qualifiedMaxCount qualifiedValueShapesDisjoint closed ignoredProperties hasValue in \
    targetClass group order name description defaultValue";
const NODE_KINDS: [&str; 6] = ["BlankNode", "IRI", "Literal", "BlankNodeOrIRI", "BlankNodeOrLiteral", "IRIOrLiteral"];

type Result<T = ()> = std::result::Result<T, TextError>;
type Production<'a> = fn(&mut Parser<'a>) -> Result;

pub(super) struct Parser<'a> {
    lexer: Lexer<'a>,
    /// The first token that has not been consumed.
    token: Token<'a>,
    depth: usize,
    namespaces: Namespaces<'a>,
    writer: Writer<'a>,
    has_base: bool,
    /// The base as a relative IRI. The last one names the ontology.
    ontology: &'static str,
    imports: Vec<(Slot, Token<'a>)>,
    /// How many of `imports` come before a `BASE`.
    early_imports: usize,
}

impl<'a> Parser<'a> {
    pub(super) fn new(text: &'a str, base: Option<&str>) -> Result<Self> {
        let mut lexer = Lexer::new(text);
        Ok(Self {
            token: lexer.next_token()?,
            lexer,
            depth: 0,
            namespaces: Namespaces::new(base),
            writer: Writer::new(text),
            has_base: base.is_some(),
            ontology: "<>",
            imports: Vec::new(),
            early_imports: 0,
        })
    }

    pub(super) fn shacl_doc(mut self) -> Result<String> {
        while self.token.kind != Kind::End {
            let production: Production<'a> = match self.token.text.to_ascii_lowercase().as_str() {
                "base" => Self::base_decl,
                "imports" => Self::imports_decl,
                "prefix" => Self::prefix_decl,
                "shape" => Self::node_shape,
                "shapeclass" => Self::shape_class,
                _ => return Err(self.expected("`BASE`, `IMPORTS`, `PREFIX`, `shape` or `shapeClass`")),
            };
            self.advance()?;
            production(&mut self)?;
            self.writer.write(".");
        }
        self.ontology_triples()?;
        Ok(self.writer.finish())
    }

    fn ontology_triples(&mut self) -> Result {
        for (index, &(slot, iri)) in self.imports.iter().enumerate() {
            let subject_and_predicate = format!("{} <http://www.w3.org/2002/07/owl#imports>", self.ontology);
            if !self.has_base {
                let message = "`IMPORTS` needs a `BASE`, since this document has no IRI of its own";
                return Err(TextError::syntax(iri.offset, message));
            } else if index >= self.early_imports {
                self.writer.fill(slot, subject_and_predicate);
            } else if iri.kind == Kind::IriRef {
                // The import is resolved where it stands and its subject at the end, so a prefix carries it there.
                let prefix = format!("import-at-byte-{}:", iri.offset);
                self.writer.fill(slot, format!("@prefix {prefix}"));
                self.writer.write(&format!("{subject_and_predicate} {prefix} ."));
            } else {
                return Err(TextError::syntax(
                    iri.offset,
                    format!("expected an IRI in `<>` before `BASE`, found {iri}"),
                ));
            }
        }
        if self.has_base {
            self.writer.write(&format!("{} a <http://www.w3.org/2002/07/owl#Ontology> .", self.ontology));
        }
        Ok(())
    }

    fn base_decl(&mut self) -> Result {
        self.writer.write("@base");
        let iri = self.copy(Kind::IriRef, "an IRI in `<>`")?;
        self.namespaces.set_base(iri);
        self.has_base = true;
        // Resolving `<>` would drop the `#` that a base often ends with.
        self.ontology = if iri.text.ends_with("#>") { "<#>" } else { "<>" };
        self.early_imports = self.imports.len();
        Ok(())
    }

    fn imports_decl(&mut self) -> Result {
        self.imports.push((self.writer.slot(), self.token));
        self.iri("an IRI")
    }

    fn prefix_decl(&mut self) -> Result {
        let (Kind::PrefixedName, Some((prefix, ""))) = (self.token.kind, self.token.text.split_once(':')) else {
            return Err(self.expected("a prefix such as `ex:`"));
        };
        self.writer.write("@prefix");
        self.copy_any()?;
        let iri = self.copy(Kind::IriRef, "an IRI in `<>`")?;
        self.namespaces.set_prefix(prefix, iri);
        Ok(())
    }

    fn node_shape(&mut self) -> Result {
        self.iri("the IRI of the shape")?;
        self.writer.write("a sh:NodeShape ;");
        let mut has_target = self.accept("->")?;
        while has_target {
            self.writer.write("sh:targetClass");
            self.iri("the IRI of a target class")?;
            self.writer.write(";");
            has_target = self.token.is_iri();
        }
        self.node_shape_body()
    }

    fn shape_class(&mut self) -> Result {
        self.iri("the IRI of the shape")?;
        self.writer.write("a sh:NodeShape , <http://www.w3.org/2000/01/rdf-schema#Class> ;");
        self.node_shape_body()
    }

    fn node_shape_body(&mut self) -> Result {
        self.nested("{", "}", |parser| {
            while parser.token.text != "}" {
                parser.constraint()?;
            }
            Ok(())
        })
    }

    fn constraint(&mut self) -> Result {
        if self.token.is_iri() || matches!(self.token.text, "^" | "(") {
            self.property_shape()?;
        } else if self.starts_node_or() {
            while self.starts_node_or() {
                self.or(Self::node_value)?;
            }
        } else {
            return Err(self.expected("a path, a parameter or `}`"));
        }
        self.require(".")
    }

    fn starts_node_or(&self) -> bool {
        self.token.kind == Kind::Word || matches!(self.token.text, "!" | "@")
    }

    /// `nodeOr` or `propertyOr`, which differ only in their atoms.
    fn or(&mut self, atom: Production<'a>) -> Result {
        let slot = self.writer.slot();
        self.not(atom)?;
        if self.token.text == "|" {
            while self.accept("|")? {
                self.writer.write("] [");
                self.not(atom)?;
            }
            self.writer.enclose(slot, "sh:or ( [", "] )");
        }
        self.writer.write(";");
        Ok(())
    }

    fn not(&mut self, atom: Production<'a>) -> Result {
        if !self.accept("!")? {
            return atom(self);
        }
        self.writer.write("sh:not [");
        atom(self)?;
        self.writer.write("]");
        Ok(())
    }

    fn node_value(&mut self) -> Result {
        if self.token.text == "@" { self.shape_ref() } else { self.parameter_value("a parameter or `@`", &[]) }
    }

    fn property_shape(&mut self) -> Result {
        self.writer.write("sh:property [ sh:path");
        self.path_alternative()?;
        self.writer.write(";");
        loop {
            if self.accept("[")? {
                self.property_count()?;
            } else if self.starts_node_or() || self.token.is_iri() || self.token.text == "{" {
                self.or(Self::property_atom)?;
            } else {
                self.writer.write("] ;");
                return Ok(());
            }
        }
    }

    fn property_count(&mut self) -> Result {
        if !self.accept("0")? {
            self.writer.write("sh:minCount");
            self.copy(Kind::Integer, "an integer, as in `[0..1]`")?;
            self.writer.write(";");
        }
        self.require("..")?;
        if !self.accept("*")? {
            self.writer.write("sh:maxCount");
            self.copy(Kind::Integer, "an integer or `*`")?;
            self.writer.write(";");
        }
        self.require("]")
    }

    fn property_atom(&mut self) -> Result {
        if self.token.is_iri() {
            self.writer.write(if self.namespaces.is_datatype(self.token) { "sh:datatype" } else { "sh:class" });
            self.copy_any()
        } else if NODE_KINDS.contains(&self.token.text) {
            self.writer.write(&format!("sh:nodeKind sh:{}", self.token.text));
            self.advance()
        } else if self.token.text == "@" {
            self.shape_ref()
        } else if self.token.text == "{" {
            self.writer.write("sh:node [");
            self.node_shape_body()?;
            self.writer.write("]");
            Ok(())
        } else {
            self.parameter_value("a datatype, a class, a node kind, a parameter, `@` or `{`", &NODE_KINDS)
        }
    }

    fn shape_ref(&mut self) -> Result {
        self.require("@")?;
        self.writer.write("sh:node");
        self.iri("the IRI of a shape")
    }

    /// `nodeValue` or `propertyValue`. `other_words` could stand in its place, and so may be suggested too.
    fn parameter_value(&mut self, expected: &str, other_words: &[&'static str]) -> Result {
        if !PARAMETERS.split(' ').any(|parameter| parameter == self.token.text) {
            let mut error = self.expected(expected);
            error.message += &suggestion(self.token, other_words).unwrap_or_default();
            return Err(error);
        }
        self.writer.write(&format!("sh:{}", self.token.text));
        self.advance()?;
        self.require("=")?;
        if !self.accept("[")? {
            return self.iri_or_literal("an IRI, a literal or `[`");
        }
        self.writer.write("(");
        while !self.accept("]")? {
            self.iri_or_literal("an IRI, a literal or `]`")?;
        }
        self.writer.write(")");
        Ok(())
    }

    fn path_alternative(&mut self) -> Result {
        self.path_list(Self::path_sequence, "|", "[ sh:alternativePath (", ") ]")
    }

    fn path_sequence(&mut self) -> Result {
        self.path_list(Self::path_elt_or_inverse, "/", "(", ")")
    }

    fn path_list(&mut self, member: Production<'a>, separator: &str, open: &'static str, close: &str) -> Result {
        let slot = self.writer.slot();
        member(self)?;
        if self.token.text == separator {
            while self.accept(separator)? {
                member(self)?;
            }
            self.writer.enclose(slot, open, close);
        }
        Ok(())
    }

    fn path_elt_or_inverse(&mut self) -> Result {
        if !self.accept("^")? {
            return self.path_elt();
        }
        self.writer.write("[ sh:inversePath");
        self.path_elt()?;
        self.writer.write("]");
        Ok(())
    }

    fn path_elt(&mut self) -> Result {
        let slot = self.writer.slot();
        if self.token.text == "(" {
            self.nested("(", ")", Self::path_alternative)?;
        } else {
            self.iri("an IRI or `(`")?;
        }
        let open = match self.token.text {
            "?" => "[ sh:zeroOrOnePath",
            "*" => "[ sh:zeroOrMorePath",
            "+" => "[ sh:oneOrMorePath",
            _ => return Ok(()),
        };
        self.writer.enclose(slot, open, "]");
        self.advance()
    }

    fn iri_or_literal(&mut self, expected: &str) -> Result {
        if self.token.is_keyword("true") || self.token.is_keyword("false") {
            self.writer.write(&self.token.text.to_ascii_lowercase());
            return self.advance();
        }
        match self.token.kind {
            Kind::IriRef | Kind::PrefixedName | Kind::Integer | Kind::DecimalOrDouble => self.copy_any(),
            Kind::String => self.rdf_literal(),
            Kind::LangTag | Kind::Word | Kind::Sign | Kind::End => Err(self.expected(expected)),
        }
    }

    fn rdf_literal(&mut self) -> Result {
        self.copy_any()?;
        if self.token.text == "^^" {
            self.writer.copy_without_space(self.token);
            self.advance()?;
            if !self.token.is_iri() {
                return Err(self.expected("the IRI of a datatype"));
            }
        } else if self.token.kind != Kind::LangTag {
            return Ok(());
        }
        self.writer.copy_without_space(self.token);
        self.advance()
    }

    fn iri(&mut self, expected: &str) -> Result {
        if self.token.is_iri() { self.copy_any() } else { Err(self.expected(expected)) }
    }

    /// All recursion passes through here, which bounds the stack.
    fn nested(&mut self, open: &str, close: &str, content: Production<'a>) -> Result {
        if self.depth == limits::DOCUMENT_DEPTH {
            let message = format!("nesting is past the limit of {} levels", limits::DOCUMENT_DEPTH);
            return Err(TextError::limit(self.token.offset, message));
        }
        self.require(open)?;
        self.depth += 1;
        content(self)?;
        self.depth -= 1;
        self.require(close)
    }

    fn copy(&mut self, kind: Kind, expected: &str) -> Result<Token<'a>> {
        let token = self.token;
        if token.kind != kind {
            return Err(self.expected(expected));
        }
        self.copy_any()?;
        Ok(token)
    }

    fn copy_any(&mut self) -> Result {
        self.writer.copy(self.token);
        self.advance()
    }

    fn require(&mut self, sign: &str) -> Result {
        if self.accept(sign)? { Ok(()) } else { Err(self.expected(&format!("`{sign}`"))) }
    }

    fn accept(&mut self, text: &str) -> Result<bool> {
        let is_next = self.token.text == text;
        if is_next {
            self.advance()?;
        }
        Ok(is_next)
    }

    fn advance(&mut self) -> Result {
        self.token = self.lexer.next_token()?;
        Ok(())
    }

    fn expected(&self, expected: &str) -> TextError {
        TextError::syntax(self.token.offset, format!("expected {expected}, found {}", self.token))
    }
}

fn suggestion(found: Token<'_>, other_words: &[&'static str]) -> Option<String> {
    if matches!(found.text, "minCount" | "maxCount") {
        return Some("; counts follow a path, as in `ex:name [1..*]`".into());
    }
    if found.kind != Kind::Word {
        return None;
    }
    let found = found.text.to_lowercase();
    let words = PARAMETERS.split(' ').chain(other_words.iter().copied());
    let words = words.filter(|word| word.len().abs_diff(found.len()) <= 2);
    let (distance, word) = words.map(|word| (strsim::osa_distance(&found, &word.to_lowercase()), word)).min()?;
    (distance <= 2.min(word.len() / 3)).then(|| format!("; did you mean `{word}`?"))
}
