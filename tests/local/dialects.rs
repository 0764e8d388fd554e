//! The Advanced Features, DASH, the functions of other validators, `GRAPH` and `--lenient`.

use shapetrace::{ErrorKind, Selection, Source};

use crate::support::command::Scratch;
use crate::support::dialects::{self, DATA, GRAPHS};
use crate::support::{ENGINES, assert_none, data, outside, shapes, turtle, validate, whole};

#[test]
fn both_engines_give_the_expected_results() {
    let faults = ENGINES.into_iter().flat_map(|engine| {
        let source = Source::documents([turtle("data.ttl", DATA)]).with_engine(engine);
        dialects::all().filter_map(move |case| Some(format!("{engine:?}: {}", case.fault(&source)?)))
    });
    assert_none(faults);
}

#[test]
fn both_engines_give_the_same_fragments_and_explanations() {
    for case in dialects::all() {
        for (question, selection) in [
            ("explain", Selection::default()),
            ("fragment", Selection::default()),
            ("fragment", Selection::default().negate()),
        ] {
            let [direct, queries] = ENGINES.map(|engine| {
                crate::support::agreement::lines(question, &data(DATA).with_engine(engine), &case.shapes(), &selection)
                    .unwrap()
            });
            assert_eq!(direct, queries, "{question}: {}", case.text);
        }
    }
}

fn quads() -> String {
    GRAPHS.iter().fold(DATA.to_owned(), |text, (name, triples)| format!("{text}\n:{name} {{ {triples} }}"))
}

#[test]
fn a_query_sees_the_named_graphs_whichever_is_the_data() {
    let faults = ENGINES.into_iter().flat_map(|engine| {
        let source = Source::documents([turtle("data.trig", &quads()).default_graph()]).with_engine(engine);
        dialects::graphs().into_iter().filter_map(move |case| Some(format!("{engine:?}: {}", case.fault(&source)?)))
    });
    assert_none(faults);
}

fn constraint(query: &str) -> String {
    format!(":S sh:targetClass :K ; sh:sparql [ sh:select '''{query}''' ] .")
}

#[test]
fn a_source_without_named_graphs_refuses_a_query_that_reads_them() {
    let text = constraint("SELECT $this { GRAPH :g { $this :w ?w } }");
    let error = whole(data(&quads()).validate(&shapes(&text), &Selection::default())).unwrap_err();
    assert!(error.kind() == ErrorKind::Unsupported && error.to_string().contains("Source::documents"), "{error}");
    let scratch = Scratch::with(&text, &quads());
    scratch.ask("validate").ends(1, &[]);
    scratch.ask("validate --each-graph").ends(2, &["GRAPH needs the named graphs, and each is validated alone"]);
    scratch.ask("validate --each-graph --skip-unsupported").ends(0, &["not checked: :S: sh:sparql: GRAPH"]);
}

#[test]
fn what_only_lenience_accepts_is_refused_with_the_name_of_the_flag() {
    for (body, _) in dialects::LENIENT_QUERIES {
        let scratch = Scratch::with(&constraint(&format!("SELECT $this ?value {{ {body} }}")), DATA);
        scratch.ask("validate").ends(2, &["SHACL forbids", "--lenient"]);
        scratch.ask("validate --lenient").ends(1, &[]);
    }
    let scratch = Scratch::with(&constraint("SELECT $this { $this :w ?w MINUS { $this :h ?h } }"), DATA);
    scratch.ask("validate --lenient").ends(1, &["it takes nothing away; write FILTER NOT EXISTS"]);
    scratch.write(
        "jobs.toml",
        "version = 1\n[[jobs]]\nname = 'j'\ncommand = 'validate'\nshapes = ['shapes.ttl']\ndata = ['data.ttl']\nlenient = true\n",
    );
    scratch.run("run jobs.toml").ends(1, &[]);
    Scratch::with(&constraint("SELECT $this { SERVICE :s { $this :w ?w } }"), DATA)
        .ask("validate --lenient")
        .ends(2, &["SHACL forbids SERVICE"]);
}

