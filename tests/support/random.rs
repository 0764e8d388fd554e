//! Random shapes and graphs, as Turtle. The vocabulary is tiny, so that they often meet.

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::{Config, RngAlgorithm, TestRng, TestRunner};

use super::additions::Additions;

pub(super) const IRIS: [&str; 4] = [":a", ":b", ":c", ":d"];
const BLANKS: [&str; 2] = ["_:m", "_:n"];
pub(super) const CLASSES: [&str; 3] = [":C", ":D", ":E"];
pub(super) const PREDICATES: [&str; 3] = [":p", ":q", ":r"];

/// Equal values written differently, values that do not compare, and ill-formed ones.
pub(crate) const LITERALS: &[&str] = &[
    "0",
    "1",
    "2",
    "'01'^^xsd:integer",
    "1.0",
    "1.5",
    "'1'^^xsd:byte",
    "'300'^^xsd:byte",
    "'-1'^^xsd:unsignedInt",
    "'one'^^xsd:integer",
    "'1.5'^^xsd:integer",
    "'1e0'^^xsd:decimal",
    "' 1'^^xsd:integer",
    "100000000000000000000001",
    "'1.0e0'^^xsd:double",
    "'-0.0e0'^^xsd:double",
    "'NaN'^^xsd:double",
    "'INF'^^xsd:float",
    "'inf'^^xsd:double",
    "0.1",
    "'0.1'^^xsd:float",
    "true",
    "false",
    "'1'^^xsd:boolean",
    "'yes'^^xsd:boolean",
    "''",
    "'a'",
    "'B'",
    "'1'",
    "'ab\\n'",
    "'é😀'",
    "'é\\uFFFD'",
    "'a'@en",
    "'b'@en",
    "'a'@en-GB",
    "'a'@nl",
    "'b'@nl",
    "'a'^^:custom",
    "'2024-02-29'^^xsd:date",
    "'2024-03-05Z'^^xsd:date",
    "'2024-03-05'^^xsd:date",
    "'2023-02-29'^^xsd:date",
    "'2024-03-01T12:00:00Z'^^xsd:dateTime",
    "'2024-03-01T13:00:00+01:00'^^xsd:dateTime",
    "'2024-03-01T14:00:00'^^xsd:dateTime",
    "'2024-04-01T00:00:00'^^xsd:dateTime",
    "'2024-03-02T00:00:00Z'^^xsd:dateTimeStamp",
    "'2024-03-02T00:00:00'^^xsd:dateTimeStamp",
    "'2024-03-02'^^xsd:dateTime",
    "'noon'^^xsd:dateTime",
    "'12:00:00'^^xsd:time",
    "'13:00:00'^^xsd:time",
    "'13:00:00+02:00'^^xsd:time",
    "'2024'^^xsd:gYear",
    "'1999'^^xsd:gYear",
    "'2024-02'^^xsd:gYearMonth",
    "'2024-03'^^xsd:gYearMonth",
    "'--02-29'^^xsd:gMonthDay",
    "'--03-01'^^xsd:gMonthDay",
    "'P1M'^^xsd:duration",
    "'P30D'^^xsd:duration",
    "'P1Y'^^xsd:yearMonthDuration",
    "'PT1H'^^xsd:dayTimeDuration",
    "'P1D'^^xsd:yearMonthDuration",
];

pub(crate) const DATATYPES: [&str; 9] = [
    "xsd:integer",
    "xsd:string",
    "xsd:byte",
    "xsd:boolean",
    "xsd:double",
    "xsd:date",
    "xsd:dateTime",
    "rdf:langString",
    ":custom",
];
pub(crate) const KINDS: [&str; 6] =
    ["IRI", "BlankNode", "Literal", "BlankNodeOrIRI", "BlankNodeOrLiteral", "IRIOrLiteral"];
pub(crate) const PATTERNS: [&str; 8] = [
    "'a'",
    "'^.$'",
    "'b$'",
    "'^\\\\d+$'",
    "'^\\\\w*$'",
    "'/[a-c]$'",
    "'^b' ; sh:flags 'i'",
    "'(?<!/)a|^B$' ; sh:flags 'm'",
];
pub(crate) const BOUNDS: [&str; 4] = ["minInclusive", "minExclusive", "maxInclusive", "maxExclusive"];
pub(crate) const PAIRS: [&str; 4] = ["equals", "disjoint", "lessThan", "lessThanOrEquals"];

