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
failing_7 AS (
  SELECT DISTINCT node FROM targets_4
  WHERE node NOT IN (SELECT node FROM having_6)
),
faults_8 AS (
  SELECT node AS focus, NULL::UHUGEINT AS value, NULL::UHUGEINT AS path, NULL::VARCHAR AS found
  FROM failing_7
),
refutations_9 AS (
  SELECT start, node, language FROM pairs_5 JOIN terms ON id = node
  WHERE language IS NOT NULL
  QUALIFY count(*) OVER (PARTITION BY start, language) > 1
),
refutations_10 AS (
  SELECT * FROM refutations_9 WHERE start IN (SELECT node FROM targets_4)
),
faults_11 AS (
  SELECT start AS focus, NULL::UHUGEINT AS value, NULL::UHUGEINT AS path, language AS found
  FROM refutations_10 GROUP BY start, language
),
pairs_12 AS (
  SELECT s AS start, o AS node FROM triples
  WHERE p = md5_number('<https://schema.org/author>')
),
having_13 AS (
  SELECT start AS node FROM pairs_12
),
failing_14 AS (
  SELECT DISTINCT node FROM targets_4
  WHERE node NOT IN (SELECT node FROM having_13)
),
faults_15 AS (
  SELECT node AS focus, NULL::UHUGEINT AS value, NULL::UHUGEINT AS path, NULL::VARCHAR AS found
  FROM failing_14
),
pairs_16 AS (
  SELECT s AS start, o AS node FROM triples
  WHERE p = md5_number('<https://schema.org/author>') AND s IN (SELECT node FROM targets_4)
),
passing_17 AS (
  SELECT id AS node FROM terms
  WHERE datatype = 'http://www.w3.org/2001/XMLSchema#string' AND is_well_formed
    AND id IN (SELECT node FROM pairs_5)
),
having_18 AS (
  SELECT start AS node FROM pairs_5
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
faults_24 AS (
  SELECT start AS focus, node AS value, NULL::UHUGEINT AS path, NULL::VARCHAR AS found
  FROM pairs_16
  WHERE (node NOT IN (SELECT node FROM having_6)
    OR node IN (SELECT node FROM having_18)
    OR node NOT IN (SELECT node FROM having_23))
),
pairs_25 AS (
  SELECT s AS start, o AS node FROM triples
  WHERE p = md5_number('<https://schema.org/datePublished>')
),
having_26 AS (
  SELECT start AS node FROM pairs_25
  GROUP BY start HAVING count(*) >= 2
),
failing_27 AS (
  SELECT DISTINCT node FROM targets_4
  WHERE node IN (SELECT node FROM having_26)
),
faults_28 AS (
  SELECT node AS focus, NULL::UHUGEINT AS value, NULL::UHUGEINT AS path, NULL::VARCHAR AS found
  FROM failing_27
),
pairs_29 AS (
  SELECT s AS start, o AS node FROM triples
  WHERE p = md5_number('<https://schema.org/datePublished>') AND s IN (SELECT node FROM targets_4)
),
passing_30 AS (
  SELECT id AS node FROM terms
  WHERE datatype = 'http://www.w3.org/2001/XMLSchema#gYear' AND is_well_formed
    AND id IN (SELECT node FROM pairs_29)
),
faults_31 AS (
  SELECT start AS focus, node AS value, NULL::UHUGEINT AS path, NULL::VARCHAR AS found
  FROM pairs_29
  WHERE node NOT IN (SELECT node FROM passing_30)
),
pairs_32 AS (
  SELECT s AS start, o AS node FROM triples
  WHERE p = md5_number('<http://example.org/library/shelf>') AND s IN (SELECT node FROM targets_4)
),
listed_33 AS (
  SELECT unnest([md5_number('<http://example.org/library/building>')]::UHUGEINT[]) AS node
),
nodes_34 AS (
  SELECT t.s AS node FROM listed_33 r
  JOIN triples t ON t.o = r.node AND t.p = md5_number('<https://schema.org/containedInPlace>')
  UNION
  SELECT t.s AS node FROM nodes_34 r
  JOIN triples t ON t.o = r.node AND t.p = md5_number('<https://schema.org/containedInPlace>')
),
nodes_35 AS (
  SELECT node FROM listed_33
  UNION
  SELECT node FROM nodes_34
),
having_36 AS (
  SELECT start AS node FROM pairs_32
  WHERE node IN (SELECT node FROM nodes_35)
),
failing_37 AS (
  SELECT DISTINCT node FROM targets_4
  WHERE node NOT IN (SELECT node FROM having_36)
),
faults_38 AS (
  SELECT node AS focus, NULL::UHUGEINT AS value, NULL::UHUGEINT AS path, NULL::VARCHAR AS found
  FROM failing_37
),
listed_39 AS (
  SELECT unnest([md5_number('<http://example.org/library/Loan>')]::UHUGEINT[]) AS node
),
nodes_40 AS (
  SELECT t.s AS node FROM listed_39 r
  JOIN triples t ON t.o = r.node AND t.p = md5_number('<http://www.w3.org/2000/01/rdf-schema#subClassOf>')
  UNION
  SELECT t.s AS node FROM nodes_40 r
  JOIN triples t ON t.o = r.node AND t.p = md5_number('<http://www.w3.org/2000/01/rdf-schema#subClassOf>')
),
nodes_41 AS (
  SELECT node FROM listed_39
  UNION
  SELECT node FROM nodes_40
),
targets_42 AS (
  SELECT s AS node FROM triples
  WHERE p = md5_number('<http://www.w3.org/1999/02/22-rdf-syntax-ns#type>') AND o IN (SELECT node FROM nodes_41)
),
pairs_43 AS (
  SELECT s AS start, o AS node FROM triples
  WHERE p = md5_number('<http://example.org/library/item>')
),
having_44 AS (
  SELECT start AS node FROM pairs_43
),
failing_45 AS (
  SELECT DISTINCT node FROM targets_42
  WHERE node NOT IN (SELECT node FROM having_44)
),
faults_46 AS (
  SELECT node AS focus, NULL::UHUGEINT AS value, NULL::UHUGEINT AS path, NULL::VARCHAR AS found
  FROM failing_45
),
having_47 AS (
  SELECT start AS node FROM pairs_43
  GROUP BY start HAVING count(*) >= 2
),
failing_48 AS (
  SELECT DISTINCT node FROM targets_42
  WHERE node IN (SELECT node FROM having_47)
),
faults_49 AS (
  SELECT node AS focus, NULL::UHUGEINT AS value, NULL::UHUGEINT AS path, NULL::VARCHAR AS found
  FROM failing_48
),
pairs_50 AS (
  SELECT s AS start, o AS node FROM triples
  WHERE p = md5_number('<http://example.org/library/item>') AND s IN (SELECT node FROM targets_42)
),
pairs_51 AS (
  SELECT s AS start, o AS node FROM triples
  WHERE p = md5_number('<http://www.w3.org/1999/02/22-rdf-syntax-ns#type>') AND s IN (SELECT node FROM pairs_50)
),
having_52 AS (
  SELECT start AS node FROM pairs_51
  WHERE node IN (SELECT node FROM nodes_3)
),
faults_53 AS (
  SELECT start AS focus, node AS value, NULL::UHUGEINT AS path, NULL::VARCHAR AS found
  FROM pairs_50
  WHERE node NOT IN (SELECT node FROM having_52)
),
pairs_54 AS (
  SELECT s AS start, o AS node FROM triples
  WHERE p = md5_number('<http://example.org/library/lent>')
),
having_55 AS (
  SELECT start AS node FROM pairs_54
),
failing_56 AS (
  SELECT DISTINCT node FROM targets_42
  WHERE node NOT IN (SELECT node FROM having_55)
),
faults_57 AS (
  SELECT node AS focus, NULL::UHUGEINT AS value, NULL::UHUGEINT AS path, NULL::VARCHAR AS found
  FROM failing_56
),
pairs_58 AS (
  SELECT s AS start, o AS node FROM triples
  WHERE p = md5_number('<http://example.org/library/lent>') AND s IN (SELECT node FROM targets_42)
),
passing_59 AS (
  SELECT id AS node FROM terms
  WHERE datatype = 'http://www.w3.org/2001/XMLSchema#date' AND is_well_formed
    AND id IN (SELECT node FROM pairs_58)
),
faults_60 AS (
  SELECT start AS focus, node AS value, NULL::UHUGEINT AS path, NULL::VARCHAR AS found
  FROM pairs_58
  WHERE node NOT IN (SELECT node FROM passing_59)
),
pairs_61 AS (
  SELECT s AS start, o AS node FROM triples
  WHERE p = md5_number('<http://example.org/library/due>') AND s IN (SELECT node FROM targets_42)
),
refutations_62 AS (
  SELECT x.start, x.node, y.node AS other FROM pairs_58 x JOIN pairs_61 y ON y.start = x.start
  JOIN terms a ON a.id = x.node JOIN terms b ON b.id = y.node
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
faults_63 AS (
  SELECT start AS focus, coalesce(node, other) AS value, NULL::UHUGEINT AS path, NULL::VARCHAR AS found
  FROM refutations_62
),
answer AS (
  SELECT * FROM (
    SELECT focus, value, path, 1, found FROM faults_8
    UNION ALL
    SELECT focus, value, path, 2, found FROM faults_11
    UNION ALL
    SELECT focus, value, path, 3, found FROM faults_15
    UNION ALL
    SELECT focus, value, path, 4, found FROM faults_24
    UNION ALL
    SELECT focus, value, path, 5, found FROM faults_28
    UNION ALL
    SELECT focus, value, path, 6, found FROM faults_31
    UNION ALL
    SELECT focus, value, path, 7, found FROM faults_38
    UNION ALL
    SELECT focus, value, path, 8, found FROM faults_46
    UNION ALL
    SELECT focus, value, path, 9, found FROM faults_49
    UNION ALL
    SELECT focus, value, path, 10, found FROM faults_53
    UNION ALL
    SELECT focus, value, path, 11, found FROM faults_57
    UNION ALL
    SELECT focus, value, path, 12, found FROM faults_60
    UNION ALL
    SELECT focus, value, path, 13, found FROM faults_63
  ) each_row(focus, value, path, check_number, found)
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
  WHERE id IN (SELECT focus FROM answer UNION ALL SELECT value FROM answer UNION ALL SELECT path FROM answer)
)
SELECT the_focus.term AS focus, the_value.term AS value, the_path.term AS path, check_number, found
FROM answer
LEFT JOIN spelled the_focus ON the_focus.id = answer.focus
LEFT JOIN spelled the_value ON the_value.id = answer.value
LEFT JOIN spelled the_path ON the_path.id = answer.path;
