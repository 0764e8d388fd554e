//! The outside test sets: W3C manifests, and folders of shapes, data and an expected answer.

use std::io::Read;
use std::path::{Path, PathBuf};

use oxrdf::vocab::rdf;
use oxrdf::{Graph, NamedNode, NamedOrBlankNode, Term, TermRef, Triple};
use oxrdfio::{RdfFormat, RdfParser};
use shapetrace::{ErrorKind, Format, Input, LoadOptions, Report, Selection, ShaclVersion, Shapes, Source};

use super::command::{Run, Scratch};
use super::{anonymous, canonical, outside, parse, parse_leniently, sorted, whole};

const SH: &str = "http://www.w3.org/ns/shacl#";
const DASH: &str = "http://datashapes.org/dash#";
const MF: &str = "http://www.w3.org/2001/sw/DataAccess/tests/test-manifest#";
const SHT: &str = "http://www.w3.org/ns/shacl-test#";

/// Each set, with the number of cases that it has at least.
pub(crate) const SETS: [(&str, usize); 7] = [
    ("w3c-shacl/tests/core", 98),
    ("w3c-shacl/tests/sparql", 23),
    ("cases/fragment", 44),
    ("cases/validate", 19),
    ("cases/real", 9),
    ("cases/reported/stores", 7),
    ("cases/reported/sparql/sparql-having-on-alias", 1),
];

/// Shapes in the dialects of other validators, some with flags or with named graphs, and so for the command only.
pub(crate) const DIALECTS: [(&str, usize); 2] = [("cases/reported/sparql", 8), ("shacl-af/w3c-format", 6)];

/// The sets that are read as SHACL 1.2. They have triple terms.
pub(crate) const SETS_1_2: [(&str, usize); 2] = [("shacl-1.2/tests/core", 132), ("shacl-1.2/tests/sparql", 20)];

/// These expect a refusal of what Appendix A of SHACL 1.2 SPARQL allows: the first two of a sub-select that does not
/// return `$this`, and the last of `VALUES` for a variable that is not pre-bound.
const CONTRADICT_1_2: [&str; 3] =
    ["pre-binding/pre-binding-006", "pre-binding/unsupported-sparql-004", "pre-binding/unsupported-sparql-002"];

/// Those that this build can read.
pub(crate) fn every_set() -> impl Iterator<Item = (&'static str, usize)> {
    SETS.into_iter().chain(SETS_1_2.into_iter().filter(|_| cfg!(feature = "rdf-12")))
}

/// Inputs in every syntax, some with flags, and so for the command only.
pub(crate) const INPUTS: (&str, usize) = ("cases/reported/input", 12);

pub(crate) struct Case {
    pub(crate) name: String,
    pub(crate) shapes: PathBuf,
    pub(crate) data: PathBuf,
    expected: Expected,
}

enum Expected {
    Results(Vec<String>),
    Fragment(Vec<Triple>),
    Refusal,
}

pub(crate) fn read(path: &Path) -> Vec<Triple> {
    let mut text = std::fs::read(path).unwrap();
    if path.extension().is_some_and(|extension| extension == "gz") {
        flate2::read::GzDecoder::new(std::mem::take(&mut text).as_slice()).read_to_end(&mut text).unwrap();
    }
    let parser =
        RdfParser::from_format(RdfFormat::Turtle).with_base_iri(url::Url::from_file_path(path).unwrap()).unwrap();
    parser.lenient().for_slice(&text).map(|quad| quad.unwrap().into()).collect()
}

struct Document(Graph);

impl Document {
    fn objects(&self, subject: &Term, namespace: &str, name: &str) -> Vec<Term> {
        let Ok(subject) = NamedOrBlankNode::try_from(subject.clone()) else { return Vec::new() };
        let predicate = NamedNode::new_unchecked(format!("{namespace}{name}"));
        self.0.objects_for_subject_predicate(&subject, &predicate).map(TermRef::into_owned).collect()
    }

    fn instances(&self, namespace: &str, name: &str) -> Vec<Term> {
        let class = NamedNode::new_unchecked(format!("{namespace}{name}"));
        self.0.subjects_for_predicate_object(rdf::TYPE, &class).map(|node| node.into_owned().into()).collect()
    }

