//! The entities that a document declares. They are read as the parser reads them: as text, with no markup.

use std::borrow::Cow;

use quick_xml::escape::{resolve_xml_entity, unescape_with};
use rustc_hash::FxHashMap;

use super::{TextError, max_size};
use crate::limits;

const LINE_SPACE: [char; 3] = ['\t', '\n', '\r'];

#[derive(Default)]
pub(super) struct Entities<'a> {
    in_text: FxHashMap<&'a str, String>,
    /// XML reads a tab or a line end in an attribute as a space, also if an entity brings it.
    in_attributes: FxHashMap<&'a str, String>,
}

impl<'a> Entities<'a> {
    /// Reads the `DOCTYPE` that is at `offset` in `document`.
    pub(super) fn new(doctype: &'a str, offset: usize, document: &str) -> Result<Self, TextError> {
        let declarations: Option<Vec<_>> = doctype.split("<!ENTITY").skip(1).map(name_and_value).collect();
        let form = "an entity must be declared as <!ENTITY name \"text\">, in double quotes and with no markup";
        let declarations = declarations.ok_or_else(|| TextError::syntax(offset, form))?;
        if expanded_size(&declarations, document) > max_size(document) {
            let message = format!("its entities expand to over the limit of {} times its size", limits::EXPANSION);
            return Err(TextError::limit(offset, message));
        }
        let mut entities = Self::default();
        for (name, value) in declarations {
            let value = entities.text(value).map_err(|message| TextError::syntax(offset, message))?;
            entities.in_attributes.insert(name, value.replace(LINE_SPACE, " "));
            entities.in_text.insert(name, value.into_owned());
        }
        Ok(entities)
    }

    pub(super) fn text<'t>(&self, raw: &'t str) -> Result<Cow<'t, str>, String> {
        expand(raw, &self.in_text)
    }

    pub(super) fn attribute(&self, raw: &str) -> Result<String, String> {
        expand(&raw.replace(LINE_SPACE, " "), &self.in_attributes).map(Cow::into_owned)
    }
}

fn expand<'t>(raw: &'t str, values: &FxHashMap<&str, String>) -> Result<Cow<'t, str>, String> {
    let resolve = |name: &str| resolve_xml_entity(name).or_else(|| values.get(name).map(String::as_str));
    unescape_with(raw, resolve).map_err(|error| error.to_string())
}

fn name_and_value(declaration: &str) -> Option<(&str, &str)> {
    let declaration = declaration.trim_start();
    let declaration = declaration.strip_prefix('%').unwrap_or(declaration).trim_start();
    let (name, rest) = declaration.split_once(|c: char| c.is_ascii_whitespace())?;
    let (value, _) = rest.trim_start().strip_prefix('"')?.split_once('"')?;
    (!value.contains('<')).then_some((name, value))
}

/// The bytes of all the values or of the document, whichever is more, with no entity left in them.
fn expanded_size(declarations: &[(&str, &str)], document: &str) -> u64 {
    let size_of = |text: &str, sizes: &FxHashMap<&str, u64>| {
        let names = text.split('&').skip(1).filter_map(|after| after.split(';').next());
        names.filter_map(|name| sizes.get(name)).fold(text.len() as u64, |sum, size| sum.saturating_add(*size))
    };
    let mut sizes = FxHashMap::default();
    let mut declared = 0_u64;
    for (name, value) in declarations {
        let size = size_of(value, &sizes);
        declared = declared.saturating_add(size);
        sizes.insert(*name, size);
    }
    declared.max(size_of(document, &sizes))
}
