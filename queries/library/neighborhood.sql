-- Each row is a triple that shows why a node conforms.

WITH RECURSIVE
absent AS MATERIALIZED (
  SELECT * FROM (VALUES
    (md5_number('<http://example.org/library/emma>'), 'iri', 'http://example.org/library/emma', NULL, NULL, true, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL)
  ) listed(id, kind, text, datatype, language, is_well_formed, family, digits, as_float, as_double, is_zoned, instant, instant2, instant3, instant4)
  ANTI JOIN terms USING (id)
),
all_terms AS NOT MATERIALIZED (
  SELECT * FROM terms UNION ALL SELECT * FROM absent
),
listed_1 AS (
  SELECT unnest([md5_number('<http://example.org/library/emma>')]::UHUGEINT[]) AS node
),
pairs_2 AS (
  SELECT s AS start, o AS node FROM triples
  WHERE p = md5_number('<https://schema.org/name>') AND s IN (SELECT node FROM listed_1)
),
having_3 AS (
  SELECT start AS node FROM pairs_2
),
refutations_4 AS (
  SELECT start, node, language FROM pairs_2 JOIN all_terms ON id = node
  WHERE language IS NOT NULL
  QUALIFY count(*) OVER (PARTITION BY start, language) > 1
),
refuted_5 AS (
  SELECT start AS node FROM refutations_4
),
pairs_6 AS (
  SELECT s AS start, o AS node FROM triples
  WHERE p = md5_number('<https://schema.org/author>') AND s IN (SELECT node FROM listed_1)
),
having_7 AS (
  SELECT start AS node FROM pairs_6
),
pairs_8 AS (
  SELECT s AS start, o AS node FROM triples
  WHERE p = md5_number('<https://schema.org/name>') AND s IN (SELECT node FROM pairs_6)
),
having_9 AS (
  SELECT start AS node FROM pairs_8
),
passing_10 AS (
  SELECT id AS node FROM all_terms
  WHERE datatype = 'http://www.w3.org/2001/XMLSchema#string' AND is_well_formed
    AND id IN (SELECT node FROM pairs_8)
),
having_11 AS (
  SELECT start AS node FROM pairs_8
  WHERE node NOT IN (SELECT node FROM passing_10)
),
pairs_12 AS (
  SELECT s AS start, o AS node FROM triples
  WHERE p = md5_number('<http://www.w3.org/1999/02/22-rdf-syntax-ns#type>') AND s IN (SELECT node FROM pairs_6)
),
listed_13 AS (
  SELECT unnest([md5_number('<https://schema.org/Person>')]::UHUGEINT[]) AS node
),
nodes_14 AS (
  SELECT t.s AS node FROM listed_13 r
  JOIN triples t ON t.o = r.node AND t.p = md5_number('<http://www.w3.org/2000/01/rdf-schema#subClassOf>')
  UNION
  SELECT t.s AS node FROM nodes_14 r
  JOIN triples t ON t.o = r.node AND t.p = md5_number('<http://www.w3.org/2000/01/rdf-schema#subClassOf>')
),
nodes_15 AS (
  SELECT node FROM listed_13
  UNION
  SELECT node FROM nodes_14
),
having_16 AS (
  SELECT start AS node FROM pairs_12
  WHERE node IN (SELECT node FROM nodes_15)
),
having_17 AS (
  SELECT start AS node FROM pairs_6
  WHERE (node NOT IN (SELECT node FROM having_9)
    OR node IN (SELECT node FROM having_11)
    OR node NOT IN (SELECT node FROM having_16))
),
pairs_18 AS (
  SELECT s AS start, o AS node FROM triples
  WHERE p = md5_number('<https://schema.org/datePublished>') AND s IN (SELECT node FROM listed_1)
),
having_19 AS (
  SELECT start AS node FROM pairs_18
  GROUP BY start HAVING count(*) >= 2
),
passing_20 AS (
  SELECT id AS node FROM all_terms
  WHERE datatype = 'http://www.w3.org/2001/XMLSchema#gYear' AND is_well_formed
    AND id IN (SELECT node FROM pairs_18)
),
having_21 AS (
  SELECT start AS node FROM pairs_18
  WHERE node NOT IN (SELECT node FROM passing_20)
),
pairs_22 AS (
  SELECT s AS start, o AS node FROM triples
  WHERE p = md5_number('<http://example.org/library/shelf>') AND s IN (SELECT node FROM listed_1)
),
listed_23 AS (
  SELECT unnest([md5_number('<http://example.org/library/building>')]::UHUGEINT[]) AS node
),
nodes_24 AS (
  SELECT t.s AS node FROM listed_23 r
  JOIN triples t ON t.o = r.node AND t.p = md5_number('<https://schema.org/containedInPlace>')
  UNION
  SELECT t.s AS node FROM nodes_24 r
  JOIN triples t ON t.o = r.node AND t.p = md5_number('<https://schema.org/containedInPlace>')
),
nodes_25 AS (
  SELECT node FROM listed_23
  UNION
  SELECT node FROM nodes_24
),
having_26 AS (
  SELECT start AS node FROM pairs_22
  WHERE node IN (SELECT node FROM nodes_25)
),
kept_27 AS (
  SELECT node FROM listed_1
  WHERE (node IN (SELECT node FROM having_3)
    AND node NOT IN (SELECT node FROM refuted_5)
    AND node IN (SELECT node FROM having_7)
    AND node NOT IN (SELECT node FROM having_17)
    AND node NOT IN (SELECT node FROM having_19)
    AND node NOT IN (SELECT node FROM having_21)
    AND node IN (SELECT node FROM having_26))
),
nodes_28 AS (
  SELECT DISTINCT o AS node FROM triples
  WHERE p = md5_number('<https://schema.org/author>') AND s IN (SELECT node FROM kept_27)
),
nodes_29 AS (
  SELECT DISTINCT o AS node FROM triples
  WHERE p = md5_number('<http://www.w3.org/1999/02/22-rdf-syntax-ns#type>') AND s IN (SELECT node FROM nodes_28)
),
nodes_30 AS (
  SELECT t.o AS node FROM nodes_29 r
  JOIN triples t ON t.s = r.node AND t.p = md5_number('<http://www.w3.org/2000/01/rdf-schema#subClassOf>')
  UNION
  SELECT t.o AS node FROM nodes_30 r
  JOIN triples t ON t.s = r.node AND t.p = md5_number('<http://www.w3.org/2000/01/rdf-schema#subClassOf>')
),
nodes_31 AS (
  SELECT node FROM nodes_29
  UNION
  SELECT node FROM nodes_30
),
kept_32 AS (
  SELECT node FROM nodes_31
  WHERE node = md5_number('<https://schema.org/Person>')
),
nodes_33 AS (
  SELECT t.s AS node FROM kept_32 r
  JOIN triples t ON t.o = r.node AND t.p = md5_number('<http://www.w3.org/2000/01/rdf-schema#subClassOf>')
  UNION
  SELECT t.s AS node FROM nodes_33 r
  JOIN triples t ON t.o = r.node AND t.p = md5_number('<http://www.w3.org/2000/01/rdf-schema#subClassOf>')
),
nodes_34 AS (
  SELECT node FROM kept_32
  UNION
  SELECT node FROM nodes_33
),
nodes_35 AS (
  SELECT DISTINCT o AS node FROM triples
  WHERE p = md5_number('<http://example.org/library/shelf>') AND s IN (SELECT node FROM kept_27)
),
nodes_36 AS (
  SELECT t.o AS node FROM nodes_35 r
  JOIN triples t ON t.s = r.node AND t.p = md5_number('<https://schema.org/containedInPlace>')
  UNION
  SELECT t.o AS node FROM nodes_36 r
  JOIN triples t ON t.s = r.node AND t.p = md5_number('<https://schema.org/containedInPlace>')
),
nodes_37 AS (
  SELECT node FROM nodes_35
  UNION
  SELECT node FROM nodes_36
),
kept_38 AS (
  SELECT node FROM nodes_37
  WHERE node = md5_number('<http://example.org/library/building>')
),
nodes_39 AS (
  SELECT t.s AS node FROM kept_38 r
  JOIN triples t ON t.o = r.node AND t.p = md5_number('<https://schema.org/containedInPlace>')
  UNION
  SELECT t.s AS node FROM nodes_39 r
  JOIN triples t ON t.o = r.node AND t.p = md5_number('<https://schema.org/containedInPlace>')
),
nodes_40 AS (
  SELECT node FROM kept_38
  UNION
  SELECT node FROM nodes_39
),
answer AS (
  SELECT DISTINCT * FROM (
    SELECT s, p, o FROM triples
    WHERE p = md5_number('<https://schema.org/name>') AND s IN (SELECT node FROM kept_27)
    UNION ALL
    SELECT s, p, o FROM triples
    WHERE p = md5_number('<https://schema.org/author>') AND s IN (SELECT node FROM kept_27)
    UNION ALL
    SELECT s, p, o FROM triples
    WHERE p = md5_number('<https://schema.org/name>') AND s IN (SELECT node FROM nodes_28)
    UNION ALL
    SELECT s, p, o FROM triples
    WHERE p = md5_number('<http://www.w3.org/1999/02/22-rdf-syntax-ns#type>') AND s IN (SELECT node FROM nodes_28)
      AND o IN (SELECT node FROM nodes_34)
    UNION ALL
    SELECT s, p, o FROM triples
    WHERE p = md5_number('<http://www.w3.org/2000/01/rdf-schema#subClassOf>') AND s IN (SELECT node FROM nodes_31)
      AND o IN (SELECT node FROM nodes_34)
    UNION ALL
    SELECT s, p, o FROM triples
    WHERE p = md5_number('<https://schema.org/datePublished>') AND s IN (SELECT node FROM kept_27)
    UNION ALL
    SELECT s, p, o FROM triples
    WHERE p = md5_number('<http://example.org/library/shelf>') AND s IN (SELECT node FROM kept_27)
      AND o IN (SELECT node FROM nodes_40)
    UNION ALL
    SELECT s, p, o FROM triples
    WHERE p = md5_number('<https://schema.org/containedInPlace>') AND s IN (SELECT node FROM nodes_37)
      AND o IN (SELECT node FROM nodes_40)
  ) each_row(s, p, o)
),
spelled AS (
  SELECT id, CASE
    WHEN kind = 'iri' THEN '<' || text || '>'
    WHEN kind = 'blank' THEN '_:' || text
    WHEN language IS NOT NULL THEN '"' || text || '"@' || language
    WHEN datatype = 'http://www.w3.org/2001/XMLSchema#string' THEN '"' || text || '"'
    ELSE '"' || text || '"^^<' || datatype || '>'
  END AS term
  FROM all_terms
  WHERE id IN (SELECT s FROM answer UNION ALL SELECT p FROM answer UNION ALL SELECT o FROM answer)
)
SELECT the_s.term AS s, the_p.term AS p, the_o.term AS o
FROM answer
LEFT JOIN spelled the_s ON the_s.id = answer.s
LEFT JOIN spelled the_p ON the_p.id = answer.p
LEFT JOIN spelled the_o ON the_o.id = answer.o;
