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
  WHERE (node IN (SELECT node FROM having_6)
    AND node NOT IN (SELECT node FROM refuted_9)
    AND node IN (SELECT node FROM having_11)
    AND node NOT IN (SELECT node FROM having_20)
    AND node NOT IN (SELECT node FROM having_22)
    AND node NOT IN (SELECT node FROM having_24)
    AND node IN (SELECT node FROM having_29))
),
nodes_31 AS (
  SELECT DISTINCT o AS node FROM triples
  WHERE p = md5_number('<http://www.w3.org/1999/02/22-rdf-syntax-ns#type>') AND s IN (SELECT node FROM kept_30)
),
nodes_32 AS (
  SELECT t.o AS node FROM nodes_31 r
  JOIN triples t ON t.s = r.node AND t.p = md5_number('<http://www.w3.org/2000/01/rdf-schema#subClassOf>')
  UNION
  SELECT t.o AS node FROM nodes_32 r
  JOIN triples t ON t.s = r.node AND t.p = md5_number('<http://www.w3.org/2000/01/rdf-schema#subClassOf>')
),
nodes_33 AS (
  SELECT node FROM nodes_31
  UNION
  SELECT node FROM nodes_32
),
kept_34 AS (
  SELECT node FROM nodes_33
  WHERE node = md5_number('<https://schema.org/Book>')
),
nodes_35 AS (
  SELECT t.s AS node FROM kept_34 r
  JOIN triples t ON t.o = r.node AND t.p = md5_number('<http://www.w3.org/2000/01/rdf-schema#subClassOf>')
  UNION
  SELECT t.s AS node FROM nodes_35 r
  JOIN triples t ON t.o = r.node AND t.p = md5_number('<http://www.w3.org/2000/01/rdf-schema#subClassOf>')
),
nodes_36 AS (
  SELECT node FROM kept_34
  UNION
  SELECT node FROM nodes_35
),
nodes_37 AS (
  SELECT DISTINCT o AS node FROM triples
  WHERE p = md5_number('<https://schema.org/author>') AND s IN (SELECT node FROM kept_30)
),
nodes_38 AS (
  SELECT DISTINCT o AS node FROM triples
  WHERE p = md5_number('<http://www.w3.org/1999/02/22-rdf-syntax-ns#type>') AND s IN (SELECT node FROM nodes_37)
),
nodes_39 AS (
  SELECT t.o AS node FROM nodes_38 r
  JOIN triples t ON t.s = r.node AND t.p = md5_number('<http://www.w3.org/2000/01/rdf-schema#subClassOf>')
  UNION
  SELECT t.o AS node FROM nodes_39 r
  JOIN triples t ON t.s = r.node AND t.p = md5_number('<http://www.w3.org/2000/01/rdf-schema#subClassOf>')
),
nodes_40 AS (
  SELECT node FROM nodes_38
  UNION
  SELECT node FROM nodes_39
),
kept_41 AS (
  SELECT node FROM nodes_40
  WHERE node = md5_number('<https://schema.org/Person>')
),
nodes_42 AS (
  SELECT t.s AS node FROM kept_41 r
  JOIN triples t ON t.o = r.node AND t.p = md5_number('<http://www.w3.org/2000/01/rdf-schema#subClassOf>')
  UNION
  SELECT t.s AS node FROM nodes_42 r
  JOIN triples t ON t.o = r.node AND t.p = md5_number('<http://www.w3.org/2000/01/rdf-schema#subClassOf>')
),
nodes_43 AS (
  SELECT node FROM kept_41
  UNION
  SELECT node FROM nodes_42
),
nodes_44 AS (
  SELECT DISTINCT o AS node FROM triples
  WHERE p = md5_number('<http://example.org/library/shelf>') AND s IN (SELECT node FROM kept_30)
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
kept_47 AS (
  SELECT node FROM nodes_46
  WHERE node = md5_number('<http://example.org/library/building>')
),
nodes_48 AS (
  SELECT t.s AS node FROM kept_47 r
  JOIN triples t ON t.o = r.node AND t.p = md5_number('<https://schema.org/containedInPlace>')
  UNION
  SELECT t.s AS node FROM nodes_48 r
  JOIN triples t ON t.o = r.node AND t.p = md5_number('<https://schema.org/containedInPlace>')
),
nodes_49 AS (
  SELECT node FROM kept_47
  UNION
  SELECT node FROM nodes_48
),
listed_50 AS (
  SELECT unnest([md5_number('<http://example.org/library/Loan>')]::UHUGEINT[]) AS node
),
nodes_51 AS (
  SELECT t.s AS node FROM listed_50 r
  JOIN triples t ON t.o = r.node AND t.p = md5_number('<http://www.w3.org/2000/01/rdf-schema#subClassOf>')
  UNION
  SELECT t.s AS node FROM nodes_51 r
  JOIN triples t ON t.o = r.node AND t.p = md5_number('<http://www.w3.org/2000/01/rdf-schema#subClassOf>')
),
nodes_52 AS (
  SELECT node FROM listed_50
  UNION
  SELECT node FROM nodes_51
),
targets_53 AS (
  SELECT s AS node FROM triples
  WHERE p = md5_number('<http://www.w3.org/1999/02/22-rdf-syntax-ns#type>') AND o IN (SELECT node FROM nodes_52)
),
pairs_54 AS (
  SELECT s AS start, o AS node FROM triples
  WHERE p = md5_number('<http://example.org/library/item>')
),
having_55 AS (
  SELECT start AS node FROM pairs_54
),
having_56 AS (
  SELECT start AS node FROM pairs_54
  GROUP BY start HAVING count(*) >= 2
),
pairs_57 AS (
  SELECT s AS start, o AS node FROM triples
  WHERE p = md5_number('<http://example.org/library/item>') AND s IN (SELECT node FROM targets_53)
),
pairs_58 AS (
  SELECT s AS start, o AS node FROM triples
  WHERE p = md5_number('<http://www.w3.org/1999/02/22-rdf-syntax-ns#type>') AND s IN (SELECT node FROM pairs_57)
),
having_59 AS (
  SELECT start AS node FROM pairs_58
  WHERE node IN (SELECT node FROM nodes_3)
),
having_60 AS (
  SELECT start AS node FROM pairs_57
  WHERE node NOT IN (SELECT node FROM having_59)
),
pairs_61 AS (
  SELECT s AS start, o AS node FROM triples
  WHERE p = md5_number('<http://example.org/library/lent>')
),
having_62 AS (
  SELECT start AS node FROM pairs_61
),
pairs_63 AS (
  SELECT s AS start, o AS node FROM triples
  WHERE p = md5_number('<http://example.org/library/lent>') AND s IN (SELECT node FROM targets_53)
),
pairs_64 AS (
  SELECT s AS start, o AS node FROM triples
  WHERE p = md5_number('<http://example.org/library/due>') AND s IN (SELECT node FROM targets_53)
),
refutations_65 AS (
  SELECT x.start, x.node, y.node AS other FROM pairs_63 x JOIN pairs_64 y ON y.start = x.start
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
refuted_66 AS (
  SELECT start AS node FROM refutations_65
),
passing_67 AS (
  SELECT id AS node FROM terms
  WHERE datatype = 'http://www.w3.org/2001/XMLSchema#date' AND is_well_formed
    AND id IN (SELECT node FROM pairs_61)
),
having_68 AS (
  SELECT start AS node FROM pairs_61
  WHERE node NOT IN (SELECT node FROM passing_67)
),
kept_69 AS (
  SELECT node FROM targets_53
  WHERE (node IN (SELECT node FROM having_55)
    AND node NOT IN (SELECT node FROM having_56)
    AND node NOT IN (SELECT node FROM having_60)
    AND node IN (SELECT node FROM having_62)
    AND node NOT IN (SELECT node FROM refuted_66)
    AND node NOT IN (SELECT node FROM having_68))
),
nodes_70 AS (
  SELECT DISTINCT o AS node FROM triples
  WHERE p = md5_number('<http://www.w3.org/1999/02/22-rdf-syntax-ns#type>') AND s IN (SELECT node FROM kept_69)
),
nodes_71 AS (
  SELECT t.o AS node FROM nodes_70 r
  JOIN triples t ON t.s = r.node AND t.p = md5_number('<http://www.w3.org/2000/01/rdf-schema#subClassOf>')
  UNION
  SELECT t.o AS node FROM nodes_71 r
  JOIN triples t ON t.s = r.node AND t.p = md5_number('<http://www.w3.org/2000/01/rdf-schema#subClassOf>')
),
nodes_72 AS (
  SELECT node FROM nodes_70
  UNION
  SELECT node FROM nodes_71
),
kept_73 AS (
  SELECT node FROM nodes_72
  WHERE node = md5_number('<http://example.org/library/Loan>')
),
nodes_74 AS (
  SELECT t.s AS node FROM kept_73 r
  JOIN triples t ON t.o = r.node AND t.p = md5_number('<http://www.w3.org/2000/01/rdf-schema#subClassOf>')
  UNION
  SELECT t.s AS node FROM nodes_74 r
  JOIN triples t ON t.o = r.node AND t.p = md5_number('<http://www.w3.org/2000/01/rdf-schema#subClassOf>')
),
nodes_75 AS (
  SELECT node FROM kept_73
  UNION
  SELECT node FROM nodes_74
),
nodes_76 AS (
  SELECT DISTINCT o AS node FROM triples
  WHERE p = md5_number('<http://example.org/library/item>') AND s IN (SELECT node FROM kept_69)
),
nodes_77 AS (
  SELECT DISTINCT o AS node FROM triples
  WHERE p = md5_number('<http://www.w3.org/1999/02/22-rdf-syntax-ns#type>') AND s IN (SELECT node FROM nodes_76)
),
nodes_78 AS (
  SELECT t.o AS node FROM nodes_77 r
  JOIN triples t ON t.s = r.node AND t.p = md5_number('<http://www.w3.org/2000/01/rdf-schema#subClassOf>')
  UNION
  SELECT t.o AS node FROM nodes_78 r
  JOIN triples t ON t.s = r.node AND t.p = md5_number('<http://www.w3.org/2000/01/rdf-schema#subClassOf>')
),
nodes_79 AS (
  SELECT node FROM nodes_77
  UNION
  SELECT node FROM nodes_78
),
kept_80 AS (
  SELECT node FROM nodes_79
  WHERE node = md5_number('<https://schema.org/Book>')
),
nodes_81 AS (
  SELECT t.s AS node FROM kept_80 r
  JOIN triples t ON t.o = r.node AND t.p = md5_number('<http://www.w3.org/2000/01/rdf-schema#subClassOf>')
  UNION
  SELECT t.s AS node FROM nodes_81 r
  JOIN triples t ON t.o = r.node AND t.p = md5_number('<http://www.w3.org/2000/01/rdf-schema#subClassOf>')
),
nodes_82 AS (
  SELECT node FROM kept_80
  UNION
  SELECT node FROM nodes_81
),
answer AS (
  SELECT DISTINCT * FROM (
    SELECT s, p, o FROM triples
    WHERE p = md5_number('<http://www.w3.org/1999/02/22-rdf-syntax-ns#type>') AND s IN (SELECT node FROM kept_30)
      AND o IN (SELECT node FROM nodes_36)
    UNION ALL
    SELECT s, p, o FROM triples
    WHERE p = md5_number('<http://www.w3.org/2000/01/rdf-schema#subClassOf>') AND s IN (SELECT node FROM nodes_33)
      AND o IN (SELECT node FROM nodes_36)
    UNION ALL
    SELECT s, p, o FROM triples
    WHERE p = md5_number('<https://schema.org/name>') AND s IN (SELECT node FROM kept_30)
    UNION ALL
    SELECT s, p, o FROM triples
    WHERE p = md5_number('<https://schema.org/author>') AND s IN (SELECT node FROM kept_30)
    UNION ALL
    SELECT s, p, o FROM triples
    WHERE p = md5_number('<https://schema.org/name>') AND s IN (SELECT node FROM nodes_37)
    UNION ALL
    SELECT s, p, o FROM triples
    WHERE p = md5_number('<http://www.w3.org/1999/02/22-rdf-syntax-ns#type>') AND s IN (SELECT node FROM nodes_37)
      AND o IN (SELECT node FROM nodes_43)
    UNION ALL
    SELECT s, p, o FROM triples
    WHERE p = md5_number('<http://www.w3.org/2000/01/rdf-schema#subClassOf>') AND s IN (SELECT node FROM nodes_40)
      AND o IN (SELECT node FROM nodes_43)
    UNION ALL
    SELECT s, p, o FROM triples
    WHERE p = md5_number('<https://schema.org/datePublished>') AND s IN (SELECT node FROM kept_30)
    UNION ALL
    SELECT s, p, o FROM triples
    WHERE p = md5_number('<http://example.org/library/shelf>') AND s IN (SELECT node FROM kept_30)
      AND o IN (SELECT node FROM nodes_49)
    UNION ALL
    SELECT s, p, o FROM triples
    WHERE p = md5_number('<https://schema.org/containedInPlace>') AND s IN (SELECT node FROM nodes_46)
      AND o IN (SELECT node FROM nodes_49)
    UNION ALL
    SELECT s, p, o FROM triples
    WHERE p = md5_number('<http://www.w3.org/1999/02/22-rdf-syntax-ns#type>') AND s IN (SELECT node FROM kept_69)
      AND o IN (SELECT node FROM nodes_75)
    UNION ALL
    SELECT s, p, o FROM triples
    WHERE p = md5_number('<http://www.w3.org/2000/01/rdf-schema#subClassOf>') AND s IN (SELECT node FROM nodes_72)
      AND o IN (SELECT node FROM nodes_75)
    UNION ALL
    SELECT s, p, o FROM triples
    WHERE p = md5_number('<http://example.org/library/item>') AND s IN (SELECT node FROM kept_69)
    UNION ALL
    SELECT s, p, o FROM triples
    WHERE p = md5_number('<http://www.w3.org/1999/02/22-rdf-syntax-ns#type>') AND s IN (SELECT node FROM nodes_76)
      AND o IN (SELECT node FROM nodes_82)
    UNION ALL
    SELECT s, p, o FROM triples
    WHERE p = md5_number('<http://www.w3.org/2000/01/rdf-schema#subClassOf>') AND s IN (SELECT node FROM nodes_79)
      AND o IN (SELECT node FROM nodes_82)
    UNION ALL
    SELECT s, p, o FROM triples
    WHERE p = md5_number('<http://example.org/library/lent>') AND s IN (SELECT node FROM kept_69)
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
  FROM terms
  WHERE id IN (SELECT s FROM answer UNION ALL SELECT p FROM answer UNION ALL SELECT o FROM answer)
)
SELECT the_s.term AS s, the_p.term AS p, the_o.term AS o
FROM answer
LEFT JOIN spelled the_s ON the_s.id = answer.s
LEFT JOIN spelled the_p ON the_p.id = answer.p
LEFT JOIN spelled the_o ON the_o.id = answer.o;
