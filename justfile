# List the recipes.
default:
    @just --list

# The quick check: format, lints, and the tests that need no store.
check: lint
    cargo test --test without_rdf_12
    cargo test --features rdf-12

lint:
    cargo fmt --check
    cargo clippy --all-targets --features rdf-12 -- -D warnings
    cargo clippy --no-default-features -- -D warnings
    RUSTDOCFLAGS='-D warnings' cargo doc --features rdf-12 --no-deps
    benches/lint

# Everything that CI runs.
ci:
    .ci/run

# Run a real store on loopback: fuseki, rdf4j, or another that docs/development.md lists.
serve name port="":
    stores/serve {{ name }} {{ port }}

# Start a store, run the store tests on it, and stop it.
test-store name *arguments:
    stores/postgres stores/test {{ name }} {{ arguments }}

# The DuckDB engine, with its library from npm.
test-duckdb:
    stores/test-duckdb

# `map` on PostgreSQL.
test-postgres:
    stores/postgres cargo test --features rdf-12 --test map -- --ignored --skip mysql

# `map` on MariaDB.
test-mariadb:
    stores/mariadb cargo test --features rdf-12 --test map -- --ignored mysql

# The HTML report in headless Chromium.
test-browser:
    cargo test --features rdf-12 --test browser -- --ignored --test-threads=1

# SARIF against its schema, and the example that needs the feature `tokio`.
test-formats:
    cargo build --features rdf-12
    stores/test-sarif
    cargo test --features rdf-12,tokio --example serve_fragments

# Write the pinned reports and errors anew, and the README's screenshot.
snapshots:
    INSTA_UPDATE=always cargo test --features rdf-12 --lib --test local -- plan:: plans:: reports:: formats:: jobs:: rules::
    INSTA_UPDATE=always stores/postgres stores/mariadb cargo test --features rdf-12 --test map -- --include-ignored
    SHAPETRACE_WRITE_SCREENSHOT=1 cargo test --features rdf-12 --test browser -- --ignored draws_the_evidence

# The benchmark, or some parts of it: published, link, large, queries, limits, fuseki, reports, single, constraints, lists, rdfs, brick, change, rdf4j, sail, scale, files, duckdb, dump, mapping, rules.
bench *parts:
    benches/run {{ parts }}

# Write `queries/` anew, after a change to the compiler.
queries:
    SHAPETRACE_WRITE_QUERIES=1 cargo test --features rdf-12 --test local stored_queries

# The property tests at length: 20,000 cases on files and 2,000 on Fuseki, with a census and with none.
# Then 500 on Fuseki by every strategy, within tiny limits.
soak seed="1":
    SHAPETRACE_SEED={{ seed }} SHAPETRACE_CASES=20000 cargo test --features rdf-12 --release --lib plan::
    SHAPETRACE_SEED={{ seed }} SHAPETRACE_CASES=20000 cargo test --features rdf-12 --release --test local properties
    SHAPETRACE_SEED={{ seed }} SHAPETRACE_CASES=2000 SHAPETRACE_TEST_PROFILE=release stores/test fuseki properties
    SHAPETRACE_SEED={{ seed }} SHAPETRACE_CASES=500 SHAPETRACE_TEST_PROFILE=release stores/test fuseki tiny_limits

# All tests on the stores that CI only samples, and 2,000 random cases on four stores.
soak-stores seed="1":
    for store in fuseki-by-value fuseki-geosparql fuseki-4 corese comunica; do stores/test $store || exit; done
    for store in fuseki-by-value rdf4j-overlapping corese comunica; do \
      SHAPETRACE_SEED={{ seed }} SHAPETRACE_CASES=2000 stores/test $store with_the_direct_engine || exit; done
