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
  WHERE p = md5_number('<https://schema.org/datePublished>') AND s IN (SELECT node FROM listed_1)
),
passing_3 AS (
  SELECT id AS node FROM all_terms
  WHERE datatype = 'http://www.w3.org/2001/XMLSchema#gYear' AND is_well_formed
    AND id IN (SELECT node FROM pairs_2)
),
having_4 AS (
  SELECT start AS node FROM pairs_2
  WHERE node NOT IN (SELECT node FROM passing_3)
),
pairs_5 AS (
  SELECT s AS start, o AS node FROM triples
  WHERE p = md5_number('<https://schema.org/name>') AND s IN (SELECT node FROM listed_1)
),
having_6 AS (
  SELECT start AS node FROM pairs_5
),
tagged_7 AS (
  SELECT r.start, r.node AS stop1, regexp_replace(language, '--(ltr|rtl)$', '') AS node FROM pairs_5 r JOIN all_terms ON id = r.node
  WHERE language IS NOT NULL AND id IN (SELECT node FROM pairs_5)
),
columns_8 AS (
  SELECT r.start, r.node AS stop1, r.stop1 AS node FROM tagged_7 r
),
having_9 AS (
  SELECT r.start, r.stop1 AS node FROM columns_8 r
  GROUP BY ALL HAVING count(*) >= 2
),
columns_10 AS (
  SELECT r.start AS node FROM having_9 r
),
pairs_11 AS (
  SELECT s AS start, o AS node FROM triples
  WHERE p = md5_number('<https://schema.org/author>') AND s IN (SELECT node FROM listed_1)
),
having_12 AS (
  SELECT start AS node FROM pairs_11
),
pairs_13 AS (
  SELECT s AS start, o AS node FROM triples
  WHERE p = md5_number('<https://schema.org/name>') AND s IN (SELECT node FROM pairs_11)
),
passing_14 AS (
  SELECT id AS node FROM all_terms
  WHERE datatype = 'http://www.w3.org/2001/XMLSchema#string' AND is_well_formed
    AND id IN (SELECT node FROM pairs_13)
),
having_15 AS (
  SELECT start AS node FROM pairs_13
  WHERE node NOT IN (SELECT node FROM passing_14)
),
having_16 AS (
  SELECT start AS node FROM pairs_13
),
pairs_17 AS (
  SELECT s AS start, o AS node FROM triples
  WHERE p = md5_number('<http://www.w3.org/1999/02/22-rdf-syntax-ns#type>') AND s IN (SELECT node FROM pairs_11)
),
listed_18 AS (
  SELECT unnest([md5_number('<https://schema.org/Person>')]::UHUGEINT[]) AS node
),
nodes_19 AS (
  SELECT t.s AS node FROM listed_18 r
  JOIN triples t ON t.o = r.node AND t.p = md5_number('<http://www.w3.org/2000/01/rdf-schema#subClassOf>')
  UNION
  SELECT t.s AS node FROM nodes_19 r
  JOIN triples t ON t.o = r.node AND t.p = md5_number('<http://www.w3.org/2000/01/rdf-schema#subClassOf>')
),
nodes_20 AS (
  SELECT node FROM listed_18
  UNION
  SELECT node FROM nodes_19
),
having_21 AS (
  SELECT start AS node FROM pairs_17
  WHERE node IN (SELECT node FROM nodes_20)
),
having_22 AS (
  SELECT start AS node FROM pairs_11
  WHERE (node IN (SELECT node FROM having_15)
    OR node NOT IN (SELECT node FROM having_16)
    OR node NOT IN (SELECT node FROM having_21))
),
having_23 AS (
  SELECT start AS node FROM pairs_2
  GROUP BY start HAVING count(*) >= 2
),
pairs_24 AS (
  SELECT s AS start, o AS node FROM triples
  WHERE p = md5_number('<http://example.org/library/shelf>') AND s IN (SELECT node FROM listed_1)
),
listed_25 AS (
  SELECT unnest([md5_number('<http://example.org/library/building>')]::UHUGEINT[]) AS node
),
nodes_26 AS (
  SELECT t.s AS node FROM listed_25 r
  JOIN triples t ON t.o = r.node AND t.p = md5_number('<https://schema.org/containedInPlace>')
  UNION
  SELECT t.s AS node FROM nodes_26 r
  JOIN triples t ON t.o = r.node AND t.p = md5_number('<https://schema.org/containedInPlace>')
),
nodes_27 AS (
  SELECT node FROM listed_25
  UNION
  SELECT node FROM nodes_26
),
having_28 AS (
  SELECT start AS node FROM pairs_24
  WHERE node IN (SELECT node FROM nodes_27)
),
kept_29 AS (
  SELECT * FROM listed_1
  WHERE (node NOT IN (SELECT node FROM having_4)
    AND node IN (SELECT node FROM having_6)
    AND node NOT IN (SELECT node FROM columns_10)
    AND node IN (SELECT node FROM having_12)
    AND node NOT IN (SELECT node FROM having_22)
    AND node NOT IN (SELECT node FROM having_23)
    AND node IN (SELECT node FROM having_28))
),
pairs_30 AS (
  SELECT s AS start, o AS node FROM triples
  WHERE p = md5_number('<https://schema.org/name>') AND s IN (SELECT node FROM kept_29)
),
pairs_31 AS (
  SELECT s AS start, o AS node FROM triples
  WHERE p = md5_number('<https://schema.org/author>') AND s IN (SELECT node FROM kept_29)
),
nodes_32 AS (
  SELECT DISTINCT o AS node FROM triples
  WHERE p = md5_number('<https://schema.org/author>') AND s IN (SELECT node FROM kept_29)
),
pairs_33 AS (
  SELECT s AS start, o AS node FROM triples
  WHERE p = md5_number('<https://schema.org/name>') AND s IN (SELECT node FROM nodes_32)
),
pairs_34 AS (
  SELECT s AS start, o AS node FROM triples
  WHERE p = md5_number('<http://www.w3.org/1999/02/22-rdf-syntax-ns#type>') AND s IN (SELECT node FROM nodes_32)
),
kept_35 AS (
  SELECT * FROM pairs_34
  WHERE node IN (SELECT node FROM nodes_20)
),
nodes_36 AS (
  SELECT DISTINCT o AS node FROM triples
  WHERE p = md5_number('<http://www.w3.org/1999/02/22-rdf-syntax-ns#type>') AND s IN (SELECT node FROM nodes_32)
),
nodes_37 AS (
  SELECT t.o AS node FROM nodes_36 r
  JOIN triples t ON t.s = r.node AND t.p = md5_number('<http://www.w3.org/2000/01/rdf-schema#subClassOf>')
  UNION
  SELECT t.o AS node FROM nodes_37 r
  JOIN triples t ON t.s = r.node AND t.p = md5_number('<http://www.w3.org/2000/01/rdf-schema#subClassOf>')
),
nodes_38 AS (
  SELECT node FROM nodes_36
  UNION
  SELECT node FROM nodes_37
),
pairs_39 AS (
  SELECT s AS start, o AS node FROM triples
  WHERE p = md5_number('<http://www.w3.org/2000/01/rdf-schema#subClassOf>') AND s IN (SELECT node FROM nodes_38)
),
kept_40 AS (
  SELECT * FROM pairs_39
  WHERE node IN (SELECT node FROM nodes_20)
),
pairs_41 AS (
  SELECT s AS start, o AS node FROM triples
  WHERE p = md5_number('<https://schema.org/datePublished>') AND s IN (SELECT node FROM kept_29)
),
pairs_42 AS (
  SELECT s AS start, o AS node FROM triples
  WHERE p = md5_number('<http://example.org/library/shelf>') AND s IN (SELECT node FROM kept_29)
),
kept_43 AS (
  SELECT * FROM pairs_42
  WHERE node IN (SELECT node FROM nodes_27)
),
nodes_44 AS (
  SELECT DISTINCT o AS node FROM triples
  WHERE p = md5_number('<http://example.org/library/shelf>') AND s IN (SELECT node FROM kept_29)
),
nodes_45 AS (
  SELECT t.o AS node FROM nodes_44 r
  JOIN triples t ON t.s = r.node AND t.p = md5_number('<https://schema.org/containedInPlace>')
  UNION
  SELECT t.o AS node FROM nodes_45 r
  JOIN triples t ON t.s = r.node AND t.p = md5_number('<https://schema.org/containedInPlace>')
),
nodes_46 AS (
  SELECT node FROM nodes_44
  UNION
  SELECT node FROM nodes_45
),
pairs_47 AS (
  SELECT s AS start, o AS node FROM triples
  WHERE p = md5_number('<https://schema.org/containedInPlace>') AND s IN (SELECT node FROM nodes_46)
),
kept_48 AS (
  SELECT * FROM pairs_47
  WHERE node IN (SELECT node FROM nodes_27)
),
answer AS (
  SELECT DISTINCT * FROM (
    SELECT start, md5_number('<https://schema.org/name>'), node FROM pairs_30
    UNION ALL
    SELECT start, md5_number('<https://schema.org/author>'), node FROM pairs_31
    UNION ALL
    SELECT start, md5_number('<https://schema.org/name>'), node FROM pairs_33
    UNION ALL
    SELECT start, md5_number('<http://www.w3.org/1999/02/22-rdf-syntax-ns#type>'), node FROM kept_35
    UNION ALL
    SELECT start, md5_number('<http://www.w3.org/2000/01/rdf-schema#subClassOf>'), node FROM kept_40
    UNION ALL
    SELECT start, md5_number('<https://schema.org/datePublished>'), node FROM pairs_41
    UNION ALL
    SELECT start, md5_number('<http://example.org/library/shelf>'), node FROM kept_43
    UNION ALL
    SELECT start, md5_number('<https://schema.org/containedInPlace>'), node FROM kept_48
  ) each_row(s, p, o)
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
  FROM all_terms
  WHERE id IN (SELECT s FROM answer UNION ALL SELECT p FROM answer UNION ALL SELECT o FROM answer)
)
SELECT the_s.term AS s, the_p.term AS p, the_o.term AS o
FROM answer
LEFT JOIN spelled the_s ON the_s.id = answer.s
LEFT JOIN spelled the_p ON the_p.id = answer.p
LEFT JOIN spelled the_o ON the_o.id = answer.o;
