//! Shapes in the dialects of other validators, with their results on one small graph. The results are model-labelled.

use shapetrace::{Shapes, Source};

use super::{AS_1_2, LENIENT, shapes, sorted, validate};

pub(crate) const DATA: &str = r#"
    :a a :K ; :w 2 ; :h 3 ; :name "Ann" ; :label "one"@en , "eins"@de ; :knows :b , :c ; :list ( :b :c :b ) ; :ok true .
    :b a :K ; :w 5 ; :h 1 , 2 ; :name "Bob" ; :knows :a ; :list ( ) ; :ok true , false ; :code "x" .
    :c a :L ; :w 7 ; :name "two\nlines" ; :knows :c ; :code "x" ; :kind :L , :M . :L rdfs:subClassOf :K ."#;

const DEFINITIONS: &str = r#"
    PREFIX dash: <http://datashapes.org/dash#> PREFIX rsx: <http://rdf4j.org/shacl-extensions#>
    PREFIX sparql: <http://www.w3.org/ns/sparql#> PREFIX shnex: <http://www.w3.org/ns/shacl-node-expr#>
    :minus sh:parameter [ sh:path :z ; sh:order 1 ] , [ sh:path :y ; sh:order 2 ] ; sh:select 'SELECT ($z - $y AS ?r) {}' .
    :less sh:parameter [ sh:path :op2 ] , [ sh:path :op1 ] ; sh:ask 'ASK { FILTER($op1 < $op2) }' .
    :positive sh:parameter [ sh:path :x ] ; sh:select 'SELECT ?x { FILTER(?x > 0) }' .
    :orZero sh:parameter [ sh:path :x ; sh:optional true ] ; sh:select 'SELECT (COALESCE($x, 0) AS ?r) {}' .
    :always sh:parameter [ sh:path :x ] ; sh:select 'SELECT (1 AS ?r) {}' .
    :isKnown sh:parameter [ sh:path :x ] ; sh:ask 'ASK { ?value :knows $x FILTER(?value != $x) }' .
    :height sh:parameter [ sh:path :x ] ; sh:select 'SELECT ?value { $x :h ?value }' .
    :tallest sh:parameter [ sh:path :x ] ; sh:select 'SELECT ?h { $x :h ?h } ORDER BY DESC(?h) LIMIT 1' .
    :area sh:parameter [ sh:path :x ] ; sh:select 'SELECT (?w * :height($x) AS ?r) { $x :w ?w }' .
    :total sh:select 'SELECT (SUM(?w) AS ?r) { ?x :w ?w }' .
    :count sh:parameter [ sh:path :s ; sh:order 0 ] , [ sh:path :p ; sh:order 1 ; sh:optional true ] ;
      sh:select 'SELECT (COUNT(?o) AS ?r) { $s $p ?o }' .
    :plus sh:parameter [ sh:path :n ] , [ sh:path :s ] ;
      sh:select 'SELECT (?c + $n AS ?r) { { SELECT (COUNT(?o) AS ?c) { $s :h ?o } } }' .
    :isBelow sh:parameter [ sh:path :x ] , [ sh:path :y ] ; sh:ask 'ASK { $x rdfs:subClassOf* $y }' .
    :isWhole sh:parameter [ sh:path :x ] ; sh:ask 'ASK { $x rdfs:subClassOf* ?c FILTER(?c IN (xsd:integer, :K)) }' .
    :depth sh:parameter [ sh:path :x ] ; sh:select 'SELECT (COUNT(?c) AS ?r) { $x rdfs:subClassOf* ?c }' .
    :onlyHeight sh:parameter [ sh:path shnex:arg0 ] ; sh:bodyExpression [ sh:select 'SELECT ?h { $arg0 :h ?h }' ] .
"#;

/// Where a store of a known kind evaluates a case.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Place {
    Store,
    Local,
}

pub(crate) struct Case {
    pub(crate) text: String,
    pub(crate) place: Place,
    /// Each result as its focus node and any value that is not that node.
    expected: &'static str,
}

impl Case {
    pub(crate) fn shapes(&self) -> Shapes {
        shapes(&format!("{DEFINITIONS} {}", self.text))
    }

