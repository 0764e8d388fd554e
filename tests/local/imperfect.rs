//! Shapes that break a rule, and shapes that come from several places.

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;
use shapetrace::{ErrorKind, LoadOptions, Question, Selection, Shapes, Store};

use crate::support::command::Scratch;
use crate::support::mock::{Mock, Reply, response};
use crate::support::random::{LITERALS, check, examples};
use crate::support::{ENGINES, PREFIXES, data, n_triples, triples, turtle, whole};

const DATA: &str = ":a a :C ; :p 1 , 2 .";

#[test]
fn a_clear_meaning_gives_a_warning_and_under_strict_an_error() {
    for (shape, status, warning) in [
        (
            "sh:property [ sh:path :p ; sh:maxcount 1 ] , [ sh:path :q ; sh:maxcount 1 ]",
            0,
            "[ sh:path :p ] in :S: sh:maxcount is not a SHACL term and has no effect; did you mean sh:maxCount? (2 times in all)",
        ),
        ("sh:dataType xsd:string", 0, "did you mean sh:datatype?"),
        ("a sh:Nodeshape", 0, "did you mean sh:NodeShape?"),
        ("<https://www.w3.org/ns/shacl#minCount> 1", 0, "SHACL's namespace is"),
        ("sh:node [ sh:uniqueValuesFor :p ]", 0, "compares with the shape's targets, and it has none"),
        ("sh:singleline true", 0, "did you mean sh:singleLine?"),
        ("<http://datashapes.org/dash#reifiableBy> :C", 0, "dash:reifiableBy is not supported and was not checked"),
        ("sh:node :Nowhere", 0, ":Nowhere is defined nowhere"),
        ("sh:property [ sh:class :D ]", 1, "has no sh:path, so it is read as a node shape"),
        ("a sh:NodeShape ; sh:path :p ; sh:maxCount 1", 1, "read as a property shape"),
        ("sh:uniqueLang true", 0, "sh:uniqueLang is ignored"),
        ("sh:select 'SELECT $this {}'", 0, "no effect on a shape itself"),
        (
            "sh:class :C . :K a sh:ConstraintComponent ; sh:parameter [ sh:name 'k' ]",
            0,
            "the component was not checked",
        ),
        ("sh:node ( :A :B )", 0, "a list stands where one shape belongs"),
        ("sh:minCount 5", 0, "sh:minCount is ignored on a shape with no sh:path"),
        ("sh:path ( :p ) ; sh:maxCount 1", 1, "its one member is used"),
        ("sh:path :p ; sh:maxCount '1'", 1, "should be an xsd:integer"),
        ("sh:closed 'true'", 0, "only true switches it on"),
        ("owl:imports <http://127.0.0.1:1/more>", 0, "<http://127.0.0.1:1/more>: this owl:imports is in no given file"),
        ("sh:sparql [ sh:select 'SELECT $this { $this :p 1 }' ]", 1, "the file's own is used"),
        ("sh:class :C . :Unused sh:pattern '('", 0, "no target leads to it"),
    ] {
        let scratch = Scratch::with(&format!(":S sh:targetClass :C ; {shape} ."), DATA);
        assert_eq!(scratch.ask("validate").ends(status, &[warning]).stderr.lines().count(), 1, "{shape}");
        assert_eq!(scratch.ask("validate --strict").ends(2, &[warning]).stdout, "");
    }
    assert_eq!(
        Scratch::with(":S sh:targetClass :D ; sh:class :C .", DATA)
            .ask("validate --strict")
            .ends(2, &["NOTHING WAS CHECKED"])
            .stdout,
        ""
    );
}

