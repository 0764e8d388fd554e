//! What a start tag means in RDF/XML, and how it must change for the parser to read it so.

use super::TextError;
use super::tokens::{Tag, Tokens, split_name};
use crate::term::HAS_RDF_12;

const RDF: &str = "http://www.w3.org/1999/02/22-rdf-syntax-ns#";
const ITS: &str = "http://www.w3.org/2005/11/its";
const XML_LITERAL: &str = "http://www.w3.org/1999/02/22-rdf-syntax-ns#XMLLiteral";

#[derive(Clone, Copy, Default, PartialEq)]
pub(super) enum Content {
    #[default]
    Root,
    Nodes,
    Properties,
    TextOrNode,
    Literal,
    Triple,
}

#[derive(Clone, Copy, PartialEq)]
enum Version {
    Older,
    /// RDF 1.2 with base directions, but no triple terms.
    Basic,
    Full,
}

/// What an element holds, and what the elements in it inherit.
#[derive(Clone, Copy, Default)]
pub(super) struct Scope<'a> {
    pub(super) content: Content,
    version: Option<Version>,
    /// The value of `its:dir`, as it is written.
    direction: Option<&'a str>,
    /// The same for `xml:base`.
    base: Option<&'a str>,
}

pub(super) struct Element<'a, 't> {
    pub(super) scope: Scope<'a>,
    tag: &'t Tag<'a>,
    tokens: &'t Tokens<'a>,
}

impl<'a, 't> Element<'a, 't> {
    pub(super) fn new(tag: &'t Tag<'a>, parent: Scope<'a>, tokens: &'t Tokens<'a>) -> Result<Self, TextError> {
        let mut element = Self { scope: parent, tag, tokens };
        element.scope.content = element.content(parent.content)?;
        element.scope.direction = element.find(ITS, "dir").map(|(_, raw)| raw).or(parent.direction);
        let base = tag.attributes.iter().find(|(name, _)| *name == "xml:base");
        element.scope.base = base.map(|(_, raw)| *raw).or(parent.base);
        element.scope.version = match element.value(RDF, "version")?.as_deref() {
            None => parent.version,
            Some("1.2") => Some(Version::Full),
            Some("1.2-basic") => Some(Version::Basic),
            Some(_) => Some(Version::Older),
        };
        element.check_rdf_12(parent.content == Content::Properties)?;
        element.check_attributes()?;
        Ok(element)
    }

    /// Its `rdf:ID`, with the base. No two elements may have the same.
    pub(super) fn id(&self) -> Option<(&'a str, Option<&'a str>)> {
        self.find(RDF, "ID").map(|(_, raw)| (raw, self.scope.base))
    }

    fn find(&self, namespace: &str, local: &str) -> Option<(&'a str, &'a str)> {
        // RDF/XML ignores the attributes whose names start with `xml`.
        let mut attributes = self.tag.attributes.iter().filter(|(name, _)| !name.starts_with("xml"));
        attributes
            .find(|(name, _)| name.ends_with(local) && self.tokens.attribute_name(name) == (namespace, local))
            .copied()
    }

    fn value(&self, namespace: &str, local: &str) -> Result<Option<String>, TextError> {
        self.find(namespace, local).map(|(_, raw)| self.tokens.value(raw)).transpose()
    }

    fn content(&self, parent: Content) -> Result<Content, TextError> {
        if parent != Content::Properties {
            let (prefix, local) = split_name(self.tag.name);
            let is_root = parent == Content::Root && local == "RDF" && self.tokens.namespace(prefix) == RDF;
            return Ok(if is_root { Content::Nodes } else { Content::Properties });
        }
        Ok(match self.value(RDF, "parseType")?.as_deref() {
            None => Content::TextOrNode,
            Some("Resource") => Content::Properties,
            Some("Collection") => Content::Nodes,
            Some("Triple") => Content::Triple,
            Some(_) => Content::Literal,
        })
    }

