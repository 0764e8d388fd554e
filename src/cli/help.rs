//! The examples in `--help`.

pub(crate) const MAIN: &str = "\
Examples:
  shapetrace validate --shapes shapes.ttl --endpoint http://localhost:3030/ds/sparql
  shapetrace fragment --shapes shapes.ttl --data data.ttl -o part.ttl
  shapetrace validate --help

Exit status:
  0  done, and for `validate` no result fails the run
  1  the data does not conform
  2  bad usage, shapes or data
  3  the store failed, or the answer may be incomplete";

pub(crate) const VALIDATE: &str = "\
Examples:
  shapetrace validate --shapes shapes.ttl --endpoint http://localhost:3030/ds/sparql
  shapetrace validate --shapes shapes.ttl --data data.ttl --explain
  shapetrace validate --shapes shapes.ttl --data data.ttl -o report.html
  shapetrace validate --shapes shapes.ttl --data data.ttl -o known.json
  shapetrace validate --shapes shapes.ttl --data data.ttl --baseline known.json --fail-on violation
  shapetrace validate --shapes shapes.ttl --data data.ttl --ontology ontology.ttl --inference rdfs
  shapetrace validate --shapes shapes.ttl --data data.ttl --patch change.rdfp";

pub(crate) const SELECT: &str = "\
Example:
  shapetrace select --shapes shapes.ttl --data data.ttl --shape :BookShape --negate";

pub(crate) const NEIGHBORHOOD: &str = "\
Example:
  shapetrace neighborhood --shapes shapes.ttl --data data.ttl --shape :BookShape --focus :emma";

pub(crate) const FRAGMENT: &str = "\
Examples:
  shapetrace fragment --shapes shapes.ttl --endpoint http://localhost:3030/ds/sparql -o part.ttl
  shapetrace fragment --shapes shapes.ttl --data data.ttl --shape :LoanShape";

pub(crate) const INFER: &str = "\
Examples:
  shapetrace infer --shapes shapes.ttl --data data.ttl -o inferred.ttl
  shapetrace infer --inference rdfs --ontology ontology.ttl --data data.ttl";

pub(crate) const INFERENCE_OF_INFER: &str = "rdfs, rdfs-plus (with inverses and equivalences), or the shapes' rules; \
    for a store's own inference, see --infer [default: rules]";

pub(crate) const LOAD: &str = "\
Examples:
  shapetrace load --data data.ttl --db data.duckdb --memory-limit 500MB
  shapetrace validate --shapes shapes.ttl --db data.duckdb";

pub(crate) const COMPILE: &str = "\
Examples:
  shapetrace compile validate --shapes shapes.ttl --store fuseki
  shapetrace compile fragment --shapes shapes.ttl --to sql";

pub(crate) const MAP: &str = "\
Examples:
  shapetrace map data --db sqlite:library.db --base http://example.org/db/ -o graph.nt
  shapetrace map shapes --db sqlite:library.db --base http://example.org/db/ -o mapped-shapes.ttl
  shapetrace map ontology --ddl library.sql --mapping sequeda
  shapetrace map query --ddl library.sql 'SELECT title FROM book WHERE pages > 300'";

pub(crate) const RULES: &str = "\
Examples:
  shapetrace rules --shapes fixtures/mine/shapes.ttl --rules fixtures/mine/rules
  shapetrace rules --shapes shapes.ttl --ontology ontology.ttl --format json

The text leads with what can break, by rule, and counts the rest. The JSON has everything.

Exit status:
  0  nothing can break
  1  a constraint can break
  2  none was found to, but some are unknown or not analysed; or an error";

pub(crate) const PROBE: &str = "\
Example:
  shapetrace probe --endpoint http://localhost:3030/ds/sparql";

pub(crate) const RUN: &str = r#"A jobs file:
  version = 1
  metrics = "shapetrace.prom"

  [endpoints.main]
  url = "http://localhost:3030/ds/sparql"

  [[jobs]]
  name = "nightly"
  command = "validate"
  endpoint = "main"
  shapes = ["shapes.ttl"]
  outputs = ["reports/{name}-{date}.html"]

Examples:
  shapetrace run jobs.toml --check
  shapetrace run jobs.toml

To run it every night at 2:30, and be mailed if it fails, add this to your crontab:
  30 2 * * * cd /srv/shapetrace && /usr/local/bin/shapetrace run jobs.toml > last.log 2>&1 || cat last.log

With baseline = "known.json" in a job, only new faults fail it; --update-baselines accepts those that are there.
The exit status is the highest of the jobs', or 3 if another run holds the lock."#;

pub(crate) const COMPLETIONS: &str = "\
Example:
  shapetrace completions bash > shapetrace.bash";

pub(crate) const MAN: &str = "\
Examples:
  shapetrace man validate > shapetrace-validate.1
  shapetrace man --dir man/man1";

pub(crate) const REPORT_FORMATS: &str = "text, html, xlsx, csv, json, jsonl, junit or sarif; or for the W3C report ntriples, \
    turtle, nquads, trig, rdfxml or jsonld [default: by the extension of -o, else text]";
