//! Reports in JSON, in a form that is equal for equal data.

use regex::Regex;
use serde_json::Value;
use shapetrace::{Format, Report, Result, Selection, Shapes, Source};

use super::command::Scratch;
use super::sorted;

/// Blank nodes at every distance from an IRI, with a fault for most kinds of constraint.
pub(crate) const NESTED_SHAPES: &str = "
    :Person sh:targetClass :Person ; sh:property
      [ sh:path :name ; sh:minCount 2 ; sh:maxCount 3 ; sh:uniqueLang true ] ,
      [ sh:path :home ; sh:maxCount 1 ; sh:node :Address ] ,
      [ sh:path [ sh:oneOrMorePath :boss ] ; sh:class :Person ] ,
      [ sh:path [ sh:inversePath :boss ] ; sh:qualifiedValueShape [ sh:class :Robot ] ; sh:qualifiedMaxCount 0 ] .
    :Address sh:targetObjectsOf :home ; sh:closed true ; sh:property
      [ sh:path :zip ; sh:minCount 1 ; sh:or ( [ sh:datatype xsd:integer ] [ sh:pattern '^[0-9]+$' ] ) ] ,
      [ sh:path :city ; sh:property [ sh:path :in ; sh:property [ sh:path :code ; sh:in ( :nl :be ) ] ] ] .
    :Chain sh:targetSubjectsOf :next ; sh:property [ sh:path :next ; sh:nodeKind sh:BlankNode ; sh:node :Chain ] .
    :Query sh:targetClass :Person ; sh:sparql [ sh:message 'Owes {?value}.' ;
      sh:select 'SELECT $this ?path ?value { $this ?path ?value . ?value <http://example.org/debt> ?any }' ] .";
pub(crate) const NESTED_DATA: &str = "
    :ann a :Person ; :name 'Ann'@en , 'Anne'@en , 'An'@nl , 'Anna'@nl ; :boss :bob ;
      :home [ :zip 'x1' ; :city [ :in [ :code :fr ] ] ] , [ :colour 'red' ] ; :bank [ :debt 'some' ] .
    :bob a :Person ; :name 'Bob' ; :boss [ a :Robot ; :boss :ann ] ; :home :castle .
    :castle :zip 'none' ; :moat [] .
    [] a :Person ; :name 'Nobody' ; :home [ :zip 'y2' ] .
    :list :next [ :next [ :next [ :next [ :next [ :next [ :next :end ] ] ] ] ] ] .";

/// Texts that some format, or what reads it, would like to take for more than text.
pub(crate) const HOSTILE: [&str; 8] = [
    "=1+1",
    " @SUM(A1),\"x\";=2+2; -3",
    "</script><img src=x onerror=document.title=1>",
    "<!--<script>",
    "]]></failure>&amp;",
    "\u{1B}[2J\u{9B}1m\u{7}\u{0}",
    "\u{202E}txt.exe\u{2028}\u{FFFF}",
    "a\r\nThe data conforms.\t",
];

/// A result for each, with the text as its value and its message, and in its constraint.
pub(crate) fn hostile() -> Scratch {
    let literals = || HOSTILE.iter().map(|text| oxrdf::Literal::from(*text)).enumerate();
    let shape = |(i, text)| {
        format!("[] sh:targetNode :a ; sh:path :p{i} ; sh:not [ sh:hasValue {text} ] ; sh:message {text} .\n")
    };
    Scratch::with(
        &String::from_iter(literals().map(shape)),
        &String::from_iter(literals().map(|(i, text)| format!(":a :p{i} {text} .\n"))),
    )
}

pub(crate) fn json(report: Report<'_>, source: &Source, shapes: &Shapes, selection: &Selection) -> Result<Value> {
    let mut text = Vec::new();
    // A shorter life, so that it can borrow the text.
    let report: Report<'_> = report;
    report.output(Format::Json, &mut text).run(source, shapes, selection)?;
    Ok(serde_json::from_slice(&text).unwrap())
}

pub(crate) fn items(value: &Value) -> &[Value] {
    value.as_array().map_or(&[], Vec::as_slice)
}

/// A line for each shape and each explained result, with all that does not depend on labels or order.
pub(crate) fn explained(source: &Source, shapes: &Shapes, selection: &Selection) -> Result<Vec<String>> {
    let report = json(Report::new().explain(), source, shapes, selection)?;
    let label = Regex::new(r#"_:\w+|"bnode","value":"\w+""#).unwrap();
    let unlabelled = |value: &Value| label.replace_all(&value.to_string(), "[]").replace("http://example.org/", "");
    let of_result = |result: &Value| {
        let details = items(&result["details"]).iter().map(|detail| unlabelled(&detail["sentence"]));
        let (details, evidence) = (sorted(details), sorted(items(&result["evidence"]).iter().map(unlabelled)));
        let inside = if result["abridged"] == false {
            format!("{details:?} {evidence:?}")
        } else {
            result["abridged"].to_string()
        };
        let [focus, sentence, origin] = ["focus", "sentence", "focus_origin"].map(|field| unlabelled(&result[field]));
        format!("{focus} {sentence} {} {origin} {inside}", result["id"])
    };
    let shapes = items(&report["summary"]["shapes"]).iter().map(Value::to_string);
    Ok(sorted(items(&report["results"]).iter().map(of_result).chain(shapes)))
}
