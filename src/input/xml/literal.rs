//! The value of an XML literal: Exclusive XML Canonicalization with comments, as RDF/XML 1.1 asks in 7.2.17.

use std::collections::BTreeSet;

use super::tokens::{Tag, Token, Tokens, declared_prefix, split_name};
use super::{SPACE, TextError, too_large};

const IN_TEXT: &[(char, &str)] = &[('&', "&amp;"), ('<', "&lt;"), ('>', "&gt;"), ('\r', "&#xD;")];
const IN_ATTRIBUTES: &[(char, &str)] =
    &[('&', "&amp;"), ('<', "&lt;"), ('"', "&quot;"), ('\t', "&#x9;"), ('\n', "&#xA;"), ('\r', "&#xD;")];

#[derive(Default)]
struct Literal<'a> {
    text: String,
    /// The prefixes that the open elements have declared in `text`, with their namespaces.
    declared: Vec<(&'a str, String)>,
    /// The name of each open element, and how many prefixes were declared before it.
    open: Vec<(&'a str, usize)>,
}

/// Reads the content of the element that has just started, and its end tag.
pub(super) fn canonical(tokens: &mut Tokens<'_>, max_size: u64) -> Result<String, TextError> {
    let mut literal = Literal::default();
    while let Some(token) = tokens.next()? {
        match token {
            Token::Start(tag) => literal.start(&tag, tokens)?,
            Token::End => {
                let Some((name, declared)) = literal.open.pop() else { break };
                literal.declared.truncate(declared);
                literal.text.extend(["</", name, ">"]);
            }
            Token::Text(raw) => {
                let text = tokens.entities.text(raw).map_err(|message| tokens.error(message))?;
                push_escaped(&mut literal.text, &text, IN_TEXT);
            }
            Token::CData(text) => push_escaped(&mut literal.text, text, IN_TEXT),
            Token::Comment(comment) => literal.text.push_str(comment),
            Token::Instruction(instruction) => {
                let (target, data) = instruction.split_once(SPACE).unwrap_or((instruction, ""));
                let data = data.trim_start_matches(SPACE);
                literal.text.extend(["<?", target, if data.is_empty() { "" } else { " " }, data, "?>"]);
            }
            Token::Declaration => return Err(tokens.error("an XML literal cannot hold an XML declaration or DOCTYPE")),
        }
        if literal.text.len() as u64 > max_size {
            return Err(too_large(tokens.span.start));
        }
    }
    Ok(literal.text)
}

impl<'a> Literal<'a> {
    fn start(&mut self, tag: &Tag<'a>, tokens: &Tokens<'a>) -> Result<(), TextError> {
        let mut attributes: Vec<_> =
            tag.attributes.iter().filter(|(name, _)| declared_prefix(name).is_none()).collect();
        attributes.sort_by_cached_key(|(name, _)| tokens.attribute_name(name));
        let mut used = BTreeSet::from([split_name(tag.name).0]);
        used.extend(attributes.iter().filter_map(|(name, _)| Some(name.split_once(':')?.0)));
        used.remove("xml");
        self.open.push((tag.name, self.declared.len()));
        self.text.extend(["<", tag.name]);
        for prefix in used {
            let namespace = tokens.namespace(prefix);
            if namespace.is_empty() && !prefix.is_empty() {
                return Err(tokens.error(format!("the prefix {prefix}: is not declared")));
            }
            let declared = self.declared.iter().rfind(|(declared, _)| *declared == prefix);
            if declared.map_or("", |(_, namespace)| namespace) != namespace {
                let separator = if prefix.is_empty() { "" } else { ":" };
                self.attribute(&format!("xmlns{separator}{prefix}"), namespace);
                self.declared.push((prefix, namespace.into()));
            }
        }
        for (name, raw) in attributes {
            self.attribute(name, &tokens.value(raw)?);
        }
        self.text.push('>');
        Ok(())
    }

    fn attribute(&mut self, name: &str, value: &str) {
        self.text.extend([" ", name, "=\""]);
        push_escaped(&mut self.text, value, IN_ATTRIBUTES);
        self.text.push('"');
    }
}

pub(super) fn push_escaped(text: &mut String, value: &str, escapes: &[(char, &str)]) {
    for c in value.chars() {
        match escapes.iter().find(|(special, _)| *special == c) {
            Some((_, escape)) => text.push_str(escape),
            None => text.push(c),
        }
    }
}