pub(super) type Text = BoxedStrategy<String>;

pub(super) fn any_of(words: &[&'static str]) -> Text {
    select(words.to_vec()).prop_map(String::from).boxed()
}

pub(super) fn list(member: Text, length: std::ops::Range<usize>) -> Text {
    vec(member, length).prop_map(|members| format!("( {} )", members.join(" "))).boxed()
}

/// `name value`, with `sh:` before the name.
pub(super) fn parameter(names: &[&'static str], value: impl Strategy<Value = impl ToString> + 'static) -> Text {
    (any_of(names), value).prop_map(|(name, value)| format!("sh:{name} {}", value.to_string())).boxed()
}

pub(super) fn path() -> Text {
    let nested = any_of(&PREDICATES).prop_recursive(3, 6, 3, |inner| {
        let unary = parameter(&["inversePath", "zeroOrMorePath", "oneOrMorePath", "zeroOrOnePath"], inner.clone());
        let bracketed = prop_oneof![3 => unary, 1 => parameter(&["alternativePath"], list(inner.clone(), 2..4))];
        prop_oneof![3 => bracketed.prop_map(|text| format!("[ {text} ]")), 1 => list(inner, 2..4)]
    });
    prop_oneof![any_of(&PREDICATES), nested].boxed()
}

/// A shapes graph, whose shape `:S` has targets, and a data graph.
#[derive(Clone)]
pub(crate) struct Example {
    pub(crate) shapes: String,
    pub(crate) data: String,
    /// Some terms, in the graph or not.
    pub(crate) focus: Vec<String>,
}

impl std::fmt::Debug for Example {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "\n{}\n---\n{}\n--- focus {}", self.shapes, self.data, self.focus.join(" "))
    }
}