    pub(crate) fn fault(&self, source: &Source) -> Option<String> {
        let brief = |result: &String| {
            let words = Vec::from_iter(
                result.split(' ').map(|word| word.split("^^").next().unwrap().trim_matches(['<', '>', '"'])),
            );
            let has_path = self.text.starts_with(":S sh:targetClass :K ; sh:path") || words[1].contains("Closed");
            let value = words.get(if has_path { 3 } else { 2 }).filter(|value| **value != words[0]);
            value.map_or(words[0].to_owned(), |value| format!("{}={value}", words[0]))
        };
        let found = sorted(validate(&self.shapes(), source).iter().map(brief)).join(" ");
        (found != self.expected)
            .then(|| format!("{}\n  expected {:?}, found {found:?}", self.text.trim(), self.expected))
    }
}

fn cases_of(rows: &[(&str, &'static str)], place: Place, text: impl Fn(&str) -> String) -> Vec<Case> {
    rows.iter().map(|(part, expected)| Case { text: text(part), place, expected }).collect()
}

fn constraint(rest: &str) -> String {
    format!(":S sh:targetClass :K ; {rest} .")
}

fn query(body: &str) -> String {
    constraint(&format!("sh:sparql [ sh:select '''SELECT $this ?value {{ {body} }}''' ]"))
}

pub(crate) fn functions() -> Vec<Case> {
    let in_store = [
        ("$this :w ?w ; :h ?h BIND(:minus(?w, ?h) AS ?value)", "a=-1 b=3 b=4"),
        ("$this :w ?value FILTER(:less(:minus(?value, 1), 5))", "a=2 b=5"),
        ("$this :name ?n FILTER(!:less(?n, 1))", "a b c"),
        ("$this :w ?w BIND(:positive(?w - 5) AS ?value)", "a b c=2"),
        ("OPTIONAL { $this :h ?h } BIND(:orZero(?h) + :orZero() AS ?value)", "a=3 b=1 b=2 c=0"),
        ("OPTIONAL { $this :h ?h } BIND(:always(?h) AS ?value)", "a=1 b=1 b=1 c"),
        ("$this :knows ?value FILTER(:isKnown(?value) && !:isKnown(:K))", "a=b a=c b=a c"),
        ("BIND(:height($this) AS ?value)", "a=3 b=1 c"),
        ("$this :knows ?x BIND(:area(?x) AS ?value)", "a a=5 b=6 c"),
        ("$this :w ?w FILTER(?w * 2 = :total())", "c"),
        ("BIND(:count($this, :h) AS ?value)", "a=1 b=2 c=0"),
        ("OPTIONAL { $this :kind :M BIND(:kind AS ?p) } BIND(:count($this, ?p) AS ?value)", "a=10 b=10 c=2"),
        ("$this :w ?w BIND(:plus(?w, $this) AS ?value)", "a=3 b=7 c=7"),
        ("BIND(:onlyHeight($this) AS ?value)", "a=3 b c"),
        ("OPTIONAL { $this :knows ?value FILTER(:height(?value) = 1) }", "a=b b c"),
        (
            "{ SELECT $this (:minus(SUM(?h), 1) AS ?value) { $this :h ?h } GROUP BY $this HAVING (:less(1, COUNT(?h))) }",
            "b=2",
        ),
        ("$this :w ?w OPTIONAL { { SELECT $this ?value { $this :h ?value } } FILTER(?value > ?w) }", "a=3 b c"),
        ("$this :w ?w FILTER(?w > -9223372036854775809 && xsd:long(?w) = 7)", "c"),
        ("$this :list ?l . ?l list:member ?value", "a=b a=b a=c"),
        ("$this :list/list:member ?value FILTER(?value = :c)", "a=c"),
        ("$this :list ?l . ?l list:length ?value", "a=3 b=0"),
        ("$this :list ?l . ?l list:index ( ?value :b )", "a=0 a=2"),
        ("$this :list ?l . ?l list:index ( 1 ?value )", "a=c"),
        ("$this :knows ?value FILTER EXISTS { ?x :code ?code FILTER(sameTerm(?x, ?value)) }", "a=b a=c c"),
        ("?l list:member $this", "b b c"),
        ("{ SELECT $this (COUNT(?l) AS ?value) { ?l list:member $this } GROUP BY $this }", "b=2 c=1"),
        ("$this :w ?w ; :h ?h FILTER(:isBelow(DATATYPE(?w), DATATYPE(?h)))", "a b b"),
        ("$this :w ?w ; a ?type FILTER(:isWhole(DATATYPE(?w)) && :isWhole(?type) && !:isWhole($this))", "a b c"),
        ("$this :w ?w ; a ?type BIND(:depth(DATATYPE(?w)) + :depth(?type) AS ?value)", "a=2 b=2 c=3"),
        ("$this :w ?w BIND(DATATYPE(xsd:byte(?w * 20)) AS ?value)", "a=byte b=byte c"),
        ("{ SELECT $this (COUNT(?h) AS ?value) { $this :h ?h } GROUP BY $this ?value }", "a=1 b=2"),
        ("{ SELECT $this (STRLEN(?l) > 0 AS ?k) (COUNT(*) AS ?value) { $this :label ?l } GROUP BY ?k $this }", "a=2"),
    ];
    let local = [
        ("BIND(:tallest($this) AS ?value)", "a=3 b=2 c"),
        ("FILTER EXISTS { $this :knows ?x FILTER(:height(?x) = 3) }", "b"),
        ("$this :w ?w OPTIONAL { $this :knows ?value FILTER(:plus(?w, ?value) = 4) }", "a=b b c"),
    ];
    cases_of(&in_store, Place::Store, query).into_iter().chain(cases_of(&local, Place::Local, query)).collect()
}

/// The bodies of queries that only `--lenient` accepts.
pub(crate) const LENIENT_QUERIES: [(&str, &str); 8] = [
    ("VALUES ?value { 2 7 9 } $this :w ?value", "a=2 c=7"),
    ("VALUES $this { :b } $this :w ?value", "b=5"),
    ("$this :knows ?value MINUS { ?value :code ?code }", "b=a"),
    ("$this :knows ?value MINUS { ?value :knows $this }", "a=c"),
    ("$this :w ?value MINUS { $this :h ?h }", "a=2 b=5 c=7"),
    ("{ SELECT (SUM(?h) AS ?value) { $this :h ?h } }", "a=3 b=3 c=0"),
    ("$this :w ?value { SELECT (MAX(?w) AS ?most) { ?x :w ?w } } FILTER(?value = ?most)", "c=7"),
    ("$this :w ?value { SELECT ?w { ?x :w ?w } ORDER BY ?w LIMIT 1 } FILTER(?value = ?w)", "a=2"),
];

pub(crate) fn lenient() -> Vec<Case> {
    let local = [
        ("{ SELECT ?value { $this :h ?value } ORDER BY DESC(?value) LIMIT 1 }", "a=3 b=2"),
        ("FILTER EXISTS { { SELECT (COUNT(*) AS ?n) { $this :h ?h } } FILTER(?n != 1) }", "b c"),
    ];
    let text = |body: &str| query(body) + LENIENT;
    cases_of(&LENIENT_QUERIES, Place::Store, text).into_iter().chain(cases_of(&local, Place::Local, text)).collect()
}

fn expressions() -> Vec<Case> {
    let in_store = [
        ("sh:path :ok ; sh:expression sh:this", "b=false"),
        ("sh:expression [ sh:path :ok ]", "b c"),
        ("sh:expression [ :less ( [ sh:path :h ] [ sh:path :w ] ) ]", "a c"),
        ("sh:expression [ :less ( 2 [ :orZero ( [ sh:path :h ] ) ] ) ]", "b c"),
        ("sh:expression [ sparql:eq ( [ sh:count [ sh:path :knows ] ] 1 ) ]", "a"),
        ("sh:expression [ sparql:gt ( [ sh:sum [ sh:path :w ; sh:nodes [ sh:path :knows ] ] ] 7 ) ]", "b c"),
        ("sh:expression [ sparql:eq ( [ sh:max [ sh:union ( [ sh:path :w ] [ sh:path :h ] 4 ) ] ] 4 ) ]", "b c"),
        ("sh:expression [ sparql:eq ( 1 [ sh:count [ sh:intersection ( [ sh:path :knows ] sh:this ) ] ] ) ]", "a b"),
        ("sh:expression [ sparql:eq ( 1 [ sh:count [ sh:nodes [ sh:path :knows ] ; sh:minus :c ] ] ) ]", "c"),
        ("sh:expression [ sh:if [ sh:exists [ sh:path :code ] ] ; sh:then [ sh:path :ok ] ; sh:else true ]", "b c"),
        ("sh:expression [ sh:if [ sh:path :ok ] ; sh:then true ; sh:else false ]", "b c"),
        ("sh:path :h ; sh:values ( 1 [ sh:path :w ] ) ; sh:maxCount 2", "a b"),
        ("sh:expression [ sh:sparqlExpr '$this != :a' ]", "a"),
        ("sh:expression [ sh:ask 'ASK { $this :knows $this }' ]", "a b"),
        ("sh:not [ sh:expression [ sh:select 'SELECT (?w > 4 AS ?big) { $this :w ?w }' ] ]", "b c"),
        ("sh:path :h ; sh:values [ sh:path :w ] ; sh:maxInclusive 2", "a=3 b=5 c=7"),
        ("sh:path :h ; sh:values [ :minus ( [ sh:path :w ] 3 ) ] ; sh:maxCount 1 ; sh:minCount 1", "a b"),
        ("sh:path :h ; sh:values [ :minus ( [ sh:path :w ] 3 ) ] ; sh:minCount 3", "a b c"),
        ("sh:path :h ; sh:values [ sh:path :w ] ; sh:hasValue 2", "c"),
        ("sh:path :h ; sh:defaultValue [ sh:path :w ] ; sh:in ( 1 2 3 )", "c=7"),
        ("sh:path :none ; sh:values [ sh:path :code ] ; sh:defaultValue 1 ; sh:datatype xsd:string", "a=1"),
        ("sh:path :friend ; sh:values [ sh:path ( :knows :knows ) ] ; sh:class :L", "a b"),
    ];
    let local = [
        ("sh:expression [ sh:exists [ sh:filterShape [ sh:class :L ] ; sh:nodes [ sh:path :knows ] ] ]", "b"),
        (
            "sh:path :p ; sh:values [ sh:path :knows ] ; sh:qualifiedMinCount 2 ; sh:qualifiedValueShape [ sh:class :K ]",
            "b c",
        ),
        (
            "sh:path :p ; sh:values [ sh:sparqlExpr ':absent' ] ; sh:not [ sh:rootClass :absent ]",
            "a=absent b=absent c=absent",
        ),
    ];
    let targets = [
        ("sh:targetNode [ sh:select 'SELECT ?x { ?x :code ?code }' ]", "b c"),
        ("sh:targetNode [ sh:path :knows ; sh:nodes :a ]", "b c"),
        ("sh:targetNode [ sh:path [ sh:zeroOrMorePath :knows ] ; sh:nodes :absent ]", "absent"),
        ("sh:target [ sh:select 'SELECT ?this { ?this :w ?w FILTER(:height(?this) < ?w) }' ]", "b"),
    ];
    let text = |rest: &str| constraint(rest) + AS_1_2;
    let mut cases = cases_of(&in_store, Place::Store, text);
    cases.extend(cases_of(&local, Place::Local, text));
    cases.extend(cases_of(&targets, Place::Store, |target| format!(":S {target} ; sh:in ( ) .")));
    cases
}

pub(crate) fn dash() -> Vec<Case> {
    let constraints = [
        ("sh:path :name ; dash:singleLine true", r"c=two\nlines"),
        ("sh:path :name ; dash:singleLine false ; sh:minCount 1", ""),
        ("sh:path :knows ; dash:stem 'http://example.org/b'", "a=c b=a c"),
        ("sh:path :name ; dash:stem 'A'", r"a=Ann b=Bob c=two\nlines"),
        ("sh:path :knows ; dash:stem 'http://example.org/.' ; sh:targetNode :z", "a=b a=c b=a c"),
        ("sh:path :kind ; dash:rootClass :K", "c=M"),
        ("sh:path :h ; dash:hasValueIn ( 2 9 )", "a c"),
        ("dash:hasValueIn ( :a :c )", "b"),
        ("sh:path :knows ; dash:hasValueWithClass :L", "b"),
        ("sh:path :h ; dash:coExistsWith :code", "a c"),
        ("sh:path :kind ; dash:subSetOf rdf:type", "c=M"),
        ("sh:path :knows ; dash:nonRecursive true", "c"),
        ("sh:path [ sh:oneOrMorePath :knows ] ; dash:nonRecursive true", "a b c"),
        ("sh:path :knows ; dash:symmetric true", "a=c"),
        ("sh:path :code ; dash:uniqueValueForClass :L", "b=x"),
        ("sh:path :label ; sh:or dash:StringOrLangString ; sh:not [ sh:or dash:DateOrDateTime ]", ""),
        ("sh:path :w ; sh:or dash:HTMLOrStringOrLangString", "a=2 b=5 c=7"),
        ("sh:path [ sh:alternativePath ( :list :code ) ] ; sh:node dash:ListShape", "b=x c=x"),
        ("sh:path :kind ; sh:node dash:None", "c=L c=M"),
    ];
    let others = [
        (
            ":S sh:targetNode :c ; dash:closedByTypes true . :K sh:property [ sh:path :w ] , [ sh:path :name ] .
          :L sh:property [ sh:path :knows ] , [ sh:path :kind ] . :M sh:property [ sh:path :code ] .",
            "c=x",
        ),
        (":L a dash:ShapeClass ; sh:in ( ) .", "c"),
        (":S sh:target dash:AllSubjects ; sh:nodeKind sh:BlankNode .", "L a b c"),
        (":S sh:target [ a dash:AllObjectsTarget ] ; sh:not [ sh:in ( :M 7 :nowhere ) ] .", "7 M"),
        (":S sh:target [ a dash:HasValueTarget ; dash:predicate :code ; dash:object 'x' ] ; sh:class :L .", "b"),
        ("[] rsx:targetShape [ sh:path :h ; sh:minCount 2 ] ; sh:class :L .", "b"),
    ];
    let mut cases = cases_of(&constraints, Place::Store, constraint);
    cases.extend(cases_of(&others, Place::Store, |text| text.to_owned()));
    cases
}

pub(crate) fn all() -> impl Iterator<Item = Case> {
    [functions(), lenient(), expressions(), dash()].into_iter().flatten()
}

/// The default graph has [`DATA`].
pub(crate) const GRAPHS: [(&str, &str); 2] =
    [("a", ":a :w 2 , 9 . :m :next :n . :n :next :o ."), ("g", ":a :w 2 . :b :w 6 .")];

pub(crate) fn graphs() -> Vec<Case> {
    let in_store = [
        ("GRAPH :g { $this :w ?value }", "a=2 b=6"),
        ("GRAPH ?value { $this :w ?w }", "a a a=g b=g"),
        ("GRAPH $this { ?x :w ?value } FILTER NOT EXISTS { GRAPH :g { ?x :w ?value } }", "a=9"),
        ("GRAPH ?g { ?x :w ?value FILTER(?x = $this && NOT EXISTS { :b :w ?any }) }", "a=2 a=9"),
        ("GRAPH :g { OPTIONAL { $this :w ?value } }", "a=2 b=6 c"),
        ("GRAPH :absent { OPTIONAL { $this :w ?value } }", ""),
        ("GRAPH ?value { FILTER NOT EXISTS { $this :w ?w } }", "b=a c=a c=g"),
        ("$this :w 7 GRAPH ?g { :m :next/:next? ?value }", "c=n c=o"),
        ("GRAPH :g { BIND(:count($this, :w) AS ?value) }", "a=1 b=1 c=0"),
    ];
    let local = [("{ SELECT $this ?value { GRAPH ?g { $this :w ?value } } ORDER BY DESC(?value) LIMIT 1 }", "a=9 b=6")];
    cases_of(&in_store, Place::Store, query).into_iter().chain(cases_of(&local, Place::Local, query)).collect()
}
