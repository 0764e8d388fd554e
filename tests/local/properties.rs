//! Properties of random shapes on random graphs.

use std::cell::Cell;
use std::collections::{BTreeSet, HashSet};

use oxrdf::{Term, Triple};
use proptest::prelude::{BoxedStrategy, any};
use shapetrace::{Answer, Engine, ErrorKind, Input, Result, Selection, Source, Warning};

use crate::support::additions::Additions;
use crate::support::agreement::{agree, literal_disagreements, with_focus};
use crate::support::injection::{hostile, hostile_iris};
use crate::support::random::{ALL_UNTIDY, Example, LITERALS, check, examples, examples_with, untidy_examples};
use crate::support::{ENGINES, announce, brief, canonical, data, n_triples, shape, shapes, whole};

fn embedded(example: &Example) -> Source {
    data(&example.data).with_engine(Engine::Sparql)
}

/// Whether the example's validation and its fragment are both answered without the fallback.
fn is_compiled(example: &Example) -> bool {
    fn warnings<T>(mut answer: Answer<T>) -> Vec<Warning> {
        answer.by_ref().for_each(drop);
        answer.take_warnings()
    }
    let (shapes, source, all) = (shapes(&example.shapes), embedded(example), Selection::default());
    let warnings =
        [warnings(source.validate(&shapes, &all).unwrap()), warnings(source.fragment(&shapes, &all).unwrap())];
    warnings.iter().flatten().all(|warning| !warning.to_string().contains("evaluated locally"))
}

/// The examples that the theorems cover, with and without recursion, in each version of SHACL.
fn within_theorems() -> impl Iterator<Item = BoxedStrategy<Example>> {
    let versions = [None, Some(Additions::WITHIN_THEOREMS)].into_iter();
    versions.flat_map(|additions| [false, true].map(|recursive| examples_with(LITERALS, recursive, additions)))
}

/// A graph whose blank nodes have the labels that the engine gave them.
fn graph<'a>(triples: impl IntoIterator<Item = &'a Triple>) -> Source {
    Source::load([Input::bytes("part.nt", n_triples(triples))]).unwrap()
}

/// A claim that needs an answer, which there is not when the data closes a cycle through a negation.
fn claim(holds: impl FnOnce() -> Result<bool>, what: &str) -> Result<(), String> {
    match holds() {
        Ok(true) => Ok(()),
        Err(error) if error.kind() == ErrorKind::Shapes && error.to_string().contains("its own negation") => Ok(()),
        Err(error) => Err(error.to_string()),
        Ok(false) => Err(what.into()),
    }
}

#[test]
fn the_engines_agree() {
    let [all, with_fragment, with_both, compiled] = [0; 4].map(Cell::new);
    check(400, examples(LITERALS, false), |example| {
        let (shapes, source) = (shapes(&example.shapes), data(&example.data));
        let selects = |selection| !whole(source.select(&shapes, &selection)).unwrap().is_empty();
        let count = |counter: &Cell<u32>, counts| counter.set(counter.get() + u32::from(counts));
        count(&all, true);
        count(&with_fragment, !whole(source.fragment(&shapes, &Selection::default())).unwrap().is_empty());
        count(&with_both, selects(shape("S")) && selects(shape("S").negate()));
        count(&compiled, is_compiled(&example));
        agree(&example, &embedded(&example))
    });
    let [with_fragment, with_both, compiled] =
        [with_fragment, with_both, compiled].map(|count| count.get() * 100 / all.get());
    assert!(compiled >= 99, "only {compiled}% were compiled; the others compare the direct engine with itself");
    announce(&format!("{} cases: {with_fragment}% with a fragment, {with_both}% with both verdicts", all.get()));
    assert!(with_fragment > 40 && with_both > 15, "the examples have become too easy");
}

#[test]
fn the_engines_agree_on_shacl_1_2() {
    let [all, compiled] = [0; 2].map(Cell::new);
    check(400, examples_with(LITERALS, false, Some(Additions::ALL)), |example| {
        all.set(all.get() + 1);
        compiled.set(compiled.get() + u32::from(is_compiled(&example)));
        agree(&example, &embedded(&example))
    });
    assert!(compiled.get() * 100 >= all.get() * 99, "only {} were compiled", compiled.get());
    check(150, examples_with(LITERALS, true, Some(Additions::ALL)), |example| agree(&example, &embedded(&example)));
}

#[test]
fn the_engines_agree_on_every_literal() {
    assert_eq!(literal_disagreements(LITERALS, |text| data(text).with_engine(Engine::Sparql)), [""; 0]);
}

#[test]
fn the_fallback_fetches_all_that_recursive_shapes_read() {
    check(200, examples(LITERALS, true), |example| agree(&example, &embedded(&example)));
}

#[test]
fn a_shape_and_its_negation_split_the_candidates() {
    check(200, examples(LITERALS, false), |example| {
        let shapes = shapes(&format!("{} :Any a sh:NodeShape .", example.shapes));
        let split = |source: &Source, narrow: &dyn Fn(Selection) -> Selection| {
            let nodes = |selection| whole(source.select(&shapes, &narrow(selection)));
            let (all, both) = (nodes(shape("Any"))?, [nodes(shape("S"))?, nodes(shape("S").negate())?].concat());
            Ok(all.len() == both.len() && all.iter().all(|node| both.contains(node)))
        };
        [data(&example.data), embedded(&example)].iter().try_for_each(|source| {
            claim(|| split(source, &Selection::all_nodes), "all nodes are not split")?;
            claim(|| split(source, &|selection| with_focus(selection, &example)), "the focus nodes are not split")
        })
    });
}