/// The literals of one example, and what it draws of SHACL 1.2.
#[derive(Clone)]
struct Words(Vec<&'static str>, Option<Additions>);

impl Words {
    fn term(&self) -> Text {
        prop_oneof![4 => any_of(&IRIS), 3 => any_of(&self.0), 1 => Just(":absent".to_owned())].boxed()
    }

    /// A constraint that any shape can have.
    fn simple(&self) -> Text {
        let closed = list(any_of(&[":p", ":q", ":r", "rdf:type"]), 0..5)
            .prop_map(|ignored| format!("true ; sh:ignoredProperties {ignored}"));
        prop_oneof![
            2 => parameter(&["class"], any_of(&CLASSES)),
            1 => parameter(&["datatype"], any_of(&DATATYPES)),
            2 => parameter(&["nodeKind"], any_of(&KINDS).prop_map(|kind| format!("sh:{kind}"))),
            2 => parameter(&BOUNDS, any_of(&self.0)),
            1 => parameter(&["minLength", "maxLength"], select(vec![0, 1, 2, 20])),
            1 => parameter(&["pattern"], any_of(&PATTERNS)),
            1 => parameter(&["languageIn"], list(any_of(&["'en'", "'EN-gb'", "'nl'", "'*'"]), 0..3)),
            1 => parameter(&["in"], list(self.term(), 0..5)),
            2 => parameter(&["hasValue"], self.term()),
            3 => parameter(&PAIRS, any_of(&PREDICATES)),
            1 => parameter(&["closed"], closed),
        ]
        .boxed()
    }

    /// What stands between the brackets of a shape whose inner shapes are `inner`.
    fn body(&self, inner: Option<Text>) -> Text {
        let counts =
            prop_oneof![5 => parameter(&["minCount", "maxCount"], 0..4), 1 => parameter(&["uniqueLang"], Just(true))];
        let (mut anywhere, mut on_paths) = (self.simple(), counts.boxed());
        let additions = self.1.map(|additions| additions.bodies(self.term(), path(), inner.clone(), self.simple()));
        if let Some(inner) = inner {
            let qualified =
                (inner.clone(), parameter(&["qualifiedMinCount", "qualifiedMaxCount"], 0..3), any::<bool>());
            let qualified = qualified.prop_map(|(shape, count, disjoint)| {
                format!("sh:qualifiedValueShape {shape} ; {count} ; sh:qualifiedValueShapesDisjoint {disjoint}")
            });
            anywhere = prop_oneof![
                2 => anywhere,
                4 => parameter(&["node", "not", "not", "property", "property"], inner.clone()),
                3 => parameter(&["and", "or", "or", "xone"], list(inner, 0..4)),
            ]
            .boxed();
            on_paths = prop_oneof![on_paths, qualified].boxed();
        }
        let joined =
            |part: Text| prop_oneof![3 => vec(part.clone(), 1), 1 => vec(part, 2)].prop_map(|parts| parts.join(" ; "));
        let property = (path(), joined(prop_oneof![anywhere.clone(), on_paths].boxed()));
        let usual = prop_oneof![
            10 => joined(anywhere.clone()),
            20 => property.prop_map(|(path, constraints)| format!("sh:path {path} ; {constraints}")),
            1 => anywhere.prop_map(|constraint| format!("{constraint} ; sh:deactivated true")),
        ]
        .boxed();
        additions.map_or(usual.clone(), |additions| prop_oneof![2 => usual, 3 => additions].boxed())
    }

    fn nested_body(&self, depth: usize, named: &[&'static str]) -> Text {
        let inner = depth.checked_sub(1).map(|depth| {
            let blank = self.nested_body(depth, named).prop_map(|body| format!("[ {body} ]"));
            if named.is_empty() {
                blank.boxed()
            } else {
                prop_oneof![4 => blank, named.len() as u32 => any_of(named)].boxed()
            }
        });
        self.body(inner)
    }

    fn shapes(&self, recursive: bool) -> Text {
        let target = prop_oneof![
            parameter(&["targetNode"], vec(self.term(), 1..5).prop_map(|nodes| nodes.join(" , "))),
            parameter(&["targetClass"], any_of(&CLASSES)),
            parameter(&["targetSubjectsOf", "targetObjectsOf"], any_of(&PREDICATES)),
        ];
        let target = self.1.map_or(target.clone().boxed(), |more| {
            prop_oneof![3 => target, 1 => more.targets(self.body(None))].boxed()
        });
        let (main, other): (&[_], &[_]) = if recursive { (&[":S", ":T"], &[":S", ":T"]) } else { (&[":T"], &[]) };
        let bodies = (
            prop_oneof![self.nested_body(1, main), self.nested_body(2, main), self.nested_body(3, main)],
            self.nested_body(1, other),
        );
        let shapes = (vec(target.clone(), 1..3), proptest::option::weighted(0.3, target), bodies);
        shapes
            .prop_map(|(targets, other, (s, t))| {
                format!(":S {} ; {s} .\n:T {} ; {t} .", targets.join(" ; "), other.unwrap_or("a sh:Shape".into()))
            })
            .boxed()
    }

    fn data(&self) -> Text {
        let node = prop_oneof![3 => any_of(&IRIS), 1 => any_of(&BLANKS)];
        let object = prop_oneof![3 => node.clone(), 2 => any_of(&self.0)];
        let class = prop_oneof![6 => any_of(&CLASSES), 1 => Just("_:class".to_owned())];
        let triple = prop_oneof![
            12 => (node.clone(), any_of(&PREDICATES), object),
            3 => (node, any_of(&["rdf:type"]), class.clone()),
            1 => (class.clone(), any_of(&["rdfs:subClassOf"]), class),
        ];
        let line = triple.prop_map(|(s, p, o)| format!("{s} {p} {o} ."));
        let Some(additions) = self.1 else { return vec(line, 0..32).prop_map(|lines| lines.join("\n")).boxed() };
        let more = vec(additions.data(prop_oneof![3 => any_of(&IRIS), 1 => any_of(&self.0)].boxed()), 0..5);
        (vec(line, 0..24), more).prop_map(|(lines, more)| [lines, more].concat().join("\n")).boxed()
    }
}

/// Each example draws a few of the literals, so that they meet each other.
pub(crate) fn examples(literals: &[&'static str], recursive: bool) -> BoxedStrategy<Example> {
    examples_with(literals, recursive, None)
}

pub(crate) fn examples_with(
    literals: &[&'static str],
    recursive: bool,
    additions: Option<Additions>,
) -> BoxedStrategy<Example> {
    let version = if additions.is_some() { super::AS_1_2 } else { "" };
    let literals = literals.to_vec();
    let neighbours = (0..literals.len(), vec(select(literals.clone()), 2)).no_shrink();
    neighbours
        .prop_flat_map(move |(first, others)| {
            let words = Words(literals.iter().cycle().skip(first).take(4).copied().chain(others).collect(), additions);
            (words.shapes(recursive), words.data(), vec(words.term(), 1..4))
        })
        .prop_map(move |(shapes, data, focus)| Example { shapes: shapes + version, data, focus })
        .boxed()
}

/// What takes the place of the usual terms in an untidy example. Those of RDF 1.2 come last.
const UNTIDY: [(&str, &str); 10] = [
    (":d", r"<http://example.org/d\u0020[1]#a#b>"),
    (":r", r"<http://example.org/r\u003E\u0020\u007D>"),
    (":E", "<http://example.org/E%zz>"),
    ("'b'@nl", "'b'@portuguese"),
    ("'a'^^:custom", r"'a'^^<http://example.org/\u0022custom\u0022>"),
    ("'a'@en", "'a'@en--ltr"),
    ("'b'@en", "'a'@en--rtl"),
    (":c", "<<( :a :p '01'^^xsd:byte )>>"),
    (":b", "<<( :a :p <<( :a :q 'a'@portuguese )>> )>>"),
    ("_:n", "<<( _:m :q :a )>>"),
];
pub(crate) const DIRTY: u16 = 0b00_0001_1111;
pub(crate) const DIRECTIONS: u16 = 0b00_0110_0000;
pub(crate) const TRIPLE_TERMS: u16 = 0b11_1000_0000;
/// All that this build can hold.
pub(crate) const ALL_UNTIDY: u16 = if cfg!(feature = "rdf-12") { DIRTY | DIRECTIONS | TRIPLE_TERMS } else { DIRTY };

/// Examples with some of the `kinds` of untidy term, in their data and in their shapes.
pub(crate) fn untidy_examples(kinds: u16, recursive: bool) -> BoxedStrategy<Example> {
    let literals = ["'a'@en", "'b'@en", "'b'@nl", "'a'^^:custom", "'a'@en-GB", "1", "'a'"];
    let untidy = move |(example, chosen): (Example, u16)| {
        let word = |word: &str, is_subject: bool| {
            let mut changes = UNTIDY.iter().enumerate().filter(|(index, _)| (kinds & chosen) >> index & 1 == 1);
            let change = changes.find(|(_, (old, new))| *old == word && !(is_subject && new.starts_with("<<")));
            change.map_or(word, |(_, (_, new))| new).to_owned()
        };
        let line = |line: &str| {
            Vec::from_iter(line.split(' ').enumerate().map(|(index, own)| word(own, index == 0))).join(" ")
        };
        let text = |text: &str| Vec::from_iter(text.lines().map(line)).join("\n");
        let focus = example.focus.iter().map(|term| word(term, false)).collect();
        Example { shapes: text(&example.shapes), data: text(&example.data), focus }
    };
    (examples(&literals, recursive), any::<u16>()).prop_map(untidy).boxed()
}

/// The example with so many shapes that read its predicates that its queries start from the targets.
pub(crate) fn with_shared_predicates(mut example: Example) -> Example {
    let reader =
        |name| format!("\n{name} sh:targetNode :a ; sh:path [ sh:alternativePath ( {} ) ] .", PREDICATES.join(" "));
    example.shapes.extend([":W", ":X", ":Y", ":Z"].map(reader));
    example
}

/// Checks a property on `cases` inputs, which are the same on every run unless `SHAPETRACE_SEED` or
/// `SHAPETRACE_CASES` is set.
pub(crate) fn check<S: Strategy>(cases: u32, inputs: S, property: impl Fn(S::Value) -> Result<(), String>) {
    let setting = |name| std::env::var(name).ok().map(|value: String| value.parse::<u32>().unwrap());
    let cases = setting("SHAPETRACE_CASES").unwrap_or(cases);
    let config = Config {
        cases,
        failure_persistence: None,
        max_shrink_iters: 4000,
        max_shrink_time: 40_000,
        ..Config::default()
    };
    let seed = setting("SHAPETRACE_SEED").unwrap_or(1).to_le_bytes().repeat(8);
    let mut runner = TestRunner::new_with_rng(config, TestRng::from_seed(RngAlgorithm::ChaCha, &seed));
    if let Err(error) = runner.run(&inputs, |input| property(input).map_err(TestCaseError::fail)) {
        panic!("{error}");
    }
}
