//! Each pass keeps the rows of generated plans, and has a snapshot of what it does.

mod generated;
mod interpreter;

use std::cell::RefCell;
use std::collections::BTreeMap;

use interpreter::{Interpreter, Rows};
use oxrdf::Triple;
use proptest::collection::vec;
use proptest::sample::select;
use proptest::test_runner::{Config, RngAlgorithm, TestCaseError, TestRng, TestRunner};

use super::*;
use crate::algebra::build;
use crate::algebra::{Root, Schema, ShapeId, Unit};
use crate::engine::embedded::Embedded;
use crate::graph::GraphBuilder;
use crate::plan::{Column, Costs, Printer, Translator};
use crate::sparql::{Capabilities, statements};
use crate::{Input, Question, Selection, Shapes, Source};

const COSTS: Costs = Costs { lookup: 3.0, anti_join: 1.0, request: 0.0 };

fn statements_of(schema: &Schema, translator: &Translator<'_>, root: &Root) -> Vec<Statement> {
    let units = Unit::all(schema, std::slice::from_ref(root)).unwrap();
    let faults = units.iter().map(|unit| translator.faults(unit, true));
    faults.chain([translator.selection(root), translator.fragment(root)]).map(Result::unwrap).collect()
}

/// Runs the passes, and shows `each` the name of each with the plan before and after it.
fn run_passes(
    statement: &Statement,
    census: &mut Census,
    data: Option<&Interpreter>,
    mut each: impl FnMut(&'static str, &Plan, &Plan),
) -> Plan {
    let mut plan = statement.rows.clone();
    for (name, pass) in REDUCING.iter().chain(&ARRANGING) {
        if let ("screen", Some(data)) = (*name, data) {
            for round in screen::ROUNDS {
                let topics = round(&[&statement.with_rows(plan.clone()).reduced(census)], census);
                data.answer(census, topics);
            }
        }
        let next = pass(&plan, &Context { census, expects_few: statement.expects_few });
        each(name, &plan, &next);
        plan = next;
    }
    plan
}

/// The rows that our own evaluator finds for the plan's query.
fn rows_of_query(plan: &Plan, data: &Interpreter) -> Rows {
    let mut graph = GraphBuilder::default();
    for [subject, predicate, object] in data.0.iter().cloned() {
        let triple = Triple { subject: subject.try_into().unwrap(), predicate: predicate.try_into().unwrap(), object };
        graph.insert(triple.as_ref()).unwrap();
    }
    let statement =
        Statement { rows: plan.clone(), columns: (0..plan.width()).map(Column::Binding).collect(), expects_few: false };
    let columns = Vec::from_iter((0..plan.width()).map(|column| build::var(&statements::binding(column))));
    let query = build::select(&columns, statements::rows(&statement, &Capabilities::embedded()).unwrap());
    let mut rows = Rows::new();
    let outcome = Embedded(&graph.build()).run_with(&query, &Default::default(), &mut |row| {
        rows.insert(row.cells.into_iter().flatten().collect());
        Ok(())
    });
    outcome.map(|()| rows).unwrap()
}

#[derive(Clone, Copy, Debug)]
enum Knowledge {
    Absent,
    True,
    /// What is exact is true, and all else is drawn at random.
    Misleading,
}

#[test]
fn each_pass_keeps_the_rows() {
    let knowledge = select(vec![Knowledge::Absent, Knowledge::True, Knowledge::Misleading]);
    let numbers = vec(select(vec![1_u64, 3, 30, 1_000, 5_000]), 16);
    let inputs = (generated::schema(), generated::candidates(), 0..3_u8, generated::graph(), knowledge, numbers);
    let changes = RefCell::new(BTreeMap::<&str, usize>::new());
    let outcome = runner(1_200).run(&inputs, |(schema, candidates, turn, data, knowledge, numbers)| {
        let root = Root { shape: ShapeId(0), negated: turn == 0, candidates };
        let translator = Translator::new(&schema);
        let mut census = Census::new(&schema, COSTS);
        let known = (!matches!(knowledge, Knowledge::Absent)).then_some(&data);
        // A question about listed nodes gets a census only if it has several roots.
        known.inspect(|data| data.take_census(&mut census, &translator, &vec![root.clone(); 5]));
        if let Knowledge::Misleading = knowledge {
            let counts = census.instances.values_mut().chain(census.triples.values_mut());
            counts.filter(|count| **count > 0).zip(&numbers).for_each(|(count, wrong)| *count = *wrong);
            census.costs = Costs { lookup: numbers[14] as f64 / 30.0, anti_join: numbers[15] as f64 / 30.0, ..COSTS };
        }
        let mut fault = None;
        for statement in statements_of(&schema, &translator, &root) {
            let expected = data.rows(&statement.rows);
            let plan = run_passes(&statement, &mut census, known, |name, before, after| {
                *changes.borrow_mut().entry(name).or_default() += usize::from(before != after && !expected.is_empty());
                if fault.is_none() && before != after && data.rows(after) != expected {
                    fault = Some(format!("{name} changes the rows of\n{}by making it\n{}", tree(before), tree(after)));
                }
            });
            if fault.is_none() && rows_of_query(&plan, &data) != expected {
                fault = Some(format!("the query has other rows than\n{}", tree(&plan)));
            }
        }
        fault.map_or(Ok(()), |fault| Err(TestCaseError::fail(fault)))
    });
    outcome.unwrap_or_else(|error| panic!("{error}"));
    let changes = changes.into_inner();
    assert!(changes.values().all(|count| *count >= 10), "a pass has changed too few plans that have rows: {changes:?}");
}

#[test]
fn dropping_covered_branches_keeps_the_union_of_fragments() {
    let inputs = (vec((generated::schema(), generated::candidates()), 2..5), generated::graph());
    let dropped = RefCell::new(0);
    let outcome = runner(300).run(&inputs, |(shapes, data)| {
        let mut fragments = Vec::new();
        for (schema, candidates) in shapes {
            let root = Root { shape: ShapeId(0), negated: false, candidates };
            let translator = Translator::new(&schema);
            let mut census = Census::new(&schema, COSTS);
            data.take_census(&mut census, &translator, std::slice::from_ref(&root));
            fragments.push(translator.fragment(&root).unwrap().reduced(&census));
        }
        let all = |fragments: &[Statement]| Plan::union(3, fragments.iter().map(|fragment| fragment.rows.clone()));
        let before = all(&fragments);
        drop_covered(&mut Vec::from_iter(&mut fragments));
        let after = all(&fragments);
        *dropped.borrow_mut() += usize::from(before != after);
        proptest::prop_assert!(data.rows(&before) == data.rows(&after), "{}became\n{}", tree(&before), tree(&after));
        Ok(())
    });
    outcome.unwrap_or_else(|error| panic!("{error}"));
    assert!(dropped.into_inner() >= 30, "too few cases had a covered branch");
}

fn runner(cases: u32) -> TestRunner {
    let setting = |name| std::env::var(name).ok().map(|value: String| value.parse::<u32>().unwrap());
    let config =
        Config { cases: setting("SHAPETRACE_CASES").unwrap_or(cases), failure_persistence: None, ..Config::default() };
    let seed = setting("SHAPETRACE_SEED").unwrap_or(1).to_le_bytes().repeat(8);
    TestRunner::new_with_rng(config, TestRng::from_seed(RngAlgorithm::ChaCha, &seed))
}

fn tree(plan: &Plan) -> String {
    Printer { prefixes: &crate::prefixes::Prefixes::new([]), census: None }.tree(plan)
}

const PREFIXES: &str = "PREFIX : <http://example.org/> PREFIX sh: <http://www.w3.org/ns/shacl#>
    PREFIX rdfs: <http://www.w3.org/2000/01/rdf-schema#> PREFIX xsd: <http://www.w3.org/2001/XMLSchema#>";

const DATA: &str = "
    :emma a :Novel ; :title 'Emma' ; :author :austen ; :year 1815 ; :pages 474 .
    :draft a :Book ; :year 2026 . :notes a :Book ; :title 'Notes' .
    :austen a :Person ; :name 'Jane Austen' . :Novel rdfs:subClassOf :Book .";

/// The plans that a pass gets and gives for the first statement of a question about `:S`.
fn snapshot(pass: &str, question: Question, has_census: bool, constraints: &str) {
    let turtle = |text: &str| [Input::bytes("test.ttl", format!("{PREFIXES} {text}"))];
    let shapes = Shapes::load(turtle(&format!(":S sh:targetClass :Book ; {constraints} ."))).unwrap();
    let everything = Shapes::load(turtle(":All sh:not [ sh:closed true ] .")).unwrap();
    let triples = Source::load(turtle(DATA)).unwrap().fragment(&everything, &Selection::default().all_nodes()).unwrap();
    let data = Interpreter(triples.flatten().map(|it| [it.subject.into(), it.predicate.into(), it.object]).collect());
    let roots = shapes.roots(question, &Selection::default()).unwrap();
    let translator = Translator::new(shapes.schema());
    let mut census = Census::new(shapes.schema(), COSTS);
    let known = has_census.then_some(&data);
    known.inspect(|data| data.take_census(&mut census, &translator, &roots));
    let mut statements = statements_of(shapes.schema(), &translator, &roots[0]);
    let statement = if question == Question::Validate { statements.remove(0) } else { statements.pop().unwrap() };
    let printer = Printer { prefixes: shapes.prefixes(), census: None };
    let mut text = None;
    run_passes(&statement, &mut census, known, |name, before, after| {
        if name == pass && text.is_none() {
            assert_ne!(before, after);
            text = Some(format!("{constraints}\n\nBEFORE\n{}\nAFTER\n{}", printer.tree(before), printer.tree(after)));
        }
    });
    insta::assert_snapshot!(pass, text.unwrap());
}

#[test]
fn each_pass_does_what_its_snapshot_shows() {
    use Question::{Fragment, Validate};
    let titled = "sh:property [ sh:path :title ; sh:minCount 1 ; sh:maxCount 1 ; sh:datatype xsd:string ]";
    let star = "sh:property [ sh:path :title ; sh:minCount 0 ] , [ sh:path :year ; sh:minCount 0 ] , \
        [ sh:path :pages ; sh:minCount 0 ] , [ sh:path :author ; sh:minCount 0 ]";
    let year = "sh:property [ sh:path :year ; sh:minInclusive 1900 ; sh:maxInclusive 2100 ]";
    snapshot(
        "prune",
        Validate,
        true,
        "sh:path [ sh:alternativePath ( :author :editor ) ] ; sh:or ( [ sh:class :Person ] [ sh:class :Firm ] )",
    );
    snapshot(
        "simplify",
        Validate,
        false,
        "sh:path :title ; sh:node [ sh:nodeKind sh:Literal ; sh:datatype xsd:string ]",
    );
    snapshot("screen", Fragment, true, titled);
    snapshot("fuse_steps", Fragment, true, star);
    snapshot("choose_start_side", Validate, false, year);
    snapshot("share", Fragment, false, titled);
    snapshot(
        "fuse_conditions",
        Fragment,
        false,
        "sh:or ( [ sh:path :year ; sh:hasValue 1815 ] [ sh:path :year ; sh:hasValue 1816 ] )",
    );
    snapshot("decorrelate", Validate, false, "sh:path :author ; sh:node [ sh:path :name ; sh:maxCount 2 ]");
}

#[test]
fn dropping_covered_branches_does_what_its_snapshot_shows() {
    let text = ":Named sh:targetSubjectsOf :title ; sh:property [ sh:path :year ; sh:minCount 0 ] .
        :Dated sh:targetSubjectsOf :title ; sh:property [ sh:path :year ; sh:minCount 1 ] , [ sh:path :pages ; sh:minCount 0 ] .";
    let shapes = Shapes::load([Input::bytes("test.ttl", format!("{PREFIXES} {text}"))]).unwrap();
    let translator = Translator::new(shapes.schema());
    let roots = shapes.roots(Question::Fragment, &Selection::default()).unwrap();
    let mut fragments = Vec::from_iter(roots.iter().map(|root| translator.fragment(root).unwrap()));
    let printer = Printer { prefixes: shapes.prefixes(), census: None };
    let trees =
        |fragments: &[Statement]| String::from_iter(fragments.iter().map(|fragment| printer.tree(&fragment.rows)));
    let before = trees(&fragments);
    drop_covered(&mut Vec::from_iter(&mut fragments));
    insta::assert_snapshot!("drop_covered", format!("{text}\n\nBEFORE\n{before}\nAFTER\n{}", trees(&fragments)));
}