#[test]
fn a_table_for_a_parameter_keeps_the_rows_that_have_its_value() {
    let shapes = shapes(&format!(
        ":S sh:targetNode :a ; :unit :m , :kg . :Unit sh:parameter [ sh:path :unit ] ;
         sh:nodeValidator [ sh:select 'SELECT $this ?value {{ VALUES ($unit ?value) {{ (:m 1) (:s 2) }} }}' ] . {}",
        crate::support::LENIENT
    ));
    assert_eq!(validate(&shapes, &data("")), ["<a> Unit \"1\"^^<integer>"]);
}

#[test]
fn what_cannot_be_evaluated_is_refused_with_its_reason() {
    let doubling = String::from_iter((0..12).map(|n| {
        format!(":f{n} sh:parameter [ sh:path :x ] ; sh:select 'SELECT (:f{0}($x) + :f{0}($x) AS ?r) {{}}' .", n + 1)
    }));
    let shared = String::from_iter((0..20).map(|n| format!("_:e{n} sh:union ( _:e{0} _:e{0} ) .", n + 1)));
    let call = |call: &str| constraint(&format!("SELECT $this {{ FILTER({call}) }}"));
    for (text, reason) in [
        (
            call(":f()") + ":f sh:select 'SELECT (:g() AS ?r) {}' . :g sh:ask 'ASK { FILTER(:f()) }' .",
            ":f calls itself",
        ),
        (call(":f(1)") + ":f sh:ask 'ASK {}' .", "more arguments than it has parameters"),
        (call(":f()") + ":f sh:select 'SELECT ?a ?b { ?a :p ?b }' .", ":f: its query must select one variable"),
        (call(":f()") + ":f sh:select 'SELECT ?a { ?a :p }' .", ":f: the query is not valid SPARQL"),
        (call(":f()") + ":f a sh:JSFunction .", "<http://example.org/f> is not known"),
        (call(":f0(1)") + &doubling, "past the limit of 500 calls"),
        (call("xsd:QName('a')"), "QName> is not known"),
        (constraint("SELECT $this { $this list:index ?i }"), "list:index needs ( ?index ?member )"),
        (constraint("SELECT $this { GRAPH ?g { SELECT $this { $this :w ?w } } }"), "move GRAPH into the sub-select"),
        (constraint("SELECT $this {\n $this :w ?w FILTER(?w >) }"), "line 2, column"),
        (":S sh:targetNode :a ; sh:expression _:e . _:e sh:exists _:e .".into(), "contains itself"),
        (
            ":S sh:targetNode :a ; sh:expression _:e0 . _:e20 sh:path :p .".to_owned() + &shared,
            "past the limit of 500 parts",
        ),
        (":S sh:targetNode :a ; sh:expression [ sh:groupConcat 1 ] .".into(), "with sh:groupConcat is not supported"),
        (":S sh:targetNode :a ; sh:expression [ sh:path :p ; sh:limit 1 ] .".into(), "sh:limit is not supported"),
        (
            ":S sh:targetNode :a ; sh:expression [ sh:filterShape :S ] .".into(),
            "a cycle of shapes through a node expression",
        ),
        (
            ":S sh:targetNode :a ; sh:path :p ; sh:values [ sh:path :w ] ; sh:node :S .".into(),
            "a cycle of shapes through",
        ),
        (":S sh:targetNode :a ; sh:expression [ sh:ask 'ASK {}' ; sh:nodes :b ] .".into(), "sh:nodes is not supported"),
        (":S sh:targetNode :a ; sh:expression [ sh:path :p ; sh:count 1 ] .".into(), "sh:count is not supported"),
        (":S sh:targetNode :a ; sh:expression [ :f ( ) ; sh:nodes :b ] .".into(), "with sh:nodes is not supported"),
        (":S sh:targetNode :a ; sh:expression [ sh:sparqlExpr '$value < 2' ] .".into(), "the value node is $this"),
        (":S sh:targetNode :a ; sh:deactivated [ sh:path :ok ] .".into(), "depends on the data"),
    ] {
        Scratch::with(&text, DATA).ask("validate --shacl 1.2").ends(2, &[":S: ", reason]);
    }
}

#[test]
fn a_term_of_node_expressions_is_a_slip_on_a_shape() {
    let run = |text| Scratch::with(text, DATA).ask("validate --strict");
    run(":S sh:targetNode :a ; sh:property [ sh:path :w ; sh:max 0 ] .").ends(2, &["sh:max is not a SHACL term"]);
    run(":S sh:targetNode :a ; sh:expression [ sh:exists [ sh:max [ sh:path :w ] ] ] .").ends(0, &[]);
}

