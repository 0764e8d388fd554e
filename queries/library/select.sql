-- Each row is a node that conforms.

WITH RECURSIVE
listed_1 AS (
  SELECT unnest([md5_number('<https://schema.org/Book>')]::UHUGEINT[]) AS node
),
nodes_2 AS (
  SELECT t.s AS node FROM listed_1 r
  JOIN triples t ON t.o = r.node AND t.p = md5_number('<http://www.w3.org/2000/01/rdf-schema#subClassOf>')
  UNION
  SELECT t.s AS node FROM nodes_2 r
  JOIN triples t ON t.o = r.node AND t.p = md5_number('<http://www.w3.org/2000/01/rdf-schema#subClassOf>')
),
nodes_3 AS (
  SELECT node FROM listed_1
  UNION
  SELECT node FROM nodes_2
),
targets_4 AS (
  SELECT s AS node FROM triples
  WHERE p = md5_number('<http://www.w3.org/1999/02/22-rdf-syntax-ns#type>') AND o IN (SELECT node FROM nodes_3)
),
pairs_5 AS (
  SELECT s AS start, o AS node FROM triples
  WHERE p = md5_number('<https://schema.org/datePublished>')
),
passing_6 AS (
  SELECT id AS node FROM terms
  WHERE datatype = 'http://www.w3.org/2001/XMLSchema#gYear' AND is_well_formed
    AND id IN (SELECT node FROM pairs_5)
),
having_7 AS (
  SELECT start AS node FROM pairs_5
  WHERE node NOT IN (SELECT node FROM passing_6)
),
pairs_8 AS (
  SELECT s AS start, o AS node FROM triples
  WHERE p = md5_number('<https://schema.org/name>')
),
having_9 AS (
  SELECT start AS node FROM pairs_8
),
tagged_10 AS (
  SELECT r.start, r.node AS stop1, regexp_replace(language, '--(ltr|rtl)$', '') AS node FROM pairs_8 r JOIN terms ON id = r.node
  WHERE language IS NOT NULL AND id IN (SELECT node FROM pairs_8)
),
columns_11 AS (
  SELECT r.start, r.node AS stop1, r.stop1 AS node FROM tagged_10 r
),
having_12 AS (
  SELECT r.start, r.stop1 AS node FROM columns_11 r
  GROUP BY ALL HAVING count(*) >= 2
),
columns_13 AS (
  SELECT r.start AS node FROM having_12 r
),
pairs_14 AS (
  SELECT s AS start, o AS node FROM triples
  WHERE p = md5_number('<https://schema.org/author>')
),
having_15 AS (
  SELECT start AS node FROM pairs_14
),
pairs_16 AS (
  SELECT s AS start, o AS node FROM triples
  WHERE p = md5_number('<https://schema.org/author>') AND s IN (SELECT node FROM targets_4)
),
passing_17 AS (
  SELECT id AS node FROM terms
  WHERE datatype = 'http://www.w3.org/2001/XMLSchema#string' AND is_well_formed
    AND id IN (SELECT node FROM pairs_8)
),
having_18 AS (
  SELECT start AS node FROM pairs_8
  WHERE node NOT IN (SELECT node FROM passing_17)
),
pairs_19 AS (
  SELECT s AS start, o AS node FROM triples
  WHERE p = md5_number('<http://www.w3.org/1999/02/22-rdf-syntax-ns#type>') AND s IN (SELECT node FROM pairs_16)
),
listed_20 AS (
  SELECT unnest([md5_number('<https://schema.org/Person>')]::UHUGEINT[]) AS node
),
nodes_21 AS (
  SELECT t.s AS node FROM listed_20 r
  JOIN triples t ON t.o = r.node AND t.p = md5_number('<http://www.w3.org/2000/01/rdf-schema#subClassOf>')
  UNION
  SELECT t.s AS node FROM nodes_21 r
  JOIN triples t ON t.o = r.node AND t.p = md5_number('<http://www.w3.org/2000/01/rdf-schema#subClassOf>')
),
nodes_22 AS (
  SELECT node FROM listed_20
  UNION
  SELECT node FROM nodes_21
),
having_23 AS (
  SELECT start AS node FROM pairs_19
  WHERE node IN (SELECT node FROM nodes_22)
),
having_24 AS (
  SELECT start AS node FROM pairs_16
  WHERE (node IN (SELECT node FROM having_18)
    OR node NOT IN (SELECT node FROM having_9)
    OR node NOT IN (SELECT node FROM having_23))
),
having_25 AS (
  SELECT start AS node FROM pairs_5
  GROUP BY start HAVING count(*) >= 2
),
pairs_26 AS (
  SELECT s AS start, o AS node FROM triples
  WHERE p = md5_number('<http://example.org/library/shelf>') AND s IN (SELECT node FROM targets_4)
),
listed_27 AS (
  SELECT unnest([md5_number('<http://example.org/library/building>')]::UHUGEINT[]) AS node
),
nodes_28 AS (
  SELECT t.s AS node FROM listed_27 r
  JOIN triples t ON t.o = r.node AND t.p = md5_number('<https://schema.org/containedInPlace>')
  UNION
  SELECT t.s AS node FROM nodes_28 r
  JOIN triples t ON t.o = r.node AND t.p = md5_number('<https://schema.org/containedInPlace>')
),
nodes_29 AS (
  SELECT node FROM listed_27
  UNION
  SELECT node FROM nodes_28
),
having_30 AS (
  SELECT start AS node FROM pairs_26
  WHERE node IN (SELECT node FROM nodes_29)
),
kept_31 AS (
  SELECT * FROM targets_4
  WHERE (node NOT IN (SELECT node FROM having_7)
    AND node IN (SELECT node FROM having_9)
    AND node NOT IN (SELECT node FROM columns_13)
    AND node IN (SELECT node FROM having_15)
    AND node NOT IN (SELECT node FROM having_24)
    AND node NOT IN (SELECT node FROM having_25)
    AND node IN (SELECT node FROM having_30))
),
answer AS (
  SELECT DISTINCT * FROM (
    SELECT node FROM kept_31
  ) each_row(node)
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
  WHERE id IN (SELECT node FROM answer)
)
SELECT the_node.term AS node
FROM answer
LEFT JOIN spelled the_node ON the_node.id = answer.node;
