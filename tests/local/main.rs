//! The tests that need no store.

#[path = "../support/mod.rs"]
mod support;

mod access;
mod baselines;
mod changes;
mod command;
mod contexts;
mod dialects;
mod faults;
mod formats;
mod graphdb;
mod graphs;
mod ignored;
mod imperfect;
mod inference;
mod input;
mod jobs;
mod limits;
mod manual;
mod packing;
mod plans;
mod properties;
mod queries;
#[cfg(feature = "rdf-12")]
mod rdf_12;
mod recursion;
mod report_contents;
mod reports;
mod rules;
mod services;
mod shacl_1_2;
mod shortcuts;
mod sparql;
mod stores;
mod suites;
mod terminal;
mod triple_patterns;
mod untidy;