#[test]
fn what_is_fine_gives_no_warning() {
    for (shapes, status) in [
        (
            ":S sh:targetClass :C ; sh:node [ ] ; sh:name 'n' ; <http://datashapes.org/dash#editor> :e ; owl:imports sh: .",
            0,
        ),
        (":C a owl:Class , sh:NodeShape ; sh:class :D .", 1),
        (
            ":S sh:targetClass :C ; :k 1 . :K sh:parameter [ sh:path :k ] ; sh:validator [ sh:ask 'ASK { FILTER(false) }' ] .",
            1,
        ),
        (":C a owl:Class ; sh:class :D .", 1),
        (":C a owl:Class , sh:NodeShape ; sh:targetNode :a , :a ; sh:nodeKind sh:IRI .", 0),
        (r":S sh:targetClass :C ; sh:pattern '(?<=\\/)\\x61$' .", 0),
    ] {
        assert_eq!(Scratch::with(shapes, DATA).ask("validate --strict").ends(status, &[]).stderr, "", "{shapes}");
    }
}

#[test]
fn what_cannot_be_evaluated_stops_the_run_or_is_listed() {
    for (constraint, reason) in [
        ("sh:pattern '[a'", "a `]` is missing"),
        ("sh:js [ sh:jsFunctionName 'f' ]", "JavaScript"),
        ("sh:sparql [ sh:select 'SELECT' ]", "not valid SPARQL"),
        ("sh:in :a", "needs a list"),
        ("sh:nodeKind sh:Iri", "not one of sh:IRI"),
        ("sh:minCount -1", "whole number"),
    ] {
        let shapes = |context: &str| {
            format!(":S sh:targetClass :C ; {}.", context.replace('%', &format!("[ sh:path :p ; {constraint} ]")))
        };
        let scratch = Scratch::with(&shapes("sh:property % ; sh:not [ sh:node % ]"), DATA);
        scratch.ask("validate").ends(2, &["[ sh:path :p ] in :S: ", reason, "--skip-unsupported"]);
        let report = scratch.ask("validate --skip-unsupported").ends(0, &["not checked"]).stdout;
        assert!(
            report.contains(reason)
                && report.contains("it negates a shape")
                && report.starts_with("Nothing was checked: the shapes have no constraint"),
            "{report}"
        );
        assert!(scratch.ask("validate --skip-unsupported --format nt").stdout.contains("#comment> \"Not checked: "));
        Scratch::with(&shapes("sh:property % ; sh:class :D"), DATA).ask("validate --skip-unsupported").ends(1, &[]);
    }
}

#[test]
fn shapes_come_from_files_folders_and_urls() {
    let (main, part) = (":S sh:targetClass :C ; sh:node :T .", format!("{PREFIXES} :T sh:class :D ."));
    let served = part.clone();
    let web = Mock::raw(move |request, _| {
        Reply::Send(response(if request.head.contains("gone") { "404 Not Found" } else { "200 OK" }, "", &served))
    });
    let scratch = Scratch::with(&format!("{main} <> owl:imports <{}> .", web.url), DATA);
    scratch.write("all/deep/part.TTL", format!("{part} <{}> a owl:Ontology .", web.url));
    scratch.write("all/main.shacl", scratch.read("shapes.ttl"));
    scratch.write("all/notes.txt", "not RDF");
    scratch.write("all/.hidden/old.ttl", "not RDF");
    let run = |shapes: &str| scratch.run(&format!("validate --data data.ttl --shapes {shapes}"));
    run("shapes.ttl").ends(0, &["was not fetched", ":T is defined nowhere"]);
    for shapes in ["shapes.ttl all/deep/part.TTL --imports", "all", "all all/main.shacl"] {
        let run = run(shapes).ends(1, &[]);
        assert!(run.stderr.is_empty() && run.stdout.contains("1 result"), "{shapes}: {}", run.stderr);
    }
    assert!(web.requests().is_empty());
    run("shapes.ttl --imports").ends(1, &[]);
    run(&format!("shapes.ttl {}", web.url)).ends(1, &[]);
    run(&format!("{}/gone?key=s3cr3t", web.url)).ends(2, &["/gone: HTTP 404"]);
    scratch.write("near.ttl", format!("{PREFIXES} {main} <> owl:imports <all/deep/part.TTL> , <near.ttl> ."));
    run("near.ttl --imports").ends(1, &[]);
}

