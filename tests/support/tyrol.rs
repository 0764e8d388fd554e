//! The 57 shapes of the Tyrol benchmark, which come without data, on data made for them.

use std::collections::{BTreeSet, HashSet};

use oxrdf::vocab::rdf;
use oxrdf::{BlankNode, NamedNode, Term, Triple};
use shapetrace::{Input, Path, Question, Selection, Shapes, Source, Store};

use super::agreement::lines;
use super::cases::{difference, read};
use super::{ex, n_triples, outside, triples, whole};

const VALUES: &str = "'Gasthof Post' , 'https://www.example.at/a/b.jpg' , 'example.at' , 'info@example.at' , '+43 512 1234' , '0043 1' ,
    '2019-05-01T10:00:00.000Z' , '12 km' , '$10 - $20' , '6020' , '47.2' , '11.4' , '500' , '10:30' , 'AT' , 'Tirol' , 'EUR' , '4' ,
    'http://schema.org/Monday' , 'http://schema.org/InStock' , 'http://schema.org/EventScheduled' , '' , '?!' , 'Grüß Gott'@de ,
    4 , 600 , 47.2e0 , 11.4e0 , 4.5e0 , :thing";

pub(crate) fn source(data: &[Triple]) -> Source {
    Source::load([Input::bytes("data.nt", n_triples(data))]).unwrap()
}

/// Instances of the target classes. The first has an accepted value for each predicate that has
/// one, and each of the others has a different share of wrong, missing and doubled values.
fn generate(graph: &[Triple], shapes: &Shapes) -> Vec<Triple> {
    let objects = |name: &str| {
        let found = graph.iter().filter(|triple| triple.predicate.as_str().ends_with(name));
        BTreeSet::from_iter(found.filter_map(|triple| NamedNode::try_from(triple.object.clone()).ok()))
    };
    let (mut data, mut values) =
        (Vec::new(), Vec::from_iter(triples(&format!(":s :p {VALUES} .")).into_iter().map(|triple| triple.object)));
    for (index, class) in objects("#class").into_iter().enumerate() {
        let instance = BlankNode::new_unchecked(format!("b{index}"));
        data.extend([
            Triple::new(instance.clone(), rdf::TYPE, class.clone()),
            Triple::new(ex(&format!("i{index}")), rdf::TYPE, class),
        ]);
        values.extend([instance.into(), ex(&format!("i{index}")).into()]);
    }
    let (targets, predicates) = (objects("#targetClass"), objects("#path"));
    let typed = |node: &NamedNode| {
        Vec::from_iter(targets.iter().map(|class| Triple::new(node.clone(), rdf::TYPE, class.clone())))
    };
    let every_value = predicates
        .iter()
        .flat_map(|predicate| values.iter().map(|value| Triple::new(ex("trial"), predicate.clone(), value.clone())));
    let trial = [data.clone(), typed(&ex("trial")), every_value.collect()].concat();
    let results = whole(source(&trial).validate(shapes, &Selection::default().focus(ex("trial")))).unwrap();
    let refused: HashSet<(&Path, &Term)> =
        results.iter().filter_map(|result| result.path().zip(result.value())).collect();
    for number in 0..8 {
        let node = ex(&format!("n{number}"));
        data.extend(typed(&node));
        for (index, predicate) in predicates.iter().enumerate() {
            let accepted =
                values.iter().find(|value| !refused.contains(&(&Path::Predicate(predicate.clone()), *value)));
            let other = &values[(index * 7 + number * 3) % values.len()];
            let chosen = match (index + number * number) % 9 {
                0 if number > 0 => vec![],
                1 | 2 if number > 0 => vec![other],
                3 if number > 0 => accepted.into_iter().chain([other]).collect(),
                _ => Vec::from_iter(accepted),
            };
            data.extend(chosen.into_iter().map(|value| Triple::new(node.clone(), predicate.clone(), value.clone())));
        }
    }
    data
}

/// `holding` gives another source with the data, and the data as that source has it.
pub(crate) fn check(holding: impl Fn(Vec<Triple>) -> (Source, Vec<Triple>)) {
    let Some(folder) = outside("tyrol-shapes") else { return };
    let files = folder.read_dir().unwrap().map(|entry| entry.unwrap().path());
    let mut with_fragment = 0;
    let files: Vec<_> = files.filter(|file| file.extension().is_some_and(|extension| extension == "ttl")).collect();
    assert_eq!(files.len(), 57);
    for file in files {
        let shapes = Shapes::load([Input::file(&file)]).unwrap();
        let (other, data) = holding(generate(&read(&file), &shapes));
        let (direct, all) = (source(&data), Selection::default());
        let agreed_lines = |question, selection: &Selection| {
            let [expected, got] = [&direct, &other].map(|source| lines(question, source, &shapes, selection).unwrap());
            assert_eq!(difference(&expected, &got), None, "{question} on {}", file.display());
            got.len()
        };
        assert!(agreed_lines("validate", &all) > 0 && agreed_lines("fragment", &all.clone().negate()) > 0);
        with_fragment += usize::from(agreed_lines("fragment", &all) > 0);
        for question in [Question::Validate, Question::Fragment] {
            shapes.compile(question, &all, Store::Generic).unwrap();
        }
    }
    // Most of the others ask for an image that is both an IRI and a literal, so no node conforms.
    assert!(with_fragment >= 8, "only {with_fragment} shapes have a node that conforms");
}
