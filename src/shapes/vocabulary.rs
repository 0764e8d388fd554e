//! The terms of SHACL and its neighbours, sorted by what we do with them.

use oxrdf::{NamedNode, NamedNodeRef};

pub(crate) const SH: &str = "http://www.w3.org/ns/shacl#";
pub(super) const DASH: &str = "http://datashapes.org/dash#";
pub(super) const RSX_TARGET_SHAPE: NamedNodeRef<'_> =
    NamedNodeRef::new_unchecked("http://rdf4j.org/shacl-extensions#targetShape");
pub(super) const OWL_IMPORTS: NamedNodeRef<'_> = NamedNodeRef::new_unchecked("http://www.w3.org/2002/07/owl#imports");
pub(super) const OWL_VERSION_IRI: NamedNodeRef<'_> =
    NamedNodeRef::new_unchecked("http://www.w3.org/2002/07/owl#versionIRI");

pub(crate) fn sh(name: &str) -> NamedNode {
    NamedNode::new_unchecked(format!("{SH}{name}"))
}

pub(crate) fn owl(name: &str) -> NamedNode {
    NamedNode::new_unchecked(format!("http://www.w3.org/2002/07/owl#{name}"))
}

/// Whether a list of words has this one.
pub(super) fn has(words: &str, word: &str) -> bool {
    words.split_ascii_whitespace().any(|listed| listed == word)
}

/// The predicates whose subject is a shape, whatever its type.
pub(super) const OF_SHAPES: &str = "targetClass targetNode targetSubjectsOf targetObjectsOf target \
    class datatype nodeKind minCount maxCount minExclusive minInclusive maxExclusive maxInclusive minLength maxLength \
    pattern flags languageIn uniqueLang equals disjoint lessThan lessThanOrEquals not and or xone node property \
    qualifiedValueShape qualifiedMinCount qualifiedMaxCount qualifiedValueShapesDisjoint closed ignoredProperties \
    hasValue in sparql js expression targetWhere singleLine memberShape minListLength maxListLength uniqueMembers \
    nodeByExpression reifierShape reificationRequired someValue subsetOf rootClass uniqueValuesFor";

/// The other predicates of SHACL, its Advanced Features and its JavaScript extensions.
pub(super) const OTHER_PREDICATES: &str = "path inversePath alternativePath zeroOrMorePath oneOrMorePath \
    zeroOrOnePath deactivated message severity name description order group defaultValue \
    select ask construct update prefixes declare prefix namespace parameter optional labelTemplate validator \
    nodeValidator propertyValidator shapesGraph suggestedShapesGraph entailment shapesGraphWellFormed \
    conforms result detail focusNode resultMessage resultPath resultSeverity sourceConstraint sourceShape \
    sourceConstraintComponent value resultAnnotation annotationProperty annotationValue annotationVarName \
    rule condition subject predicate object returnType filterShape nodes intersection union values \
    jsFunctionName jsLibrary jsLibraryURL intent agentInstruction codeIdentifier unit shape conformanceDisallows \
    conformsToShapesGraph sparqlExpr bodyExpression";

/// The predicates that mean something in a node expression, and on a shape are a slip.
pub(super) const OF_EXPRESSIONS: &str =
    "exists if then else count min max sum minus distinct limit offset orderBy desc groupConcat separator";

/// Every type in the SHACL namespace that a shapes graph has a use for.
pub(super) const CLASSES: &str = "Shape NodeShape PropertyShape PropertyGroup Severity NodeKind ConstraintComponent \
    Parameter Parameterizable Validator SPARQLAskValidator SPARQLSelectValidator SPARQLConstraint SPARQLExecutable \
    SPARQLAskExecutable SPARQLSelectExecutable SPARQLConstructExecutable SPARQLUpdateExecutable PrefixDeclaration \
    Target TargetType SPARQLTarget SPARQLTargetType Function SPARQLFunction Rule TripleRule SPARQLRule \
    ResultAnnotation AbstractResult ValidationResult ValidationReport JSExecutable JSConstraint JSFunction JSLibrary \
    JSRule JSTarget JSTargetType JSValidator ShapeClass DataGraph ShapesGraph ListParameterExpressionFunction \
    SelectExpression SPARQLExprExpression";

/// The constraints of DASH that we check, and those that we do not. Its other terms are hints for forms.
pub(super) const DASH_CHECKED: &str = "closedByTypes coExistsWith hasValueIn hasValueWithClass nonRecursive \
    rootClass singleLine stem subSetOf symmetric uniqueValueForClass uriStart";
pub(super) const DASH_NOT_CHECKED: &str = "indexed reifiableBy abstract";

/// The vocabularies that describe things and constrain none, without their scheme. SHACL's is judged apart.
pub(super) const DESCRIPTIVE_NAMESPACES: [&str; 10] = [
    "www.w3.org/",
    "purl.org/dc/",
    "purl.org/vocab/",
    "purl.org/pav/",
    "purl.obolibrary.org/",
    "www.geneontology.org/formats/",
    "schema.org/",
    "xmlns.com/foaf/",
    "creativecommons.org/",
    "topbraid.org/swa",
];

/// Words in the names of predicates that document a shape, or say how to show it.
pub(super) const DESCRIPTIVE_WORDS: &str = "label name title description definition comment note notes remark text \
    summary documentation doc docs example examples help hint tip tooltip message explanation rationale reference \
    references source see link url uri homepage author creator contributor owner contact publisher license licence \
    created modified updated issued version status deprecated replaced replaces history todo id identifier tag tags \
    keyword category level priority obligation origin \
    editor viewer widget form ui view display displayed show render icon color colour style css width height \
    order sort position group section tab layout placeholder hidden visible read readonly editable default \
    suggestion role template";

/// Words in the names of predicates that restrict or select nodes.
pub(super) const RESTRICTIVE_WORDS: &str = "target constraint rule validator check must min max minimum maximum \
    exactly unique required requires mandatory allowed forbidden disallowed pattern regex expression sparql";

/// Those of them that make a name restrictive whatever follows.
pub(super) const BOUNDING_WORDS: &str = "target must min max minimum maximum exactly unique required allowed";

/// The listed word that `word` is most likely a slip for.
pub(super) fn nearest<'a>(word: &str, words: impl Iterator<Item = &'a str>) -> Option<&'a str> {
    let distance = |listed: &str| strsim::damerau_levenshtein(&word.to_lowercase(), &listed.to_lowercase());
    words
        .map(|listed| (distance(listed), listed))
        .min()
        .filter(|(far, _)| *far <= 1 + word.len() / 5)
        .map(|(_, listed)| listed)
}
