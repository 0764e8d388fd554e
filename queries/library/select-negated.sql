-- Each row is a node that conforms.
-- The shapes are negated: a node conforms here if it fails them.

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
  WHERE p = md5_number('<https://schema.org/name>')
),
having_6 AS (
  SELECT start AS node FROM pairs_5
),
refutations_7 AS (
  SELECT start, node, language FROM pairs_5 JOIN terms ON id = node
  WHERE language IS NOT NULL
  QUALIFY count(*) OVER (PARTITION BY start, language) > 1
),
refutations_8 AS (
  SELECT * FROM refutations_7 WHERE start IN (SELECT node FROM targets_4)
),
refuted_9 AS (
  SELECT start AS node FROM refutations_8
),
pairs_10 AS (
  SELECT s AS start, o AS node FROM triples
  WHERE p = md5_number('<https://schema.org/author>')
),
having_11 AS (
  SELECT start AS node FROM pairs_10
),
pairs_12 AS (
  SELECT s AS start, o AS node FROM triples
  WHERE p = md5_number('<https://schema.org/author>') AND s IN (SELECT node FROM targets_4)
),
passing_13 AS (
  SELECT id AS node FROM terms
  WHERE datatype = 'http://www.w3.org/2001/XMLSchema#string' AND is_well_formed
    AND id IN (SELECT node FROM pairs_5)
),
having_14 AS (
  SELECT start AS node FROM pairs_5
  WHERE node NOT IN (SELECT node FROM passing_13)
),
pairs_15 AS (
  SELECT s AS start, o AS node FROM triples
  WHERE p = md5_number('<http://www.w3.org/1999/02/22-rdf-syntax-ns#type>') AND s IN (SELECT node FROM pairs_12)
),
listed_16 AS (
  SELECT unnest([md5_number('<https://schema.org/Person>')]::UHUGEINT[]) AS node
),
nodes_17 AS (
  SELECT t.s AS node FROM listed_16 r
  JOIN triples t ON t.o = r.node AND t.p = md5_number('<http://www.w3.org/2000/01/rdf-schema#subClassOf>')
  UNION
  SELECT t.s AS node FROM nodes_17 r
  JOIN triples t ON t.o = r.node AND t.p = md5_number('<http://www.w3.org/2000/01/rdf-schema#subClassOf>')
),
nodes_18 AS (
  SELECT node FROM listed_16
  UNION
  SELECT node FROM nodes_17
),
having_19 AS (
  SELECT start AS node FROM pairs_15
  WHERE node IN (SELECT node FROM nodes_18)
),
having_20 AS (
  SELECT start AS node FROM pairs_12
  WHERE (node NOT IN (SELECT node FROM having_6)
    OR node IN (SELECT node FROM having_14)
    OR node NOT IN (SELECT node FROM having_19))
),
pairs_21 AS (
  SELECT s AS start, o AS node FROM triples
  WHERE p = md5_number('<https://schema.org/datePublished>')
),
having_22 AS (
  SELECT start AS node FROM pairs_21
  GROUP BY start HAVING count(*) >= 2
),
passing_23 AS (
  SELECT id AS node FROM terms
  WHERE datatype = 'http://www.w3.org/2001/XMLSchema#gYear' AND is_well_formed
    AND id IN (SELECT node FROM pairs_21)
),
having_24 AS (
  SELECT start AS node FROM pairs_21
  WHERE node NOT IN (SELECT node FROM passing_23)
),
pairs_25 AS (
  SELECT s AS start, o AS node FROM triples
  WHERE p = md5_number('<http://example.org/library/shelf>') AND s IN (SELECT node FROM targets_4)
),
listed_26 AS (
  SELECT unnest([md5_number('<http://example.org/library/building>')]::UHUGEINT[]) AS node
),
nodes_27 AS (
  SELECT t.s AS node FROM listed_26 r
  JOIN triples t ON t.o = r.node AND t.p = md5_number('<https://schema.org/containedInPlace>')
  UNION
  SELECT t.s AS node FROM nodes_27 r
  JOIN triples t ON t.o = r.node AND t.p = md5_number('<https://schema.org/containedInPlace>')
),
nodes_28 AS (
  SELECT node FROM listed_26
  UNION
  SELECT node FROM nodes_27
),
having_29 AS (
  SELECT start AS node FROM pairs_25
  WHERE node IN (SELECT node FROM nodes_28)
),
kept_30 AS (
  SELECT node FROM targets_4
  WHERE (node NOT IN (SELECT node FROM having_6)
    OR node IN (SELECT node FROM refuted_9)
    OR node NOT IN (SELECT node FROM having_11)
    OR node IN (SELECT node FROM having_20)
    OR node IN (SELECT node FROM having_22)
    OR node IN (SELECT node FROM having_24)
    OR node NOT IN (SELECT node FROM having_29))
),
answer AS (
  SELECT DISTINCT * FROM (
    SELECT node FROM kept_30
  ) each_row(node)
),
spelled AS (
  SELECT id, CASE
    WHEN kind = 'iri' THEN '<' || text || '>'
    WHEN kind = 'blank' THEN '_:' || text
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
