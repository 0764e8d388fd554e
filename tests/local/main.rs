//! The tests that need no store.

#[path = "../support/mod.rs"]
mod support;

mod access;
mod baselines;
mod command;
mod faults;
mod formats;
mod graphdb;
mod ignored;
mod imperfect;
mod input;
mod jobs;
mod limits;
mod manual;
mod plans;
mod properties;
mod queries;
mod recursion;
mod reports;
mod rules;
mod shortcuts;
mod sparql;
mod stores;
mod suites;
mod terminal;
mod triple_patterns;
