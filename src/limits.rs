//! The sizes past which input is refused, or an explanation is cut short. `docs/limits.md` states them for users.

/// Bytes of one shapes file, after decompression.
pub(crate) const SHAPES_FILE: u64 = 128 << 20;
/// Bytes of a file that is read whole before it is parsed: RDF/XML, JSON-LD, UTF-16, and zip that is no file.
pub(crate) const BUFFERED_FILE: u64 = 1 << 30;
/// Bytes of one term in Turtle and its kin.
pub(crate) const TERM: usize = 256 << 20;
/// Triple terms within triple terms.
pub(crate) const TRIPLE_TERM_DEPTH: usize = 20;
/// Bytes that xz and zstd may keep of what they have unpacked, as a power of two.
pub(crate) const PACKING_WINDOW_LOG: u32 = 27;
/// How many times larger a file may get through unpacking or XML entities, once past [`EXPANSION_FLOOR`].
pub(crate) const EXPANSION: u64 = 200;
pub(crate) const EXPANSION_FLOOR: u64 = 32 << 20;
/// Elements within elements in RDF/XML, objects and arrays in JSON-LD, and brackets in the compact syntax.
pub(crate) const DOCUMENT_DEPTH: usize = 500;
/// Shapes within shapes.
pub(crate) const SHAPE_DEPTH: usize = 500;
/// Paths within paths.
pub(crate) const PATH_DEPTH: usize = 100;
/// Predicates and operators in one path.
pub(crate) const PATH_SIZE: usize = 1_000;
/// Members of one list.
pub(crate) const LIST_LENGTH: usize = 100_000;
/// Members of one `sh:xone`, whose formula names each member once for each member.
pub(crate) const XONE_LENGTH: usize = 500;
/// Chains of `sh:property` from one shape. Each is a route by which a result is reported again.
pub(crate) const ROUTES: usize = 100_000;
/// Formulas in one shape with its sub-shapes written out, if it is to become a query.
pub(crate) const QUERY_FORMULAS: usize = 20_000;
/// Shapes within shapes, and steps in a path, if it is to become a query.
pub(crate) const QUERY_DEPTH: usize = 40;
/// Graph patterns in the query for one check, or for the nodes or the fragment of one shape.
pub(crate) const QUERY_PATTERNS: usize = 20_000;
/// Shapes within shapes, if it is to become SQL. DuckDB takes twice as long for each nested count.
pub(crate) const SQL_DEPTH: usize = 14;
/// `SELECT`s in the SQL for one check, or for the nodes or the fragment of one shape.
pub(crate) const SQL_SELECTS: usize = 400;
/// Bytes of one `sh:select` or `sh:ask`, and brackets within brackets in it.
pub(crate) const SPARQL_LENGTH: usize = 50_000;
pub(crate) const SPARQL_DEPTH: usize = 16;
/// Calls of SHACL functions within each other, and node expressions within node expressions.
pub(crate) const EXPRESSION_DEPTH: usize = 30;
/// Calls of functions in one query, with those inside them, and the parts of one node expression.
pub(crate) const EXPRESSION_SIZE: usize = 500;
/// Words and signs, but for commas, in one SQL statement that is parsed.
#[cfg(feature = "map")]
pub(crate) const SQL_TOKENS: usize = 20_000;
/// `SELECT`s in it.
#[cfg(feature = "map")]
pub(crate) const SQL_PARTS: usize = 200;
/// Operators and operands in the SPARQL for one of its values.
#[cfg(feature = "map")]
pub(crate) const SQL_EXPRESSION: usize = 1_000;
/// Combinations of the values that one shape gives the parameters of one component.
pub(crate) const ARGUMENTS: usize = 1_000;
/// In the analysis of rules: clauses or options of one constraint, and kinds of triple of one predicate.
pub(crate) const RULE_CASES: usize = 1_000;
pub(crate) const RULE_PATTERNS: usize = 5_000;
/// The ways to take one path.
pub(crate) const RULE_ROUTES: usize = 100;
/// For one clause and one rule: steps of matching, triples that working back may add, the chain of
/// demands that is followed with new nodes, and the triples of a graph.
pub(crate) const RULE_STEPS: usize = 10_000_000;
pub(crate) const RULE_ATOMS: usize = 8;
pub(crate) const RULE_DEPTH: usize = 5;
pub(crate) const RULE_FACTS: usize = 1_000;
/// For one constraint, the steps of so many such searches.
pub(crate) const RULE_SEARCHES: usize = 2;
/// Rounds in which the rules may make up new terms in a counterexample.
pub(crate) const RULE_ROUNDS: usize = 12;
/// The largest count of values that is analysed.
pub(crate) const RULE_VALUES: u64 = 8;
/// Inferred triples in memory, unless the data has more than a tenth as many.
pub(crate) const INFERRED_TRIPLES: usize = 50_000_000;
/// Rounds of rules that make up new terms, and those terms, unless the data has more.
pub(crate) const INVENTING_ROUNDS: usize = 1_000;
pub(crate) const INVENTED_TERMS: usize = 1_000_000;
/// The text of those terms, unless the data has more.
pub(crate) const INVENTED_BYTES: usize = 128 << 20;
/// Nodes of an ontology or a change that a query lists in one place.
pub(crate) const LISTED_NODES: usize = 2_000;
/// Documents fetched for `owl:imports`.
pub(crate) const IMPORTS: usize = 200;
/// Details of one result in all, details within details, and triples of its evidence.
pub(crate) const DETAILS: usize = 100;
pub(crate) const DETAIL_DEPTH: usize = 12;
pub(crate) const EVIDENCE: usize = 100;
/// Blank nodes on the way from an IRI to one in a result, that one included. Result ids depend on it.
pub(crate) const ORIGIN_DEPTH: usize = 4;
/// Ways from one blank node to those linked with it that one query follows, if blank nodes are fetched in parts.
pub(crate) const BLANK_ROUTES: usize = 32;
/// The same on a store that gets flat queries. Virtuoso takes seconds to plan this many, and minutes for twice as many.
pub(crate) const FLAT_BLANK_ROUTES: usize = 16;
