-- Each row is a triple that shows why a node conforms.
-- The shapes are negated: a node conforms here if it fails them.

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
  WHERE (node NOT IN (SELECT node FROM having_3)
    OR node IN (SELECT node FROM refuted_5)
    OR node NOT IN (SELECT node FROM having_7)
    OR node IN (SELECT node FROM having_17)
    OR node IN (SELECT node FROM having_19)
    OR node IN (SELECT node FROM having_21)
    OR node NOT IN (SELECT node FROM having_26))
),
pairs_28 AS (
  SELECT s AS start, o AS node FROM triples
  WHERE p = md5_number('<https://schema.org/name>') AND s IN (SELECT node FROM kept_27)
),
having_29 AS (
  SELECT start AS node FROM pairs_28
),
refutations_30 AS (
  SELECT start, node, language FROM pairs_28 JOIN all_terms ON id = node
  WHERE language IS NOT NULL
  QUALIFY count(*) OVER (PARTITION BY start, language) > 1
),
refuted_31 AS (
  SELECT start AS node FROM refutations_30
),
kept_32 AS (
  SELECT node FROM kept_27
  WHERE (node NOT IN (SELECT node FROM having_29)
    OR node IN (SELECT node FROM refuted_31))
),
pairs_33 AS (
  SELECT s AS start, o AS node FROM triples
  WHERE p = md5_number('<https://schema.org/name>') AND s IN (SELECT node FROM kept_32)
),
having_34 AS (
  SELECT start AS node FROM pairs_33
),
kept_35 AS (
  SELECT node FROM kept_32
  WHERE node NOT IN (SELECT node FROM having_34)
),
refutations_36 AS (
  SELECT start, node, language FROM pairs_33 JOIN all_terms ON id = node
  WHERE language IS NOT NULL
  QUALIFY count(*) OVER (PARTITION BY start, language) > 1
),
refuted_37 AS (
  SELECT start AS node FROM refutations_36
),
kept_38 AS (
  SELECT node FROM kept_32
  WHERE node IN (SELECT node FROM refuted_37)
),
pairs_39 AS (
  SELECT s AS start, o AS node FROM triples
  WHERE p = md5_number('<https://schema.org/name>') AND s IN (SELECT node FROM kept_38)
),
refutations_40 AS (
  SELECT start, node, language FROM pairs_39 JOIN all_terms ON id = node
  WHERE language IS NOT NULL
  QUALIFY count(*) OVER (PARTITION BY start, language) > 1
),
pairs_41 AS (
  SELECT start, node FROM refutations_40 WHERE node IS NOT NULL
),
pairs_42 AS (
  SELECT DISTINCT start, start AS node FROM pairs_41
),
pairs_43 AS (
  SELECT s AS start, o AS node FROM triples
  WHERE p = md5_number('<https://schema.org/author>') AND s IN (SELECT node FROM kept_27)
),
having_44 AS (
  SELECT start AS node FROM pairs_43
),
pairs_45 AS (
  SELECT s AS start, o AS node FROM triples
  WHERE p = md5_number('<https://schema.org/name>') AND s IN (SELECT node FROM pairs_43)
),
having_46 AS (
  SELECT start AS node FROM pairs_45
),
passing_47 AS (
  SELECT id AS node FROM all_terms
  WHERE datatype = 'http://www.w3.org/2001/XMLSchema#string' AND is_well_formed
    AND id IN (SELECT node FROM pairs_45)
),
having_48 AS (
  SELECT start AS node FROM pairs_45
  WHERE node NOT IN (SELECT node FROM passing_47)
),
pairs_49 AS (
  SELECT s AS start, o AS node FROM triples
  WHERE p = md5_number('<http://www.w3.org/1999/02/22-rdf-syntax-ns#type>') AND s IN (SELECT node FROM pairs_43)
),
having_50 AS (
  SELECT start AS node FROM pairs_49
  WHERE node IN (SELECT node FROM nodes_15)
),
having_51 AS (
  SELECT start AS node FROM pairs_43
  WHERE (node NOT IN (SELECT node FROM having_46)
    OR node IN (SELECT node FROM having_48)
    OR node NOT IN (SELECT node FROM having_50))
),
kept_52 AS (
  SELECT node FROM kept_27
  WHERE (node NOT IN (SELECT node FROM having_44)
    OR node IN (SELECT node FROM having_51))
),
pairs_53 AS (
  SELECT s AS start, o AS node FROM triples
  WHERE p = md5_number('<https://schema.org/author>') AND s IN (SELECT node FROM kept_52)
),
having_54 AS (
  SELECT start AS node FROM pairs_53
),
kept_55 AS (
  SELECT node FROM kept_52
  WHERE node NOT IN (SELECT node FROM having_54)
),
pairs_56 AS (
  SELECT s AS start, o AS node FROM triples
  WHERE p = md5_number('<https://schema.org/name>') AND s IN (SELECT node FROM pairs_53)
),
having_57 AS (
  SELECT start AS node FROM pairs_56
),
passing_58 AS (
  SELECT id AS node FROM all_terms
  WHERE datatype = 'http://www.w3.org/2001/XMLSchema#string' AND is_well_formed
    AND id IN (SELECT node FROM pairs_56)
),
having_59 AS (
  SELECT start AS node FROM pairs_56
  WHERE node NOT IN (SELECT node FROM passing_58)
),
pairs_60 AS (
  SELECT s AS start, o AS node FROM triples
  WHERE p = md5_number('<http://www.w3.org/1999/02/22-rdf-syntax-ns#type>') AND s IN (SELECT node FROM pairs_53)
),
having_61 AS (
  SELECT start AS node FROM pairs_60
  WHERE node IN (SELECT node FROM nodes_15)
),
having_62 AS (
  SELECT start AS node FROM pairs_53
  WHERE (node NOT IN (SELECT node FROM having_57)
    OR node IN (SELECT node FROM having_59)
    OR node NOT IN (SELECT node FROM having_61))
),
kept_63 AS (
  SELECT node FROM kept_52
  WHERE node IN (SELECT node FROM having_62)
),
nodes_64 AS (
  SELECT DISTINCT o AS node FROM triples
  WHERE p = md5_number('<https://schema.org/author>') AND s IN (SELECT node FROM kept_63)
),
pairs_65 AS (
  SELECT s AS start, o AS node FROM triples
  WHERE p = md5_number('<https://schema.org/name>') AND s IN (SELECT node FROM nodes_64)
),
having_66 AS (
  SELECT start AS node FROM pairs_65
),
passing_67 AS (
  SELECT id AS node FROM all_terms
  WHERE datatype = 'http://www.w3.org/2001/XMLSchema#string' AND is_well_formed
    AND id IN (SELECT node FROM pairs_65)
),
having_68 AS (
  SELECT start AS node FROM pairs_65
  WHERE node NOT IN (SELECT node FROM passing_67)
),
pairs_69 AS (
  SELECT s AS start, o AS node FROM triples
  WHERE p = md5_number('<http://www.w3.org/1999/02/22-rdf-syntax-ns#type>') AND s IN (SELECT node FROM nodes_64)
),
having_70 AS (
  SELECT start AS node FROM pairs_69
  WHERE node IN (SELECT node FROM nodes_15)
),
kept_71 AS (
  SELECT node FROM nodes_64
  WHERE (node NOT IN (SELECT node FROM having_66)
    OR node IN (SELECT node FROM having_68)
    OR node NOT IN (SELECT node FROM having_70))
),
pairs_72 AS (
  SELECT s AS start, o AS node FROM triples
  WHERE p = md5_number('<https://schema.org/name>') AND s IN (SELECT node FROM kept_71)
),
having_73 AS (
  SELECT start AS node FROM pairs_72
),
passing_74 AS (
  SELECT id AS node FROM all_terms
  WHERE datatype = 'http://www.w3.org/2001/XMLSchema#string' AND is_well_formed
    AND id IN (SELECT node FROM pairs_72)
),
having_75 AS (
  SELECT start AS node FROM pairs_72
  WHERE node NOT IN (SELECT node FROM passing_74)
),
kept_76 AS (
  SELECT node FROM kept_71
  WHERE (node NOT IN (SELECT node FROM having_73)
    OR node IN (SELECT node FROM having_75))
),
pairs_77 AS (
  SELECT s AS start, o AS node FROM triples
  WHERE p = md5_number('<https://schema.org/name>') AND s IN (SELECT node FROM kept_76)
),
having_78 AS (
  SELECT start AS node FROM pairs_77
),
kept_79 AS (
  SELECT node FROM kept_76
  WHERE node NOT IN (SELECT node FROM having_78)
),
passing_80 AS (
  SELECT id AS node FROM all_terms
  WHERE datatype = 'http://www.w3.org/2001/XMLSchema#string' AND is_well_formed
    AND id IN (SELECT node FROM pairs_77)
),
having_81 AS (
  SELECT start AS node FROM pairs_77
  WHERE node NOT IN (SELECT node FROM passing_80)
),
kept_82 AS (
  SELECT node FROM kept_76
  WHERE node IN (SELECT node FROM having_81)
),
nodes_83 AS (
  SELECT DISTINCT o AS node FROM triples
  WHERE p = md5_number('<https://schema.org/name>') AND s IN (SELECT node FROM kept_82)
),
passing_84 AS (
  SELECT id AS node FROM all_terms
  WHERE datatype = 'http://www.w3.org/2001/XMLSchema#string' AND is_well_formed
    AND id IN (SELECT node FROM nodes_83)
),
kept_85 AS (
  SELECT node FROM nodes_83
  WHERE node NOT IN (SELECT node FROM passing_84)
),
pairs_86 AS (
  SELECT s AS start, o AS node FROM triples
  WHERE p = md5_number('<http://www.w3.org/1999/02/22-rdf-syntax-ns#type>') AND s IN (SELECT node FROM kept_71)
),
having_87 AS (
  SELECT start AS node FROM pairs_86
  WHERE node IN (SELECT node FROM nodes_15)
),
kept_88 AS (
  SELECT node FROM kept_71
  WHERE node NOT IN (SELECT node FROM having_87)
),
nodes_89 AS (
  SELECT DISTINCT o AS node FROM triples
  WHERE p = md5_number('<http://www.w3.org/1999/02/22-rdf-syntax-ns#type>') AND s IN (SELECT node FROM kept_88)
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
kept_92 AS (
  SELECT node FROM nodes_91
  WHERE NOT (node = md5_number('<https://schema.org/Person>'))
),
nodes_93 AS (
  SELECT t.s AS node FROM kept_92 r
  JOIN triples t ON t.o = r.node AND t.p = md5_number('<http://www.w3.org/2000/01/rdf-schema#subClassOf>')
  UNION
  SELECT t.s AS node FROM nodes_93 r
  JOIN triples t ON t.o = r.node AND t.p = md5_number('<http://www.w3.org/2000/01/rdf-schema#subClassOf>')
),
nodes_94 AS (
  SELECT node FROM kept_92
  UNION
  SELECT node FROM nodes_93
),
pairs_95 AS (
  SELECT s AS start, o AS node FROM triples
  WHERE p = md5_number('<https://schema.org/datePublished>') AND s IN (SELECT node FROM kept_27)
),
having_96 AS (
  SELECT start AS node FROM pairs_95
  GROUP BY start HAVING count(*) >= 2
),
passing_97 AS (
  SELECT id AS node FROM all_terms
  WHERE datatype = 'http://www.w3.org/2001/XMLSchema#gYear' AND is_well_formed
    AND id IN (SELECT node FROM pairs_95)
),
having_98 AS (
  SELECT start AS node FROM pairs_95
  WHERE node NOT IN (SELECT node FROM passing_97)
),
kept_99 AS (
  SELECT node FROM kept_27
  WHERE (node IN (SELECT node FROM having_96)
    OR node IN (SELECT node FROM having_98))
),
pairs_100 AS (
  SELECT s AS start, o AS node FROM triples
  WHERE p = md5_number('<https://schema.org/datePublished>') AND s IN (SELECT node FROM kept_99)
),
having_101 AS (
  SELECT start AS node FROM pairs_100
  GROUP BY start HAVING count(*) >= 2
),
kept_102 AS (
  SELECT node FROM kept_99
  WHERE node IN (SELECT node FROM having_101)
),
passing_103 AS (
  SELECT id AS node FROM all_terms
  WHERE datatype = 'http://www.w3.org/2001/XMLSchema#gYear' AND is_well_formed
    AND id IN (SELECT node FROM pairs_100)
),
having_104 AS (
  SELECT start AS node FROM pairs_100
  WHERE node NOT IN (SELECT node FROM passing_103)
),
kept_105 AS (
  SELECT node FROM kept_99
  WHERE node IN (SELECT node FROM having_104)
),
nodes_106 AS (
  SELECT DISTINCT o AS node FROM triples
  WHERE p = md5_number('<https://schema.org/datePublished>') AND s IN (SELECT node FROM kept_105)
),
passing_107 AS (
  SELECT id AS node FROM all_terms
  WHERE datatype = 'http://www.w3.org/2001/XMLSchema#gYear' AND is_well_formed
    AND id IN (SELECT node FROM nodes_106)
),
kept_108 AS (
  SELECT node FROM nodes_106
  WHERE node NOT IN (SELECT node FROM passing_107)
),
pairs_109 AS (
  SELECT s AS start, o AS node FROM triples
  WHERE p = md5_number('<http://example.org/library/shelf>') AND s IN (SELECT node FROM kept_27)
),
having_110 AS (
  SELECT start AS node FROM pairs_109
  WHERE node IN (SELECT node FROM nodes_25)
),
kept_111 AS (
  SELECT node FROM kept_27
  WHERE node NOT IN (SELECT node FROM having_110)
),
nodes_112 AS (
  SELECT DISTINCT o AS node FROM triples
  WHERE p = md5_number('<http://example.org/library/shelf>') AND s IN (SELECT node FROM kept_111)
),
nodes_113 AS (
  SELECT t.o AS node FROM nodes_112 r
  JOIN triples t ON t.s = r.node AND t.p = md5_number('<https://schema.org/containedInPlace>')
  UNION
  SELECT t.o AS node FROM nodes_113 r
  JOIN triples t ON t.s = r.node AND t.p = md5_number('<https://schema.org/containedInPlace>')
),
nodes_114 AS (
  SELECT node FROM nodes_112
  UNION
  SELECT node FROM nodes_113
),
kept_115 AS (
  SELECT node FROM nodes_114
  WHERE NOT (node = md5_number('<http://example.org/library/building>'))
),
nodes_116 AS (
  SELECT t.s AS node FROM kept_115 r
  JOIN triples t ON t.o = r.node AND t.p = md5_number('<https://schema.org/containedInPlace>')
  UNION
  SELECT t.s AS node FROM nodes_116 r
  JOIN triples t ON t.o = r.node AND t.p = md5_number('<https://schema.org/containedInPlace>')
),
nodes_117 AS (
  SELECT node FROM kept_115
  UNION
  SELECT node FROM nodes_116
),
answer AS (
  SELECT DISTINCT * FROM (
    SELECT s, p, o FROM triples JOIN pairs_42 a ON a.node = s
    SEMI JOIN pairs_41 b ON b.start = a.start AND b.node = o
    WHERE p = md5_number('<https://schema.org/name>')
    UNION ALL
    SELECT s, p, o FROM triples
    WHERE p = md5_number('<https://schema.org/author>') AND s IN (SELECT node FROM kept_63)
      AND o IN (SELECT node FROM kept_71)
    UNION ALL
    SELECT s, p, o FROM triples
    WHERE p = md5_number('<https://schema.org/name>') AND s IN (SELECT node FROM kept_82)
      AND o IN (SELECT node FROM kept_85)
    UNION ALL
    SELECT s, p, o FROM triples
    WHERE p = md5_number('<http://www.w3.org/1999/02/22-rdf-syntax-ns#type>') AND s IN (SELECT node FROM kept_88)
      AND o IN (SELECT node FROM nodes_94)
    UNION ALL
    SELECT s, p, o FROM triples
    WHERE p = md5_number('<http://www.w3.org/2000/01/rdf-schema#subClassOf>') AND s IN (SELECT node FROM nodes_91)
      AND o IN (SELECT node FROM nodes_94)
    UNION ALL
    SELECT s, p, o FROM triples
    WHERE p = md5_number('<https://schema.org/datePublished>') AND s IN (SELECT node FROM kept_102)
    UNION ALL
    SELECT s, p, o FROM triples
    WHERE p = md5_number('<https://schema.org/datePublished>') AND s IN (SELECT node FROM kept_105)
      AND o IN (SELECT node FROM kept_108)
    UNION ALL
    SELECT s, p, o FROM triples
    WHERE p = md5_number('<http://example.org/library/shelf>') AND s IN (SELECT node FROM kept_111)
      AND o IN (SELECT node FROM nodes_117)
    UNION ALL
    SELECT s, p, o FROM triples
    WHERE p = md5_number('<https://schema.org/containedInPlace>') AND s IN (SELECT node FROM nodes_114)
      AND o IN (SELECT node FROM nodes_117)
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