    fn path(&self, node: &Term) -> String {
        let list = [rdf::FIRST, rdf::REST].map(|part| ("", part.as_str()));
        let operators = ["alternativePath", "inversePath", "zeroOrMorePath", "oneOrMorePath", "zeroOrOnePath"];
        let parts = list.into_iter().chain(operators.map(|name| (SH, name))).flat_map(|(namespace, name)| {
            self.objects(node, namespace, name).into_iter().map(move |inner| format!("{name}({})", self.path(&inner)))
        });
        if node.is_blank_node() { parts.collect() } else { anonymous(node) }
    }

    fn results(&self, report: &Term) -> Vec<String> {
        let line = |result: Term| {
            let fields = ["focusNode", "value", "sourceConstraintComponent", "resultSeverity", "sourceShape"];
            let cells = fields.map(|field| self.objects(&result, SH, field).iter().map(anonymous).collect::<String>());
            let path: String = self.objects(&result, SH, "resultPath").iter().map(|path| self.path(path)).collect();
            format!("{} | {path}", cells.join(" | "))
        };
        sorted(self.objects(report, SH, "result").into_iter().map(line))
    }

    fn report(triples: &[Triple]) -> Vec<String> {
        let document = Self(Graph::from_iter(triples));
        let [report] = &document.instances(SH, "ValidationReport")[..] else { panic!("there is not one report") };
        let results = document.results(report);
        let is_allowed = |result: &String| ["<Debug>", "<Trace>"].iter().any(|severity| result.contains(severity));
        let conforms = oxrdf::Literal::from(results.iter().all(is_allowed));
        assert_eq!(document.objects(report, SH, "conforms"), [conforms.into()]);
        results
    }
}

/// The cases of a set, or none if it is absent.
pub(crate) fn cases((set, least): (&str, usize)) -> Vec<Case> {
    let Some(folder) = outside(set) else { return Vec::new() };
    let mut cases = Vec::new();
    collect(&folder, &mut cases);
    assert!(cases.len() >= least, "{set} has only {} cases", cases.len());
    cases
}

fn is_of_1_2(path: &Path) -> bool {
    path.components().any(|folder| folder.as_os_str() == "shacl-1.2")
}

fn collect(folder: &Path, cases: &mut Vec<Case>) {
    let mut entries: Vec<_> = folder.read_dir().unwrap().map(|entry| entry.unwrap().path()).collect();
    entries.sort();
    let name = |path: &Path| path.file_stem().unwrap().to_string_lossy().into_owned();
    if let Some(shapes) =
        entries.iter().find(|path| name(path) == "shapes").filter(|_| !folder.join("manifest.ttl").exists())
    {
        let data = entries.iter().find(|path| name(path).starts_with("data")).unwrap().clone();
        let expected = match folder.join("fragment.nt") {
            fragment if fragment.exists() => Expected::Fragment(read(&fragment)),
            _ => Expected::Results(Document::report(&read(&folder.join("report.ttl")))),
        };
        return cases.push(Case { name: name(folder), shapes: shapes.clone(), data, expected });
    }
    for entry in entries {
        if entry.is_dir() {
            collect(&entry, cases);
        } else if entry.extension().is_some_and(|extension| extension == "ttl") {
            let manifest = Document(Graph::from_iter(read(&entry)));
            for test in manifest.instances(SHT, "Validate") {
                let [action, result] = ["action", "result"].map(|name| manifest.objects(&test, MF, name).remove(0));
                let [shapes, data] = ["shapesGraph", "dataGraph"].map(|name| {
                    folder.join(
                        manifest.objects(&action, SHT, name)[0]
                            .to_string()
                            .rsplit('/')
                            .next()
                            .unwrap()
                            .trim_end_matches('>'),
                    )
                });
                let name = format!("{}/{}", name(folder), name(&entry));
                if is_of_1_2(folder) && CONTRADICT_1_2.contains(&&*name) {
                    continue;
                }
                let expected = if result.is_named_node() {
                    Expected::Refusal
                } else {
                    Expected::Results(manifest.results(&result))
                };
                cases.push(Case { name, shapes, data, expected });
            }
        }
    }
}