#[test]
fn each_constraint_of_dash_has_a_sentence() {
    for (constraint, sentence) in [
        ("sh:path :name ; dash:singleLine true", "which has a line break"),
        ("sh:path :knows ; dash:stem 'urn:'", "has :c for :knows, which is not an IRI that starts with \"urn:\""),
        ("sh:path :kind ; dash:rootClass :K", "has :M for :kind, which is not :K, nor a subclass"),
        ("sh:path :w ; dash:hasValueIn ( 1 2 )", "has none of 1 or 2 for :w"),
        ("sh:path :w ; dash:hasValueWithClass :K", "has no value for :w that is an instance of :K"),
        ("sh:path :w ; dash:coExistsWith :h", "has a value for only one of :w and :h"),
        ("sh:path :knows ; dash:nonRecursive true", "has :c for :knows, which is the node itself"),
        ("sh:path :w ; dash:symmetric true", "has 7 for :w, which does not link back"),
        (
            "sh:expression [ :f ( sh:this ) ] . :f sh:parameter [ sh:path :x ] ; sh:ask 'ASK { $x :h ?h }'",
            "fails the expression [ :f (sh:this) ]",
        ),
    ] {
        let shapes =
            shapes(&format!("PREFIX dash: <http://datashapes.org/dash#> :S sh:targetNode :c ; {constraint} ."));
        let results = whole(data(DATA).validate(&shapes, &Selection::default())).unwrap();
        assert!(matches!(&results[..], [only] if only.sentence().ends_with(sentence)), "{constraint}: {results:?}");
    }
}

#[test]
fn a_primary_key_is_one_value_that_ends_the_iri() {
    let shapes =
        shapes(":S sh:targetClass :K ; sh:path :id ; <http://datashapes.org/dash#uriStart> 'http://example.org/' .");
    let text = "<http://example.org/a%20b> a :K ; :id 'a b' . :c a :K ; :id 'x' . :d a :K ; :id 'd' , 'e' . :e a :K .";
    for engine in ENGINES {
        let results = whole(data(text).with_engine(engine).validate(&shapes, &Selection::default())).unwrap();
        let focus = crate::support::sorted(results.iter().map(|result| crate::support::anonymous(result.focus())));
        assert_eq!(focus, ["<c>", "<d>", "<e>"]);
    }
}

#[test]
fn the_shapes_graph_may_define_the_terms_of_dash_itself() {
    let text = "PREFIX dash: <http://datashapes.org/dash#> <x:o> owl:imports <http://datashapes.org/dash> .
        :S sh:targetNode :c ; sh:path :name ; dash:singleLine true ; dash:uriStart 'x' ; sh:or dash:DateOrDateTime .
        dash:DateOrDateTime rdf:first [ sh:minLength 1 ] ; rdf:rest ( ) .
        :Own sh:parameter [ sh:path dash:singleLine ] , [ sh:path dash:uriStart ] ; sh:validator [ sh:ask 'ASK {}' ] .";
    Scratch::with(text, DATA).ask("validate --strict").ends(0, &[]);
}

#[test]
fn two_expressions_of_one_shape_are_two_checks_to_a_baseline() {
    let expression = |name: &str| format!("sh:expression [ <http://www.w3.org/ns/sparql#{name}> ( sh:this ) ]");
    let scratch = Scratch::with(&format!(":S sh:targetNode :a ; {} .", expression("isBlank")), "");
    scratch.ask("validate -o known.json").ends(1, &[]);
    scratch.ask("validate --baseline known.json").ends(0, &[]);
    scratch.write(
        "shapes.ttl",
        format!("{} :S sh:targetNode :a ; {} .", crate::support::PREFIXES, expression("isLiteral")),
    );
    scratch.ask("validate --baseline known.json").ends(1, &[]);
}

#[test]
fn the_outside_tests_of_topbraid_pass() {
    if let Some(folder) = outside("shacl-af") {
        let source = |file: &std::path::Path| Source::documents([shapetrace::Input::file(file)]);
        assert_none(crate::support::cases::faults_of_topbraid(&folder, &source));
    }
}
