//! Reads SPARQL TSV results as they arrive. The format has no end of its own: only the end marker
//! shows an answer whole. As with JSON, IRIs and blank node labels need not be valid RDF.

use std::io::{BufRead, BufReader, Read};

use oxrdf::{Term, Variable};

use super::results::{BUFFER_BYTES, MESSAGE_BYTES, ReadError, TermReader};
use crate::engine::runner::{EachRow, Row};
use crate::error::Result;
use crate::term::reading::Unreadable;

pub(super) fn read(
    body: impl Read,
    columns: &[Variable],
    terms: &TermReader,
    each: EachRow<'_>,
) -> Result<(), ReadError> {
    let header = Vec::from_iter(columns.iter().map(Variable::to_string)).join("\t");
    let mut body = BufReader::with_capacity(BUFFER_BYTES, body);
    let mut line = Vec::new();
    for number in 1_u64.. {
        line.clear();
        if body.read_until(b'\n', &mut line).map_err(ReadError::Transport)? == 0 && number > 1 {
            break;
        }
        let text = std::str::from_utf8(&line).ok().and_then(|text| text.strip_suffix('\n'));
        let text = text.map(|text| text.strip_suffix('\r').unwrap_or(text));
        if number == 1 && text == Some(&header) {
            continue;
        }
        let cells = text.filter(|_| number > 1).map(|text| cells(text, columns.len(), terms));
        let Some(cells) = cells.filter(|cells| !matches!(cells, Err(Unreadable::Syntax))) else {
            let _ = body.take(MESSAGE_BYTES as u64).read_to_end(&mut line);
            let said = String::from_utf8_lossy(&line).into_owned();
            return Err(ReadError::Syntax { reason: format!("line {number} is not a whole row"), said });
        };
        each(Row { columns, cells: cells.map_err(ReadError::Term)? }).map_err(ReadError::Receiver)?;
    }
    Ok(())
}

fn cells(line: &str, count: usize, terms: &TermReader) -> Result<Vec<Option<Term>>, Unreadable> {
    let mut cells = Vec::with_capacity(count);
    for cell in line.split('\t') {
        cells.push(if cell.is_empty() { None } else { Some(terms.read(cell)?) });
    }
    if cells.len() == count { Ok(cells) } else { Err(Unreadable::Syntax) }
}