    /// Refuses what the parser would drop, or would take for a property or an XML literal.
    fn check_rdf_12(&self, is_property: bool) -> Result<(), TextError> {
        let is_12 = matches!(self.scope.version, Some(Version::Basic | Version::Full));
        let is_triple = self.scope.content == Content::Triple;
        let has_direction = self.scope.direction.is_some();
        let is_annotated = self.find(RDF, "annotation").or(self.find(RDF, "annotationNodeID")).is_some();
        let needs = |what| Err(TextError::needs_rdf_12(self.tokens.span.start, what));
        let refuse = |message| Err(self.tokens.error(message));
        match HAS_RDF_12 {
            false if is_triple => needs("a triple term"),
            false if is_annotated => needs("an annotation"),
            false if has_direction && is_12 => needs("a base direction"),
            true if is_triple && self.scope.version != Some(Version::Full) => {
                refuse("rdf:parseType=\"Triple\" needs RDF 1.2; add rdf:version=\"1.2\" to the root element")
            }
            true if has_direction && !is_12 => {
                refuse("its:dir needs RDF 1.2; add rdf:version=\"1.2\" to the root element")
            }
            true if is_annotated && !is_property => refuse("only a property element can have an annotation"),
            _ => Ok(()),
        }
    }

    /// Refuses an attribute that describes another object than the XML literal or the triple term.
    fn check_attributes(&self) -> Result<(), TextError> {
        if !matches!(self.scope.content, Content::Literal | Content::Triple) {
            return Ok(());
        }
        for (name, raw) in &self.tag.attributes {
            let is_allowed = match self.tokens.attribute_name(name) {
                (RDF, "ID" | "parseType" | "version" | "annotation" | "annotationNodeID") => true,
                (ITS, "dir" | "version") => true,
                // The grammar has no place for it, but it says the same.
                (RDF, "datatype") => self.scope.content == Content::Literal && self.tokens.value(raw)? == XML_LITERAL,
                _ => name.starts_with("xml"),
            };
            if !is_allowed {
                return Err(self.tokens.error(format!("a property with this rdf:parseType cannot have {name}")));
            }
        }
        Ok(())
    }

    /// The tag for the parser and the text of its further attributes, if the tag must change.
    pub(super) fn repaired(&self) -> Option<(Tag<'a>, String)> {
        let mut removed = Vec::new();
        let mut added = String::new();
        if !HAS_RDF_12 && self.scope.version.is_some() {
            removed.extend(self.find(RDF, "version"));
            removed.extend(self.find(ITS, "version"));
        }
        if self.scope.content == Content::Literal {
            let parse_type = self.find(RDF, "parseType")?;
            removed.push(parse_type);
            removed.extend(self.find(RDF, "datatype"));
            removed.extend(self.find(ITS, "dir"));
            removed.extend(self.find(ITS, "version"));
            added = format!(" {}:datatype=\"{XML_LITERAL}\"", split_name(parse_type.0).0);
        } else if HAS_RDF_12 && self.scope.content == Content::TextOrNode {
            added = self.inherited_direction().unwrap_or_default();
        }
        if removed.is_empty() && added.is_empty() {
            return None;
        }
        let attributes = self.tag.attributes.iter().filter(|attribute| !removed.contains(attribute)).copied().collect();
        Some((Tag { attributes, ..*self.tag }, added))
    }

    /// The parser gives the text of a property only the direction that the property itself has.
    fn inherited_direction(&self) -> Option<String> {
        let raw = self.scope.direction.filter(|_| self.find(ITS, "dir").is_none())?;
        // The parser refuses any other value on the element that has it.
        let direction = self.tokens.value(raw).ok().filter(|value| value == "ltr" || value == "rtl")?;
        let mut prefix = String::from("its");
        while !["", ITS].contains(&self.tokens.namespace(&prefix)) {
            prefix.push('_');
        }
        let is_declared = self.tokens.namespace(&prefix) == ITS;
        let declaration = if is_declared { String::new() } else { format!(" xmlns:{prefix}=\"{ITS}\"") };
        Some(format!("{declaration} {prefix}:dir=\"{direction}\""))
    }
}
