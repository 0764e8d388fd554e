//! Published shapes, with the ontologies and the rules that they carry.

use serde_json::Value;
use shapetrace::{Format, Input, RuleAnalysis, RuleOptions, Shapes};

use super::items;
use crate::support::outside;

/// Asserts that nine constraints in ten have a verdict, and that some can break.
fn assert_decided(case: &str, ontology: Option<&str>) {
    let Some(folder) = outside(&format!("cases/real/{case}")) else { return };
    let shapes = Shapes::load([Input::file(folder.join("shapes.ttl"))]).unwrap();
    let options =
        ontology.into_iter().fold(RuleOptions::default(), |all, name| all.ontology(Input::file(folder.join(name))));
    let analysis = RuleAnalysis::new(&shapes, &options).unwrap();
    let json: Value = serde_json::from_str(&analysis.report(Format::Json).unwrap()).unwrap();
    let constraints = items(&json["constraints"]);
    let open = constraints.iter().filter(|one| one["verdict"] == "unknown" || one["verdict"] == "not_analysed").count();
    assert!(open * 10 < constraints.len() && json["outcome"] == "breaks", "{open} of {}", constraints.len());
    assert!(analysis.report(Format::Text).unwrap().lines().count() < 400);
}

#[test]
fn spdx_with_its_ontology() {
    assert_decided("core-spdx-3", Some("shapes.ttl"));
}

#[test]
fn epo_with_its_hierarchy() {
    assert_decided("sparql-ted-epo", Some("data.ttl"));
}
