-- Each row is a triple that shows why a node conforms.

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
pairs_32 AS (
  SELECT s AS start, o AS node FROM triples
  WHERE p = md5_number('<http://www.w3.org/1999/02/22-rdf-syntax-ns#type>') AND s IN (SELECT node FROM kept_31)
),
kept_33 AS (
  SELECT * FROM pairs_32
  WHERE node IN (SELECT node FROM nodes_3)
),
nodes_34 AS (
  SELECT DISTINCT o AS node FROM triples
  WHERE p = md5_number('<http://www.w3.org/1999/02/22-rdf-syntax-ns#type>') AND s IN (SELECT node FROM kept_31)
),
nodes_35 AS (
  SELECT t.o AS node FROM nodes_34 r
  JOIN triples t ON t.s = r.node AND t.p = md5_number('<http://www.w3.org/2000/01/rdf-schema#subClassOf>')
  UNION
  SELECT t.o AS node FROM nodes_35 r
  JOIN triples t ON t.s = r.node AND t.p = md5_number('<http://www.w3.org/2000/01/rdf-schema#subClassOf>')
),
nodes_36 AS (
  SELECT node FROM nodes_34
  UNION
  SELECT node FROM nodes_35
),
pairs_37 AS (
  SELECT s AS start, o AS node FROM triples
  WHERE p = md5_number('<http://www.w3.org/2000/01/rdf-schema#subClassOf>') AND s IN (SELECT node FROM nodes_36)
),
kept_38 AS (
  SELECT * FROM pairs_37
  WHERE node IN (SELECT node FROM nodes_3)
),
pairs_39 AS (
  SELECT s AS start, o AS node FROM triples
  WHERE p = md5_number('<https://schema.org/name>') AND s IN (SELECT node FROM kept_31)
),
pairs_40 AS (
  SELECT s AS start, o AS node FROM triples
  WHERE p = md5_number('<https://schema.org/author>') AND s IN (SELECT node FROM kept_31)
),
nodes_41 AS (
  SELECT DISTINCT o AS node FROM triples
  WHERE p = md5_number('<https://schema.org/author>') AND s IN (SELECT node FROM kept_31)
),
pairs_42 AS (
  SELECT s AS start, o AS node FROM triples
  WHERE p = md5_number('<https://schema.org/name>') AND s IN (SELECT node FROM nodes_41)
),
pairs_43 AS (
  SELECT s AS start, o AS node FROM triples
  WHERE p = md5_number('<http://www.w3.org/1999/02/22-rdf-syntax-ns#type>') AND s IN (SELECT node FROM nodes_41)
),
kept_44 AS (
  SELECT * FROM pairs_43
  WHERE node IN (SELECT node FROM nodes_22)
),
nodes_45 AS (
  SELECT DISTINCT o AS node FROM triples
  WHERE p = md5_number('<http://www.w3.org/1999/02/22-rdf-syntax-ns#type>') AND s IN (SELECT node FROM nodes_41)
),
nodes_46 AS (
  SELECT t.o AS node FROM nodes_45 r
  JOIN triples t ON t.s = r.node AND t.p = md5_number('<http://www.w3.org/2000/01/rdf-schema#subClassOf>')
  UNION
  SELECT t.o AS node FROM nodes_46 r
  JOIN triples t ON t.s = r.node AND t.p = md5_number('<http://www.w3.org/2000/01/rdf-schema#subClassOf>')
),
nodes_47 AS (
  SELECT node FROM nodes_45
  UNION
  SELECT node FROM nodes_46
),
pairs_48 AS (
  SELECT s AS start, o AS node FROM triples
  WHERE p = md5_number('<http://www.w3.org/2000/01/rdf-schema#subClassOf>') AND s IN (SELECT node FROM nodes_47)
),
kept_49 AS (
  SELECT * FROM pairs_48
  WHERE node IN (SELECT node FROM nodes_22)
),
pairs_50 AS (
  SELECT s AS start, o AS node FROM triples
  WHERE p = md5_number('<https://schema.org/datePublished>') AND s IN (SELECT node FROM kept_31)
),
pairs_51 AS (
  SELECT s AS start, o AS node FROM triples
  WHERE p = md5_number('<http://example.org/library/shelf>') AND s IN (SELECT node FROM kept_31)
),
kept_52 AS (
  SELECT * FROM pairs_51
  WHERE node IN (SELECT node FROM nodes_29)
),
nodes_53 AS (
  SELECT DISTINCT o AS node FROM triples
  WHERE p = md5_number('<http://example.org/library/shelf>') AND s IN (SELECT node FROM kept_31)
),
nodes_54 AS (
  SELECT t.o AS node FROM nodes_53 r
  JOIN triples t ON t.s = r.node AND t.p = md5_number('<https://schema.org/containedInPlace>')
  UNION
  SELECT t.o AS node FROM nodes_54 r
  JOIN triples t ON t.s = r.node AND t.p = md5_number('<https://schema.org/containedInPlace>')
),
nodes_55 AS (
  SELECT node FROM nodes_53
  UNION
  SELECT node FROM nodes_54
),
pairs_56 AS (
  SELECT s AS start, o AS node FROM triples
  WHERE p = md5_number('<https://schema.org/containedInPlace>') AND s IN (SELECT node FROM nodes_55)
),
kept_57 AS (
  SELECT * FROM pairs_56
  WHERE node IN (SELECT node FROM nodes_29)
),
listed_58 AS (
  SELECT unnest([md5_number('<http://example.org/library/Loan>')]::UHUGEINT[]) AS node
),
nodes_59 AS (
  SELECT t.s AS node FROM listed_58 r
  JOIN triples t ON t.o = r.node AND t.p = md5_number('<http://www.w3.org/2000/01/rdf-schema#subClassOf>')
  UNION
  SELECT t.s AS node FROM nodes_59 r
  JOIN triples t ON t.o = r.node AND t.p = md5_number('<http://www.w3.org/2000/01/rdf-schema#subClassOf>')
),
nodes_60 AS (
  SELECT node FROM listed_58
  UNION
  SELECT node FROM nodes_59
),
targets_61 AS (
  SELECT s AS node FROM triples
  WHERE p = md5_number('<http://www.w3.org/1999/02/22-rdf-syntax-ns#type>') AND o IN (SELECT node FROM nodes_60)
),
pairs_62 AS (
  SELECT s AS start, o AS node FROM triples
  WHERE p = md5_number('<http://example.org/library/lent>')
),
passing_63 AS (
  SELECT id AS node FROM terms
  WHERE datatype = 'http://www.w3.org/2001/XMLSchema#date' AND is_well_formed
    AND id IN (SELECT node FROM pairs_62)
),
having_64 AS (
  SELECT start AS node FROM pairs_62
  WHERE node NOT IN (SELECT node FROM passing_63)
),
pairs_65 AS (
  SELECT s AS start, o AS node FROM triples
  WHERE p = md5_number('<http://example.org/library/item>')
),
having_66 AS (
  SELECT start AS node FROM pairs_65
),
having_67 AS (
  SELECT start AS node FROM pairs_65
  GROUP BY start HAVING count(*) >= 2
),
pairs_68 AS (
  SELECT s AS start, o AS node FROM triples
  WHERE p = md5_number('<http://example.org/library/item>') AND s IN (SELECT node FROM targets_61)
),
pairs_69 AS (
  SELECT s AS start, o AS node FROM triples
  WHERE p = md5_number('<http://www.w3.org/1999/02/22-rdf-syntax-ns#type>') AND s IN (SELECT node FROM pairs_68)
),
having_70 AS (
  SELECT start AS node FROM pairs_69
  WHERE node IN (SELECT node FROM nodes_3)
),
having_71 AS (
  SELECT start AS node FROM pairs_68
  WHERE node NOT IN (SELECT node FROM having_70)
),
having_72 AS (
  SELECT start AS node FROM pairs_62
),
pairs_73 AS (
  SELECT s AS start, o AS node FROM triples
  WHERE p = md5_number('<http://example.org/library/due>') AND s IN (SELECT node FROM having_72)
),
ways_74 AS (
  SELECT r.start, r.node AS stop1, v.node FROM pairs_62 r JOIN pairs_73 v ON v.start = r.start
),
kept_75 AS (
  SELECT r.* FROM ways_74 r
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
columns_76 AS (
  SELECT r.start AS node FROM kept_75 r
),
kept_77 AS (
  SELECT * FROM targets_61
  WHERE (node NOT IN (SELECT node FROM having_64)
    AND node IN (SELECT node FROM having_66)
    AND node NOT IN (SELECT node FROM having_67)
    AND node NOT IN (SELECT node FROM having_71)
    AND node IN (SELECT node FROM having_72)
    AND node NOT IN (SELECT node FROM columns_76))
),
pairs_78 AS (
  SELECT s AS start, o AS node FROM triples
  WHERE p = md5_number('<http://www.w3.org/1999/02/22-rdf-syntax-ns#type>') AND s IN (SELECT node FROM kept_77)
),
kept_79 AS (
  SELECT * FROM pairs_78
  WHERE node IN (SELECT node FROM nodes_60)
),
nodes_80 AS (
  SELECT DISTINCT o AS node FROM triples
  WHERE p = md5_number('<http://www.w3.org/1999/02/22-rdf-syntax-ns#type>') AND s IN (SELECT node FROM kept_77)
),
nodes_81 AS (
  SELECT t.o AS node FROM nodes_80 r
  JOIN triples t ON t.s = r.node AND t.p = md5_number('<http://www.w3.org/2000/01/rdf-schema#subClassOf>')
  UNION
  SELECT t.o AS node FROM nodes_81 r
  JOIN triples t ON t.s = r.node AND t.p = md5_number('<http://www.w3.org/2000/01/rdf-schema#subClassOf>')
),
nodes_82 AS (
  SELECT node FROM nodes_80
  UNION
  SELECT node FROM nodes_81
),
pairs_83 AS (
  SELECT s AS start, o AS node FROM triples
  WHERE p = md5_number('<http://www.w3.org/2000/01/rdf-schema#subClassOf>') AND s IN (SELECT node FROM nodes_82)
),
kept_84 AS (
  SELECT * FROM pairs_83
  WHERE node IN (SELECT node FROM nodes_60)
),
pairs_85 AS (
  SELECT s AS start, o AS node FROM triples
  WHERE p = md5_number('<http://example.org/library/item>') AND s IN (SELECT node FROM kept_77)
),
nodes_86 AS (
  SELECT DISTINCT o AS node FROM triples
  WHERE p = md5_number('<http://example.org/library/item>') AND s IN (SELECT node FROM kept_77)
),
pairs_87 AS (
  SELECT s AS start, o AS node FROM triples
  WHERE p = md5_number('<http://www.w3.org/1999/02/22-rdf-syntax-ns#type>') AND s IN (SELECT node FROM nodes_86)
),
kept_88 AS (
  SELECT * FROM pairs_87
  WHERE node IN (SELECT node FROM nodes_3)
),
nodes_89 AS (
  SELECT DISTINCT o AS node FROM triples
  WHERE p = md5_number('<http://www.w3.org/1999/02/22-rdf-syntax-ns#type>') AND s IN (SELECT node FROM nodes_86)
),
nodes_90 AS (
  SELECT t.o AS node FROM nodes_89 r
  JOIN triples t ON t.s = r.node AND t.p = md5_number('<http://www.w3.org/2000/01/rdf-schema#subClassOf>')
  UNION
  SELECT t.o AS node FROM nodes_90 r
  JOIN triples t ON t.s = r.node AND t.p = md5_number('<http://www.w3.org/2000/01/rdf-schema#subClassOf>')
),
nodes_91 AS (
  SELECT node FROM nodes_89
  UNION
  SELECT node FROM nodes_90
),
pairs_92 AS (
  SELECT s AS start, o AS node FROM triples
  WHERE p = md5_number('<http://www.w3.org/2000/01/rdf-schema#subClassOf>') AND s IN (SELECT node FROM nodes_91)
),
kept_93 AS (
  SELECT * FROM pairs_92
  WHERE node IN (SELECT node FROM nodes_3)
),
pairs_94 AS (
  SELECT s AS start, o AS node FROM triples
  WHERE p = md5_number('<http://example.org/library/lent>') AND s IN (SELECT node FROM kept_77)
),
answer AS (
  SELECT DISTINCT * FROM (
    SELECT start, md5_number('<http://www.w3.org/1999/02/22-rdf-syntax-ns#type>'), node FROM kept_33
    UNION ALL
    SELECT start, md5_number('<http://www.w3.org/2000/01/rdf-schema#subClassOf>'), node FROM kept_38
    UNION ALL
    SELECT start, md5_number('<https://schema.org/name>'), node FROM pairs_39
    UNION ALL
    SELECT start, md5_number('<https://schema.org/author>'), node FROM pairs_40
    UNION ALL
    SELECT start, md5_number('<https://schema.org/name>'), node FROM pairs_42
    UNION ALL
    SELECT start, md5_number('<http://www.w3.org/1999/02/22-rdf-syntax-ns#type>'), node FROM kept_44
    UNION ALL
    SELECT start, md5_number('<http://www.w3.org/2000/01/rdf-schema#subClassOf>'), node FROM kept_49
    UNION ALL
    SELECT start, md5_number('<https://schema.org/datePublished>'), node FROM pairs_50
    UNION ALL
    SELECT start, md5_number('<http://example.org/library/shelf>'), node FROM kept_52
    UNION ALL
    SELECT start, md5_number('<https://schema.org/containedInPlace>'), node FROM kept_57
    UNION ALL
    SELECT start, md5_number('<http://www.w3.org/1999/02/22-rdf-syntax-ns#type>'), node FROM kept_79
    UNION ALL
    SELECT start, md5_number('<http://www.w3.org/2000/01/rdf-schema#subClassOf>'), node FROM kept_84
    UNION ALL
    SELECT start, md5_number('<http://example.org/library/item>'), node FROM pairs_85
    UNION ALL
    SELECT start, md5_number('<http://www.w3.org/1999/02/22-rdf-syntax-ns#type>'), node FROM kept_88
    UNION ALL
    SELECT start, md5_number('<http://www.w3.org/2000/01/rdf-schema#subClassOf>'), node FROM kept_93
    UNION ALL
    SELECT start, md5_number('<http://example.org/library/lent>'), node FROM pairs_94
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
  FROM terms
  WHERE id IN (SELECT s FROM answer UNION ALL SELECT p FROM answer UNION ALL SELECT o FROM answer)
)
SELECT the_s.term AS s, the_p.term AS p, the_o.term AS o
FROM answer
LEFT JOIN spelled the_s ON the_s.id = answer.s
LEFT JOIN spelled the_p ON the_p.id = answer.p
LEFT JOIN spelled the_o ON the_o.id = answer.o;
