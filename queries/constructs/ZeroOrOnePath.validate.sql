-- Each row is a validation result. check_number says which constraint the focus fails:
--    1  sh:nodeKind sh:IRI of :ZeroOrOnePath

WITH
targets_1 AS (
  SELECT s AS node FROM triples
  WHERE p = md5_number('<http://example.org/t>')
),
pairs_2 AS (
  SELECT DISTINCT node AS start, node FROM targets_1
),
pairs_3 AS (
  SELECT DISTINCT r.start, t.o AS node FROM pairs_2 r
  JOIN triples t ON t.s = r.node AND t.p = md5_number('<http://example.org/p>')
),
pairs_4 AS (
  SELECT pairs_2.start, node FROM pairs_2
  UNION
  SELECT pairs_3.start, node FROM pairs_3
),
passing_5 AS (
  SELECT id AS node FROM terms
  WHERE kind IN ('iri')
    AND id IN (SELECT node FROM pairs_4)
),
kept_6 AS (
  SELECT * FROM pairs_4
  WHERE node NOT IN (SELECT node FROM passing_5)
),
answer AS (
  SELECT * FROM (
    SELECT start, node, NULL::UHUGEINT, 1, NULL::VARCHAR FROM kept_6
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