impl Case {
    /// What is wrong with the source's answer, if anything.
    pub(crate) fn fault(&self, source: &Source) -> Option<String> {
        let is_1_2 = is_of_1_2(&self.shapes);
        let options = LoadOptions::default().shacl(if is_1_2 { ShaclVersion::V1_2 } else { ShaclVersion::V1_0 });
        let outcome =
            Shapes::load_with([Input::file(&self.shapes)], &options).and_then(|shapes| match &self.expected {
                Expected::Fragment(_) => {
                    Ok(Vec::from_iter(canonical(&whole(source.fragment(&shapes, &Selection::default()))?)))
                }
                Expected::Results(_) | Expected::Refusal => {
                    let mut report = Vec::new();
                    Report::new().output(Format::NTriples, &mut report).run(source, &shapes, &Selection::default())?;
                    Ok(Document::report(&parse(RdfFormat::NTriples, &report)))
                }
            });
        self.judge(outcome)
    }

    /// The same for the command, with the case's own flags and some more, which name the data.
    pub(crate) fn fault_of_command(&self, flags: &str) -> Option<String> {
        let folder = self.shapes.parent().unwrap();
        let own = std::fs::read_to_string(folder.join("flags")).unwrap_or_default();
        let is_fragment = matches!(self.expected, Expected::Fragment(_));
        let verb = if is_fragment { "fragment" } else { "validate" };
        let mut command = Scratch::new().command(&format!("{verb} {flags} {own} --format ntriples --shapes"));
        let run = Run::from(command.arg(&self.shapes).current_dir(folder).output().unwrap());
        if run.status > 1 {
            return Some(format!("{}: {}", self.name, run.stderr));
        }
        let triples = parse_leniently(RdfFormat::NTriples, run.stdout.as_bytes());
        self.judge(Ok(if is_fragment { Vec::from_iter(canonical(&triples)) } else { Document::report(&triples) }))
    }

    fn judge(&self, outcome: shapetrace::Result<Vec<String>>) -> Option<String> {
        let fault = match (&self.expected, outcome) {
            (Expected::Refusal, Err(error)) if matches!(error.kind(), ErrorKind::Shapes | ErrorKind::Unsupported) => {
                return None;
            }
            (_, Err(error)) => error.to_string(),
            (Expected::Refusal, Ok(_)) => "the shapes were not refused".into(),
            (Expected::Results(expected), Ok(got)) => difference(expected, &got)?,
            (Expected::Fragment(expected), Ok(got)) => difference(&Vec::from_iter(canonical(expected)), &got)?,
        };
        Some(format!("{}: {fault}", self.name))
    }
}

/// What is wrong with the answers to TopBraid's tests of validation and of functions. `source` has a file as its data.
pub(crate) fn faults_of_topbraid(folder: &Path, source: &dyn Fn(&Path) -> Source) -> Vec<String> {
    let mut faults = Vec::new();
    let mut tests = 0;
    for file in ["function", "expression", "target"].iter().flat_map(|name| folder.join(name).read_dir().unwrap()) {
        let file = file.unwrap().path();
        let document = Document(Graph::from_iter(read(&file)));
        let expected = |test: &Term| document.objects(test, DASH, "expectedResult").remove(0);
        for test in document.instances(DASH, "GraphValidationTestCase") {
            let expected = Expected::Results(document.results(&expected(&test)));
            let case = Case { name: file.display().to_string(), shapes: file.clone(), data: file.clone(), expected };
            faults.extend(case.fault(&source(&file)));
            tests += 1;
        }
        for test in document.instances(DASH, "FunctionTestCase") {
            let Term::Literal(call) = document.objects(&test, DASH, "expression").remove(0) else { panic!("{test}") };
            let query = oxrdf::Literal::from(format!("SELECT $this ({} AS ?value) {{}}", call.value()));
            let caller =
                super::turtle("caller.ttl", &format!(":S sh:targetNode :a ; sh:sparql [ sh:select {query} ] ."));
            let shapes = Shapes::load([Input::file(&file), caller]).unwrap();
            let results = whole(source(&file).validate(&shapes, &Selection::default())).unwrap();
            if !matches!(&results[..], [only] if only.value() == Some(&expected(&test))) {
                faults.push(format!("{test}: {results:?}"));
            }
            tests += 1;
        }
    }
    assert!(tests >= 4, "only {tests} tests were found");
    faults
}

pub(crate) fn difference(expected: &[String], got: &[String]) -> Option<String> {
    let only = |these: &[String], those: &[String]| {
        these.iter().filter(|line| !those.contains(line)).take(3).cloned().collect::<Vec<_>>()
    };
    (expected != got).then(|| {
        format!(
            "{} expected, {} found; missing {:?}; unexpected {:?}",
            expected.len(),
            got.len(),
            only(expected, got),
            only(got, expected)
        )
    })
}
