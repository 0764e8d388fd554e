-- Each row is a validation result. check_number says which constraint the focus fails:
--    1  sh:minCount 1 of [ sh:path schema:name ] in :BookShape
--    2  sh:uniqueLang true of [ sh:path schema:name ] in :BookShape
--    3  sh:minCount 1 of [ sh:path schema:author ] in :BookShape
--    4  sh:node :AuthorShape of [ sh:path schema:author ] in :BookShape
--    5  sh:maxCount 1 of [ sh:path schema:datePublished ] in :BookShape
--    6  sh:datatype xsd:gYear of [ sh:path schema:datePublished ] in :BookShape
--    7  sh:hasValue :building of [ sh:path :shelf/schema:containedInPlace* ] in :BookShape
--    8  sh:minCount 1 of [ sh:path :item ] in :LoanShape
--    9  sh:maxCount 1 of [ sh:path :item ] in :LoanShape
--   10  sh:class schema:Book of [ sh:path :item ] in :LoanShape
--   11  sh:minCount 1 of [ sh:path :lent ] in :LoanShape
--   12  sh:datatype xsd:date of [ sh:path :lent ] in :LoanShape
--   13  sh:lessThan :due of [ sh:path :lent ] in :LoanShape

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
kept_7 AS (
  SELECT * FROM targets_4
  WHERE node NOT IN (SELECT node FROM having_6)
),
pairs_8 AS (
  SELECT s AS start, o AS node FROM triples
  WHERE p = md5_number('<https://schema.org/name>') AND s IN (SELECT node FROM targets_4)
),
tagged_9 AS (
  SELECT r.start, r.node AS stop1, regexp_replace(language, '--(ltr|rtl)$', '') AS node FROM pairs_8 r JOIN terms ON id = r.node
  WHERE language IS NOT NULL AND id IN (SELECT node FROM pairs_8)
),
columns_10 AS (
  SELECT r.start, r.node AS stop1, r.stop1 AS node FROM tagged_9 r
),
having_11 AS (
  SELECT r.start, r.stop1 AS node FROM columns_10 r
  GROUP BY ALL HAVING count(*) >= 2
),
pairs_12 AS (
  SELECT s AS start, o AS node FROM triples
  WHERE p = md5_number('<https://schema.org/author>')
),
having_13 AS (
  SELECT start AS node FROM pairs_12
),
kept_14 AS (
  SELECT * FROM targets_4
  WHERE node NOT IN (SELECT node FROM having_13)
),
pairs_15 AS (
  SELECT s AS start, o AS node FROM triples
  WHERE p = md5_number('<https://schema.org/author>') AND s IN (SELECT node FROM targets_4)
),
passing_16 AS (
  SELECT id AS node FROM terms
  WHERE datatype = 'http://www.w3.org/2001/XMLSchema#string' AND is_well_formed
    AND id IN (SELECT node FROM pairs_5)
),
having_17 AS (
  SELECT start AS node FROM pairs_5
  WHERE node NOT IN (SELECT node FROM passing_16)
),
pairs_18 AS (
  SELECT s AS start, o AS node FROM triples
  WHERE p = md5_number('<http://www.w3.org/1999/02/22-rdf-syntax-ns#type>') AND s IN (SELECT node FROM pairs_15)
),
listed_19 AS (
  SELECT unnest([md5_number('<https://schema.org/Person>')]::UHUGEINT[]) AS node
),
nodes_20 AS (
  SELECT t.s AS node FROM listed_19 r
  JOIN triples t ON t.o = r.node AND t.p = md5_number('<http://www.w3.org/2000/01/rdf-schema#subClassOf>')
  UNION
  SELECT t.s AS node FROM nodes_20 r
  JOIN triples t ON t.o = r.node AND t.p = md5_number('<http://www.w3.org/2000/01/rdf-schema#subClassOf>')
),
nodes_21 AS (
  SELECT node FROM listed_19
  UNION
  SELECT node FROM nodes_20
),
having_22 AS (
  SELECT start AS node FROM pairs_18
  WHERE node IN (SELECT node FROM nodes_21)
),
kept_23 AS (
  SELECT * FROM pairs_15
  WHERE (node IN (SELECT node FROM having_17)
    OR node NOT IN (SELECT node FROM having_6)
    OR node NOT IN (SELECT node FROM having_22))
),
pairs_24 AS (
  SELECT s AS start, o AS node FROM triples
  WHERE p = md5_number('<https://schema.org/datePublished>')
),
having_25 AS (
  SELECT start AS node FROM pairs_24
  GROUP BY start HAVING count(*) >= 2
),
kept_26 AS (
  SELECT * FROM targets_4
  WHERE node IN (SELECT node FROM having_25)
),
pairs_27 AS (
  SELECT s AS start, o AS node FROM triples
  WHERE p = md5_number('<https://schema.org/datePublished>') AND s IN (SELECT node FROM targets_4)
),
passing_28 AS (
  SELECT id AS node FROM terms
  WHERE datatype = 'http://www.w3.org/2001/XMLSchema#gYear' AND is_well_formed
    AND id IN (SELECT node FROM pairs_27)
),
kept_29 AS (
  SELECT * FROM pairs_27
  WHERE node NOT IN (SELECT node FROM passing_28)
),
pairs_30 AS (
  SELECT s AS start, o AS node FROM triples
  WHERE p = md5_number('<http://example.org/library/shelf>') AND s IN (SELECT node FROM targets_4)
),
listed_31 AS (
  SELECT unnest([md5_number('<http://example.org/library/building>')]::UHUGEINT[]) AS node
),
nodes_32 AS (
  SELECT t.s AS node FROM listed_31 r
  JOIN triples t ON t.o = r.node AND t.p = md5_number('<https://schema.org/containedInPlace>')
  UNION
  SELECT t.s AS node FROM nodes_32 r
  JOIN triples t ON t.o = r.node AND t.p = md5_number('<https://schema.org/containedInPlace>')
),
nodes_33 AS (
  SELECT node FROM listed_31
  UNION
  SELECT node FROM nodes_32
),
having_34 AS (
  SELECT start AS node FROM pairs_30
  WHERE node IN (SELECT node FROM nodes_33)
),
kept_35 AS (
  SELECT * FROM targets_4
  WHERE node NOT IN (SELECT node FROM having_34)
),
listed_36 AS (
  SELECT unnest([md5_number('<http://example.org/library/Loan>')]::UHUGEINT[]) AS node
),
nodes_37 AS (
  SELECT t.s AS node FROM listed_36 r
  JOIN triples t ON t.o = r.node AND t.p = md5_number('<http://www.w3.org/2000/01/rdf-schema#subClassOf>')
  UNION
  SELECT t.s AS node FROM nodes_37 r
  JOIN triples t ON t.o = r.node AND t.p = md5_number('<http://www.w3.org/2000/01/rdf-schema#subClassOf>')
),
nodes_38 AS (
  SELECT node FROM listed_36
  UNION
  SELECT node FROM nodes_37
),
targets_39 AS (
  SELECT s AS node FROM triples
  WHERE p = md5_number('<http://www.w3.org/1999/02/22-rdf-syntax-ns#type>') AND o IN (SELECT node FROM nodes_38)
),
pairs_40 AS (
  SELECT s AS start, o AS node FROM triples
  WHERE p = md5_number('<http://example.org/library/item>')
),
having_41 AS (
  SELECT start AS node FROM pairs_40
),
kept_42 AS (
  SELECT * FROM targets_39
  WHERE node NOT IN (SELECT node FROM having_41)
),
having_43 AS (
  SELECT start AS node FROM pairs_40
  GROUP BY start HAVING count(*) >= 2
),
kept_44 AS (
  SELECT * FROM targets_39
  WHERE node IN (SELECT node FROM having_43)
),
pairs_45 AS (
  SELECT s AS start, o AS node FROM triples
  WHERE p = md5_number('<http://example.org/library/item>') AND s IN (SELECT node FROM targets_39)
),
pairs_46 AS (
  SELECT s AS start, o AS node FROM triples
  WHERE p = md5_number('<http://www.w3.org/1999/02/22-rdf-syntax-ns#type>') AND s IN (SELECT node FROM pairs_45)
),
having_47 AS (
  SELECT start AS node FROM pairs_46
  WHERE node IN (SELECT node FROM nodes_3)
),
kept_48 AS (
  SELECT * FROM pairs_45
  WHERE node NOT IN (SELECT node FROM having_47)
),
pairs_49 AS (
  SELECT s AS start, o AS node FROM triples
  WHERE p = md5_number('<http://example.org/library/lent>')
),
having_50 AS (
  SELECT start AS node FROM pairs_49
),
kept_51 AS (
  SELECT * FROM targets_39
  WHERE node NOT IN (SELECT node FROM having_50)
),
pairs_52 AS (
  SELECT s AS start, o AS node FROM triples
  WHERE p = md5_number('<http://example.org/library/lent>') AND s IN (SELECT node FROM targets_39)
),
passing_53 AS (
  SELECT id AS node FROM terms
  WHERE datatype = 'http://www.w3.org/2001/XMLSchema#date' AND is_well_formed
    AND id IN (SELECT node FROM pairs_52)
),
kept_54 AS (
  SELECT * FROM pairs_52
  WHERE node NOT IN (SELECT node FROM passing_53)
),
nodes_55 AS (
  SELECT start AS node FROM pairs_52
),
pairs_56 AS (
  SELECT s AS start, o AS node FROM triples
  WHERE p = md5_number('<http://example.org/library/due>') AND s IN (SELECT node FROM nodes_55)
),
ways_57 AS (
  SELECT r.start, r.node AS stop1, v.node FROM pairs_52 r JOIN pairs_56 v ON v.start = r.start
),
kept_58 AS (
  SELECT r.* FROM ways_57 r
  JOIN terms a ON a.id = r.stop1 JOIN terms b ON b.id = r.node
  WHERE (
    a.family = b.family AND CASE a.family
      WHEN 'number' THEN coalesce(a.digits < b.digits, a.as_float < b.as_float, a.as_double < b.as_double)
      WHEN 'string' THEN a.text < b.text
      WHEN 'boolean' THEN a.digits < b.digits
      WHEN 'duration' THEN a.instant < b.instant AND a.instant2 < b.instant2 AND a.instant3 < b.instant3 AND a.instant4 < b.instant4
      ELSE if(a.is_zoned = b.is_zoned, a.instant < b.instant, a.instant + 50400000000000000000000 < b.instant)
    END
  ) IS NOT TRUE
),
answer AS (
  SELECT * FROM (
    SELECT node, node, NULL::UHUGEINT, 1, NULL::VARCHAR FROM (SELECT DISTINCT node FROM kept_7)
    UNION ALL
    SELECT start, start, NULL::UHUGEINT, 2, NULL::VARCHAR FROM having_11
    UNION ALL
    SELECT node, node, NULL::UHUGEINT, 3, NULL::VARCHAR FROM (SELECT DISTINCT node FROM kept_14)
    UNION ALL
    SELECT start, node, NULL::UHUGEINT, 4, NULL::VARCHAR FROM kept_23
    UNION ALL
    SELECT node, node, NULL::UHUGEINT, 5, NULL::VARCHAR FROM (SELECT DISTINCT node FROM kept_26)
    UNION ALL
    SELECT start, node, NULL::UHUGEINT, 6, NULL::VARCHAR FROM kept_29
    UNION ALL
    SELECT node, node, NULL::UHUGEINT, 7, NULL::VARCHAR FROM (SELECT DISTINCT node FROM kept_35)
    UNION ALL
    SELECT node, node, NULL::UHUGEINT, 8, NULL::VARCHAR FROM (SELECT DISTINCT node FROM kept_42)
    UNION ALL
    SELECT node, node, NULL::UHUGEINT, 9, NULL::VARCHAR FROM (SELECT DISTINCT node FROM kept_44)
    UNION ALL
    SELECT start, node, NULL::UHUGEINT, 10, NULL::VARCHAR FROM kept_48
    UNION ALL
    SELECT node, node, NULL::UHUGEINT, 11, NULL::VARCHAR FROM (SELECT DISTINCT node FROM kept_51)
    UNION ALL
    SELECT start, node, NULL::UHUGEINT, 12, NULL::VARCHAR FROM kept_54
    UNION ALL
    SELECT start, stop1, NULL::UHUGEINT, 13, NULL::VARCHAR FROM kept_58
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
