//! `--plan`, `--strategy`, and what a census may and may not do.

use std::fs;

use shapetrace::{Engine, Input, Question, Selection, Shapes, Store};

use crate::support::agreement::{agree, lines};
use crate::support::cases::{SETS, cases};
use crate::support::command::Scratch;
use crate::support::random::Example;
use crate::support::{data, shapes, whole};

const SHAPES: &str = "
    :S sh:targetClass :C ; sh:property [ sh:path :p ; sh:minCount 1 ] , [ sh:path :absent ; sh:maxCount 1 ] .
    :Idle sh:targetClass :Unused ; sh:node :Idle .
    :R sh:targetSubjectsOf :p ; sh:path :p ; sh:node :R .";
const DATA: &str = ":a a :C ; :p :b . :b a :D . :D rdfs:subClassOf :C .";

#[test]
fn a_plan_says_what_runs_where_and_why() {
    let scratch = Scratch::with(SHAPES, DATA);
    for question in ["validate", "fragment"] {
        let run = scratch.ask(&format!("{question} --engine sparql --strategy store --plan")).ends(0, &[]);
        insta::assert_snapshot!(format!("plan_of_{question}"), run.stdout);
    }
    let on_files = scratch.ask("select --shape :S --plan").ends(0, &[]).stdout;
    assert!(on_files.ends_with("Evaluated locally, because the data is in memory:\n  :S\n"), "{on_files}");
}

#[test]
fn a_plan_never_takes_the_place_of_an_answer() {
    let scratch = Scratch::with(SHAPES, DATA);
    scratch.write("report.txt", "an earlier report");
    assert!(scratch.ask("validate --plan -o report.txt").ends(0, &[]).stdout.starts_with("Checks: "));
    let job = "name = 'j'\ncommand = 'validate'\ndata = ['data.ttl']\nshapes = ['shapes.ttl']\nstrategy = 'store'";
    scratch.write("jobs.toml", format!("version = 1\nmetrics = 'm.prom'\n[[jobs]]\n{job}\noutputs = ['report.txt']\n"));
    assert!(scratch.run("run jobs.toml --plan").ends(0, &[]).stdout.starts_with("Checks: "));
    assert_eq!(scratch.read("report.txt"), "an earlier report");
    assert_eq!(scratch.files(), ["data.ttl", "jobs.toml", "report.txt", "shapes.ttl"]);
    scratch.ask("validate --strategy fastest").ends(2, &["\"fastest\" is not a strategy; use auto, store or fetch"]);
}

/// From `rdf:nil` backward, every tail would be walked as a list of its own.
#[test]
fn lists_are_walked_from_their_heads_however_many_they_are() {
    let albums = String::from_iter((0..300).map(|number| format!(":a{number} a :C ; :p ( 1 2 ) .")));
    let scratch = Scratch::with(":S sh:targetClass :C ; sh:path :p ; sh:minListLength 2 .", &albums);
    let plan = scratch.ask("validate --engine sparql --strategy store --plan").ends(0, &[]).stdout;
    assert!(
        plan.contains("follow rdf:rest* from #0  (about 900 rows)") && !plan.contains("nodes with rdf:rest"),
        "{plan}"
    );
}

#[test]
fn a_verbose_validation_ends_with_its_slowest_checks() {
    let run = Scratch::with(SHAPES, DATA).ask("validate -v --engine sparql").ends(1, &[]);
    let (_, slowest) = run.stderr.split_once("the slowest checks:\n").unwrap();
    assert!(slowest.contains(" s  sh:minCount 1 of [ sh:path :p ] in :S\n"), "{slowest}");
    assert!(slowest.contains(" s  sh:node :R of :R, evaluated locally\n"), "{slowest}");
}

/// The counts of a census stop at 5,000, its lists of exceptions at 500, and a hierarchy is asked for in one of two ways.
#[test]
fn answers_are_the_same_on_both_sides_of_the_limits_of_a_census() {
    for (nodes, failing, classes) in [(700, 500, 1), (700, 501, 60), (5_100, 3, 1)] {
        let node = |i| format!(":n{i} a :K{} ; :q {i} {} .\n", i % classes, if i < failing { "" } else { "; :p :n0" });
        let class = |k| format!(":K{k} rdfs:subClassOf :C . :T{k} sh:targetClass :K{k} ; sh:nodeKind sh:IRI .\n");
        let (hierarchy, shapes_text) = (
            (0..classes).map(class),
            ":S sh:targetClass :C ; sh:property
            [ sh:path :p ; sh:minCount 1 ; sh:class :C ] , [ sh:path :q ; sh:maxCount 1 ] .",
        );
        let hierarchy = String::from_iter(hierarchy);
        let direct = data(&(String::from_iter((0..nodes).map(node)) + &hierarchy));
        let shapes = shapes(&format!("{shapes_text} {hierarchy}"));
        for question in ["validate", "fragment"] {
            let [expected, found] = [direct.clone(), direct.clone().with_engine(Engine::Sparql)]
                .map(|source| lines(question, &source, &shapes, &Selection::default()).unwrap());
            assert!(expected == found && expected.len() >= 3, "{question} of {nodes} nodes");
        }
    }
}

#[test]
fn a_focus_node_keeps_the_shapes_that_target_it_among_many() {
    let others = (0..8).map(|k| format!(":T{k} sh:targetClass :K{k} ; sh:path :q{k} ; sh:minCount 1 .\n"));
    let shapes = ":S sh:targetSubjectsOf :p ; sh:targetNode :absent ; sh:path :p ; sh:minCount 2 .\n".to_owned();
    // The length of the data decides which questions about focus nodes are asked.
    for padding in ["", " ", "  ", "   "] {
        for focus in [vec![":a"], vec![":a", ":b", ":absent", "1"]] {
            let example = Example {
                shapes: shapes.clone() + &String::from_iter(others.clone()),
                data: format!(":a a :K1 ; :p 1 , 2 ; :q1 1 . :b a :K3 ; :p 1 . :K1 rdfs:subClassOf :K2 .{padding}"),
                focus: focus.into_iter().map(Into::into).collect(),
            };
            agree(&example, &data(&example.data).with_engine(Engine::Sparql)).unwrap();
        }
    }
}

#[test]
fn a_recursive_shape_with_no_target_in_the_data_takes_no_fallback() {
    let source = data(":a :p :b .").with_engine(Engine::Sparql);
    let shapes = shapes(":S sh:targetClass :Unused ; sh:path :p ; sh:node :S .");
    let plan = whole(source.plan(Question::Validate, &shapes, &Selection::default())).unwrap();
    assert_eq!(plan, ["Checks: 0 in the store, 0 evaluated locally, 1 with nothing left to find in this data"]);
}

#[test]
fn every_published_case_without_recursion_is_one_query() {
    for case in cases(SETS[4]).iter().filter(|case| !case.name.starts_with("recursive")) {
        let shapes = Shapes::load([Input::bytes("shapes.ttl", fs::read(&case.shapes).unwrap())]).unwrap();
        for question in [Question::Validate, Question::Fragment] {
            let query = shapes.compile(question, &Selection::default(), Store::Fuseki);
            assert!(query.is_ok(), "{} {question:?}: {query:?}", case.name);
        }
    }
}