#[test]
fn a_document_from_the_web_cannot_import_a_file() {
    let scratch = Scratch::with(":S sh:targetClass :C ; sh:class :D .", DATA);
    let file = url::Url::from_file_path(scratch.0.path().join("shapes.ttl")).unwrap();
    let web =
        Mock::raw(move |_, _| Reply::Send(response("200 OK", "", format!("{PREFIXES} <> owl:imports <{file}> ."))));
    scratch.run(&format!("validate --data data.ttl --imports --shapes {}", web.url)).ends(2, &["owl:imports <file:"]);
}

#[test]
fn a_remote_context_is_fetched_only_when_asked() {
    let web =
        Mock::raw(|_, _| Reply::Send(response("200 OK", "", r#"{"@context": {"@vocab": "http://example.org/"}}"#)));
    let scratch = Scratch::with(":S sh:targetClass :C ; sh:class :D .", "");
    scratch.write("data.ttl", format!(r#"{{"@context": "{}", "@type": "C"}}"#, web.url));
    scratch.ask("validate").ends(2, &["--remote-contexts"]);
    assert!(web.requests().is_empty());
    scratch.ask("validate --remote-contexts").ends(1, &[]);
}

#[test]
fn no_damage_to_a_shapes_graph_is_a_panic() {
    let words = "sh:path sh:property sh:node sh:not sh:or sh:xone sh:in sh:inversePath sh:alternativePath sh:zeroOrMorePath rdf:first \
        rdf:rest rdf:type rdfs:subClassOf sh:minCount sh:pattern sh:flags sh:sparql sh:select sh:ask sh:target sh:targetNode sh:parameter \
        sh:validator sh:prefixes sh:declare sh:message sh:severity sh:qualifiedValueShape sh:closed sh: sh:é :p";
    let odd = ":s :p rdf:nil , sh:ConstraintComponent , rdfs:Class , true , -1 , 99999999999999999999 , '' , '(' , 'ASK {}' , 'SELECT $this {}' .";
    let damage =
        vec((0..4, any::<usize>(), any::<usize>(), select(words.split_whitespace().collect::<Vec<_>>())), 1..8);
    check(1000, (examples(LITERALS, true), damage, any::<bool>()), |(example, damage, skip)| {
        let mut graph = triples(&example.shapes);
        for (how, at, other, word) in damage {
            let subjects = graph.iter().map(|triple| triple.subject.clone().into());
            let terms: Vec<_> = subjects.chain(triples(odd).into_iter().map(|triple| triple.object)).collect();
            let (at, term) = (at % graph.len(), terms[other % terms.len()].clone());
            let predicate = triples(&format!(":s {word} 1 .")).remove(0).predicate;
            match how {
                0 if graph.len() > 1 => drop(graph.remove(at)),
                1 => graph[at].predicate = predicate,
                2 => graph[at].object = term,
                _ => graph.push(oxrdf::Triple::new(graph[at].subject.clone(), predicate, term)),
            }
        }
        let options = if skip { LoadOptions::default().skip_unsupported() } else { LoadOptions::default() };
        let (all, mut errors) = (Selection::default(), Vec::new());
        let shapes = Shapes::load_with([turtle("shapes.ttl", &n_triples(&graph))], &options)
            .map_err(|error| error.to_string())?;
        errors.extend(shapes.compile(Question::Fragment, &all, Store::Generic).err());
        for source in ENGINES.map(|engine| data(&example.data).with_engine(engine)) {
            errors.extend(
                whole(source.validate(&shapes, &all))
                    .err()
                    .into_iter()
                    .chain(whole(source.fragment(&shapes, &all)).err()),
            );
        }
        errors.iter().find(|error| error.kind() == ErrorKind::Internal).map_or(Ok(()), |error| Err(error.to_string()))
    });
}
