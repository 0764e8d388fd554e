-- Each row is a validation result. check_number says which constraint the focus fails:
--    1  sh:hasValue :a of :ZeroOrMorePath

WITH RECURSIVE
targets_1 AS (
  SELECT s AS node FROM triples
  WHERE p = md5_number('<http://example.org/t>')
),
listed_2 AS (
  SELECT unnest([md5_number('<http://example.org/a>')]::UHUGEINT[]) AS node
),
nodes_3 AS (
  SELECT t.s AS node FROM listed_2 r
  JOIN triples t ON t.o = r.node AND t.p = md5_number('<http://example.org/p>')
  UNION
  SELECT t.s AS node FROM nodes_3 r
  JOIN triples t ON t.o = r.node AND t.p = md5_number('<http://example.org/p>')
),
nodes_4 AS (
  SELECT node FROM listed_2
  UNION
  SELECT node FROM nodes_3
),
kept_5 AS (
  SELECT * FROM targets_1
  WHERE node NOT IN (SELECT node FROM nodes_4)
),
answer AS (
  SELECT * FROM (
    SELECT node, node, NULL::UHUGEINT, 1, NULL::VARCHAR FROM (SELECT DISTINCT node FROM kept_5)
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
