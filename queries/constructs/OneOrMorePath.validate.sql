-- Each row is a validation result. check_number says which constraint the focus fails:
--    1  sh:nodeKind sh:IRI of :OneOrMorePath

WITH RECURSIVE
targets_1 AS (
  SELECT s AS node FROM triples
  WHERE p = md5_number('<http://example.org/t>')
),
pairs_2 AS (
  SELECT DISTINCT node AS start, node FROM targets_1
),
edges_3 AS (
  SELECT 1 AS state, s AS here, o AS there FROM triples WHERE p = md5_number('<http://example.org/p>')
  UNION ALL
  SELECT 2 AS state, s AS here, o AS there FROM triples WHERE p = md5_number('<http://example.org/q>')
),
run_4 AS (
  SELECT pairs_2.start, node, 0 AS state FROM pairs_2
  UNION
  SELECT r.start, e.there, e.state FROM run_4 r
  JOIN (VALUES (0, 1), (1, 2), (2, 1)) m(state, next) ON m.state = r.state
  JOIN edges_3 e ON e.state = m.next AND e.here = r.node
),
pairs_5 AS (
  SELECT DISTINCT r.start, node FROM run_4 r WHERE state IN (2)
),
passing_6 AS (
  SELECT id AS node FROM terms
  WHERE kind IN ('iri')
    AND id IN (SELECT node FROM pairs_5)
),
kept_7 AS (
  SELECT * FROM pairs_5
  WHERE node NOT IN (SELECT node FROM passing_6)
),
answer AS (
  SELECT * FROM (
    SELECT start, node, NULL::UHUGEINT, 1, NULL::VARCHAR FROM kept_7
  ) each_row(focus, value, path, check_number, found)
),
spelled AS (
  SELECT id, CASE
    WHEN kind = 'iri' THEN '<' || text || '>'
    WHEN kind = 'blank' THEN '_:' || text
    WHEN kind = 'triple' THEN text
    WHEN language IS NOT NULL THEN '"' || text || '"@' || language
    WHEN datatype = 'http://www.w3.org/2001/XMLSchema#string' THEN '"' || text || '"'
    ELSE '"' || text || '"^^<' || datatype || '>'
  END AS term
  FROM terms
  WHERE id IN (SELECT focus FROM answer UNION ALL SELECT value FROM answer UNION ALL SELECT path FROM answer)
)
SELECT the_focus.term AS focus, the_value.term AS value, the_path.term AS path, check_number, found
FROM answer
LEFT JOIN spelled the_focus ON the_focus.id = answer.focus
LEFT JOIN spelled the_value ON the_value.id = answer.value
LEFT JOIN spelled the_path ON the_path.id = answer.path;