#[test]
fn a_node_fails_its_shape_exactly_when_it_has_a_result() {
    check(300, examples(LITERALS, true), |example| {
        let (shapes, source) = (shapes(&example.shapes), data(&example.data));
        let same = || {
            let failing = whole(source.select(&shapes, &shape("S").negate()))?;
            Ok(failing.is_empty() == whole(source.validate(&shapes, &shape("S")))?.is_empty())
        };
        claim(same, "select and validate differ")
    });
}

/// Lemma 3.6: a node that conforms does so in every graph between its neighborhood and the whole.
#[test]
fn neighborhoods_are_sufficient() {
    for examples in within_theorems() {
        check(200, (examples, any::<u64>(), any::<bool>()), |(example, kept, negate)| {
            let (shapes, source) = (shapes(&example.shapes), data(&example.data));
            let asked = if negate { shape("S").negate() } else { shape("S") };
            let all = crate::support::triples(&example.data);
            let sufficient = || {
                for node in whole(source.select(&shapes, &asked.clone().all_nodes()))?
                    .into_iter()
                    .filter(|node| !node.is_blank_node())
                {
                    let selection = asked.clone().focus(node.clone());
                    let neighborhood = whole(source.neighborhood(&shapes, &selection))?;
                    for kept in [0, kept, !kept] {
                        let others = all
                            .iter()
                            .enumerate()
                            .filter(|(index, _)| kept >> index & 1 == 1)
                            .map(|(_, triple)| triple);
                        let between = graph(neighborhood.iter().chain(others));
                        if !neighborhood.iter().all(|triple| all.contains(triple))
                            || whole(between.select(&shapes, &selection))? != [node.clone()]
                        {
                            return Ok(false);
                        }
                    }
                }
                Ok(true)
            };
            claim(sufficient, "a neighborhood is not enough, or is not part of the graph")
        });
    }
}

/// Theorem 3.5, and Corollary 3.7 for the graphs that do not conform: each target that conforms in
/// the graph is still a target, and still conforms, in the fragment.
#[test]
fn a_fragment_conforms_as_its_graph_does() {
    for examples in within_theorems() {
        check(300, examples, |example| {
            let (shapes, source, all) = (shapes(&example.shapes), data(&example.data), Selection::default());
            let conforms = || {
                let fragment = graph(&whole(source.fragment(&shapes, &all))?);
                let still: HashSet<Term> = whole(fragment.select(&shapes, &shape("S")))?.into_iter().collect();
                let is_deactivated = example.shapes.lines().next().unwrap().ends_with("sh:deactivated true .");
                Ok((is_deactivated
                    || whole(source.select(&shapes, &shape("S")))?.iter().all(|node| still.contains(node)))
                    && (!whole(source.validate(&shapes, &all))?.is_empty()
                        || whole(fragment.validate(&shapes, &all))?.is_empty()))
            };
            claim(conforms, "the fragment does not conform")
        });
    }
}

/// The explanation of `sh:node :S` is all that `:S` itself has to say about the node.
#[test]
fn explanations_are_the_results_and_the_neighborhood_of_the_negation() {
    let explained = Cell::new(0);
    for examples in within_theorems() {
        check(150, examples, |example| {
            let (shapes, source) = (shapes(&format!("{} :Outer sh:node :S .", example.shapes)), data(&example.data));
            let same = || {
                let results = whole(source.explain(&shapes, &shape("Outer")))?;
                for result in results.iter().filter(|result| !result.is_abridged() && !result.focus().is_blank_node()) {
                    let asked = shape("S").focus(result.focus().clone());
                    let neighborhood = whole(source.neighborhood(&shapes, &asked.clone().negate()))?;
                    let own = whole(source.explain(&shapes, &asked))?;
                    let [details, expected] =
                        [&Vec::from_iter(result.details()), &own].map(|all| BTreeSet::from_iter(brief(all)));
                    if canonical(result.evidence()) != canonical(&neighborhood)
                        || details != expected
                        || !own
                            .iter()
                            .all(|result| result.evidence().iter().all(|triple| neighborhood.contains(triple)))
                    {
                        return Ok(false);
                    }
                    explained.set(explained.get() + u32::from(!neighborhood.is_empty()));
                }
                Ok(true)
            };
            claim(same, "an explanation differs")
        });
    }
    assert!(explained.get() > 100, "only {} explanations had evidence", explained.get());
}

#[test]
fn text_cannot_change_a_query() {
    check(150, hostile(), |hostile| {
        hostile.check_structure()?;
        hostile.check_sql_structure()?;
        ENGINES.iter().try_for_each(|engine| hostile.check_answers(&graph(&hostile.data()).with_engine(*engine)))
    });
}

#[test]
fn a_dirty_iri_cannot_change_a_query() {
    check(100, hostile_iris(), |hostile| {
        hostile.check_not_compiled()?;
        hostile.check_sql_structure()?;
        ENGINES.iter().try_for_each(|engine| hostile.check_answers(&graph(&hostile.data()).with_engine(*engine)))
    });
}

#[test]
fn the_engines_agree_on_untidy_terms() {
    check(250, untidy_examples(ALL_UNTIDY, false), |example| agree(&example, &embedded(&example)));
    check(50, untidy_examples(ALL_UNTIDY, true), |example| agree(&example, &embedded(&example)));
}

#[test]
fn a_fragment_reads_back_as_itself() {
    check(300, untidy_examples(ALL_UNTIDY, false), |example| {
        let fragment = whole(data(&example.data).fragment(&shapes(&example.shapes), &shape("S").all_nodes())).unwrap();
        crate::untidy::reads_back(&fragment)
    });
}
