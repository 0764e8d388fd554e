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
  WHERE (node IN (SELECT node FROM having_4)
    OR node NOT IN (SELECT node FROM having_6)
    OR node IN (SELECT node FROM columns_10)
    OR node NOT IN (SELECT node FROM having_12)
    OR node IN (SELECT node FROM having_22)
    OR node IN (SELECT node FROM having_23)
    OR node NOT IN (SELECT node FROM having_28))
),
pairs_30 AS (
  SELECT s AS start, o AS node FROM triples
  WHERE p = md5_number('<https://schema.org/author>') AND s IN (SELECT node FROM kept_29)
),
having_31 AS (
  SELECT start AS node FROM pairs_30
),
pairs_32 AS (
  SELECT s AS start, o AS node FROM triples
  WHERE p = md5_number('<https://schema.org/name>') AND s IN (SELECT node FROM pairs_30)
),
passing_33 AS (
  SELECT id AS node FROM all_terms
  WHERE datatype = 'http://www.w3.org/2001/XMLSchema#string' AND is_well_formed
    AND id IN (SELECT node FROM pairs_32)
),
having_34 AS (
  SELECT start AS node FROM pairs_32
  WHERE node NOT IN (SELECT node FROM passing_33)
),
having_35 AS (
  SELECT start AS node FROM pairs_32
),
pairs_36 AS (
  SELECT s AS start, o AS node FROM triples
  WHERE p = md5_number('<http://www.w3.org/1999/02/22-rdf-syntax-ns#type>') AND s IN (SELECT node FROM pairs_30)
),
having_37 AS (
  SELECT start AS node FROM pairs_36
  WHERE node IN (SELECT node FROM nodes_20)
),
having_38 AS (
  SELECT start AS node FROM pairs_30
  WHERE (node IN (SELECT node FROM having_34)
    OR node NOT IN (SELECT node FROM having_35)
    OR node NOT IN (SELECT node FROM having_37))
),
kept_39 AS (
  SELECT * FROM kept_29
  WHERE (node NOT IN (SELECT node FROM having_31)
    OR node IN (SELECT node FROM having_38))
),
pairs_40 AS (
  SELECT s AS start, o AS node FROM triples
  WHERE p = md5_number('<https://schema.org/author>') AND s IN (SELECT node FROM kept_39)
),
pairs_41 AS (
  SELECT s AS start, o AS node FROM triples
  WHERE p = md5_number('<https://schema.org/name>') AND s IN (SELECT node FROM pairs_40)
),
passing_42 AS (
  SELECT id AS node FROM all_terms
  WHERE datatype = 'http://www.w3.org/2001/XMLSchema#string' AND is_well_formed
    AND id IN (SELECT node FROM pairs_41)
),
having_43 AS (
  SELECT start AS node FROM pairs_41
  WHERE node NOT IN (SELECT node FROM passing_42)
),
having_44 AS (
  SELECT start AS node FROM pairs_41
),
pairs_45 AS (
  SELECT s AS start, o AS node FROM triples
  WHERE p = md5_number('<http://www.w3.org/1999/02/22-rdf-syntax-ns#type>') AND s IN (SELECT node FROM pairs_40)
),
having_46 AS (
  SELECT start AS node FROM pairs_45
  WHERE node IN (SELECT node FROM nodes_20)
),
kept_47 AS (
  SELECT * FROM pairs_40
  WHERE (node IN (SELECT node FROM having_43)
    OR node NOT IN (SELECT node FROM having_44)
    OR node NOT IN (SELECT node FROM having_46))
),
nodes_48 AS (
  SELECT DISTINCT o AS node FROM triples
  WHERE p = md5_number('<https://schema.org/author>') AND s IN (SELECT node FROM kept_39)
),
pairs_49 AS (
  SELECT s AS start, o AS node FROM triples
  WHERE p = md5_number('<https://schema.org/name>') AND s IN (SELECT node FROM nodes_48)
),
passing_50 AS (
  SELECT id AS node FROM all_terms
  WHERE datatype = 'http://www.w3.org/2001/XMLSchema#string' AND is_well_formed
    AND id IN (SELECT node FROM pairs_49)
),
having_51 AS (
  SELECT start AS node FROM pairs_49
  WHERE node NOT IN (SELECT node FROM passing_50)
),
having_52 AS (
  SELECT start AS node FROM pairs_49
),
pairs_53 AS (
  SELECT s AS start, o AS node FROM triples
  WHERE p = md5_number('<http://www.w3.org/1999/02/22-rdf-syntax-ns#type>') AND s IN (SELECT node FROM nodes_48)
),
having_54 AS (
  SELECT start AS node FROM pairs_53
  WHERE node IN (SELECT node FROM nodes_20)
),
kept_55 AS (
  SELECT * FROM nodes_48
  WHERE (node IN (SELECT node FROM having_51)
    OR node NOT IN (SELECT node FROM having_52)
    OR node NOT IN (SELECT node FROM having_54))
),
pairs_56 AS (
  SELECT s AS start, o AS node FROM triples
  WHERE p = md5_number('<https://schema.org/name>') AND s IN (SELECT node FROM kept_55)
),
passing_57 AS (
  SELECT id AS node FROM all_terms
  WHERE datatype = 'http://www.w3.org/2001/XMLSchema#string' AND is_well_formed
    AND id IN (SELECT node FROM pairs_56)
),
having_58 AS (
  SELECT start AS node FROM pairs_56
  WHERE node NOT IN (SELECT node FROM passing_57)
),
having_59 AS (
  SELECT start AS node FROM pairs_56
),
kept_60 AS (
  SELECT * FROM kept_55
  WHERE (node IN (SELECT node FROM having_58)
    OR node NOT IN (SELECT node FROM having_59))
),
pairs_61 AS (
  SELECT s AS start, o AS node FROM triples
  WHERE p = md5_number('<https://schema.org/name>') AND s IN (SELECT node FROM kept_60)
),
passing_62 AS (
  SELECT id AS node FROM all_terms
  WHERE datatype = 'http://www.w3.org/2001/XMLSchema#string' AND is_well_formed
    AND id IN (SELECT node FROM pairs_61)
),
kept_63 AS (
  SELECT * FROM pairs_61
  WHERE node NOT IN (SELECT node FROM passing_62)
),
pairs_64 AS (
  SELECT s AS start, o AS node FROM triples
  WHERE p = md5_number('<http://www.w3.org/1999/02/22-rdf-syntax-ns#type>') AND s IN (SELECT node FROM kept_55)
),
having_65 AS (
  SELECT start AS node FROM pairs_64
  WHERE node IN (SELECT node FROM nodes_20)
),
kept_66 AS (
  SELECT * FROM kept_55
  WHERE node NOT IN (SELECT node FROM having_65)
),
pairs_67 AS (
  SELECT s AS start, o AS node FROM triples
  WHERE p = md5_number('<http://www.w3.org/1999/02/22-rdf-syntax-ns#type>') AND s IN (SELECT node FROM kept_66)
),
nodes_68 AS (
  SELECT t.o AS node FROM pairs_67 r
  JOIN triples t ON t.s = r.node AND t.p = md5_number('<http://www.w3.org/2000/01/rdf-schema#subClassOf>')
  UNION
  SELECT t.o AS node FROM nodes_68 r
  JOIN triples t ON t.s = r.node AND t.p = md5_number('<http://www.w3.org/2000/01/rdf-schema#subClassOf>')
),
nodes_69 AS (
  SELECT node FROM pairs_67
  UNION
  SELECT node FROM nodes_68
),
kept_70 AS (
  SELECT node FROM nodes_69
  WHERE NOT (node = md5_number('<https://schema.org/Person>'))
),
nodes_71 AS (
  SELECT t.s AS node FROM kept_70 r
  JOIN triples t ON t.o = r.node AND t.p = md5_number('<http://www.w3.org/2000/01/rdf-schema#subClassOf>')
  UNION
  SELECT t.s AS node FROM nodes_71 r
  JOIN triples t ON t.o = r.node AND t.p = md5_number('<http://www.w3.org/2000/01/rdf-schema#subClassOf>')
),
nodes_72 AS (
  SELECT node FROM kept_70
  UNION
  SELECT node FROM nodes_71
),
kept_73 AS (
  SELECT * FROM pairs_67
  WHERE node IN (SELECT node FROM nodes_72)
),
nodes_74 AS (
  SELECT DISTINCT o AS node FROM triples
  WHERE p = md5_number('<http://www.w3.org/1999/02/22-rdf-syntax-ns#type>') AND s IN (SELECT node FROM kept_66)
),
nodes_75 AS (
  SELECT t.o AS node FROM nodes_74 r
  JOIN triples t ON t.s = r.node AND t.p = md5_number('<http://www.w3.org/2000/01/rdf-schema#subClassOf>')
  UNION
  SELECT t.o AS node FROM nodes_75 r
  JOIN triples t ON t.s = r.node AND t.p = md5_number('<http://www.w3.org/2000/01/rdf-schema#subClassOf>')
),
nodes_76 AS (
  SELECT node FROM nodes_74
  UNION
  SELECT node FROM nodes_75
),
pairs_77 AS (
  SELECT s AS start, o AS node FROM triples
  WHERE p = md5_number('<http://www.w3.org/2000/01/rdf-schema#subClassOf>') AND s IN (SELECT node FROM nodes_76)
),
nodes_78 AS (
  SELECT t.o AS node FROM pairs_77 r
  JOIN triples t ON t.s = r.node AND t.p = md5_number('<http://www.w3.org/2000/01/rdf-schema#subClassOf>')
  UNION
  SELECT t.o AS node FROM nodes_78 r
  JOIN triples t ON t.s = r.node AND t.p = md5_number('<http://www.w3.org/2000/01/rdf-schema#subClassOf>')
),
nodes_79 AS (
  SELECT node FROM pairs_77
  UNION
  SELECT node FROM nodes_78
),
kept_80 AS (
  SELECT node FROM nodes_79
  WHERE NOT (node = md5_number('<https://schema.org/Person>'))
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
kept_83 AS (
  SELECT * FROM pairs_77
  WHERE node IN (SELECT node FROM nodes_82)
),
pairs_84 AS (
  SELECT s AS start, o AS node FROM triples
  WHERE p = md5_number('<https://schema.org/datePublished>') AND s IN (SELECT node FROM kept_29)
),
passing_85 AS (
  SELECT id AS node FROM all_terms
  WHERE datatype = 'http://www.w3.org/2001/XMLSchema#gYear' AND is_well_formed
    AND id IN (SELECT node FROM pairs_84)
),
having_86 AS (
  SELECT start AS node FROM pairs_84
  WHERE node NOT IN (SELECT node FROM passing_85)
),
having_87 AS (
  SELECT start AS node FROM pairs_84
  GROUP BY start HAVING count(*) >= 2
),
kept_88 AS (
  SELECT * FROM kept_29
  WHERE (node IN (SELECT node FROM having_86)
    OR node IN (SELECT node FROM having_87))
),
pairs_89 AS (
  SELECT s AS start, o AS node FROM triples
  WHERE p = md5_number('<https://schema.org/datePublished>') AND s IN (SELECT node FROM kept_88)
),
having_90 AS (
  SELECT start AS node FROM pairs_89
  GROUP BY start HAVING count(*) >= 2
),
kept_91 AS (
  SELECT * FROM kept_88
  WHERE node IN (SELECT node FROM having_90)
),
pairs_92 AS (
  SELECT s AS start, o AS node FROM triples
  WHERE p = md5_number('<https://schema.org/datePublished>') AND s IN (SELECT node FROM kept_91)
),
passing_93 AS (
  SELECT id AS node FROM all_terms
  WHERE datatype = 'http://www.w3.org/2001/XMLSchema#gYear' AND is_well_formed
    AND id IN (SELECT node FROM pairs_89)
),
kept_94 AS (
  SELECT * FROM pairs_89
  WHERE node NOT IN (SELECT node FROM passing_93)
),
pairs_95 AS (
  SELECT s AS start, o AS node FROM triples
  WHERE p = md5_number('<http://example.org/library/shelf>') AND s IN (SELECT node FROM kept_29)
),
having_96 AS (
  SELECT start AS node FROM pairs_95
  WHERE node IN (SELECT node FROM nodes_27)
),
kept_97 AS (
  SELECT * FROM kept_29
  WHERE node NOT IN (SELECT node FROM having_96)
),
pairs_98 AS (
  SELECT s AS start, o AS node FROM triples
  WHERE p = md5_number('<http://example.org/library/shelf>') AND s IN (SELECT node FROM kept_97)
),
nodes_99 AS (
  SELECT t.o AS node FROM pairs_98 r
  JOIN triples t ON t.s = r.node AND t.p = md5_number('<https://schema.org/containedInPlace>')
  UNION
  SELECT t.o AS node FROM nodes_99 r
  JOIN triples t ON t.s = r.node AND t.p = md5_number('<https://schema.org/containedInPlace>')
),
nodes_100 AS (
  SELECT node FROM pairs_98
  UNION
  SELECT node FROM nodes_99
),
kept_101 AS (
  SELECT node FROM nodes_100
  WHERE NOT (node = md5_number('<http://example.org/library/building>'))
),
nodes_102 AS (
  SELECT t.s AS node FROM kept_101 r
  JOIN triples t ON t.o = r.node AND t.p = md5_number('<https://schema.org/containedInPlace>')
  UNION
  SELECT t.s AS node FROM nodes_102 r
  JOIN triples t ON t.o = r.node AND t.p = md5_number('<https://schema.org/containedInPlace>')
),
nodes_103 AS (
  SELECT node FROM kept_101
  UNION
  SELECT node FROM nodes_102
),
kept_104 AS (
  SELECT * FROM pairs_98
  WHERE node IN (SELECT node FROM nodes_103)
),
nodes_105 AS (
  SELECT DISTINCT o AS node FROM triples
  WHERE p = md5_number('<http://example.org/library/shelf>') AND s IN (SELECT node FROM kept_97)
),
nodes_106 AS (
  SELECT t.o AS node FROM nodes_105 r
  JOIN triples t ON t.s = r.node AND t.p = md5_number('<https://schema.org/containedInPlace>')
  UNION
  SELECT t.o AS node FROM nodes_106 r
  JOIN triples t ON t.s = r.node AND t.p = md5_number('<https://schema.org/containedInPlace>')
),
nodes_107 AS (
  SELECT node FROM nodes_105
  UNION
  SELECT node FROM nodes_106
),
pairs_108 AS (
  SELECT s AS start, o AS node FROM triples
  WHERE p = md5_number('<https://schema.org/containedInPlace>') AND s IN (SELECT node FROM nodes_107)
),
nodes_109 AS (
  SELECT t.o AS node FROM pairs_108 r
  JOIN triples t ON t.s = r.node AND t.p = md5_number('<https://schema.org/containedInPlace>')
  UNION
  SELECT t.o AS node FROM nodes_109 r
  JOIN triples t ON t.s = r.node AND t.p = md5_number('<https://schema.org/containedInPlace>')
),
nodes_110 AS (
  SELECT node FROM pairs_108
  UNION
  SELECT node FROM nodes_109
),
kept_111 AS (
  SELECT node FROM nodes_110
  WHERE NOT (node = md5_number('<http://example.org/library/building>'))
),
nodes_112 AS (
  SELECT t.s AS node FROM kept_111 r
  JOIN triples t ON t.o = r.node AND t.p = md5_number('<https://schema.org/containedInPlace>')
  UNION
  SELECT t.s AS node FROM nodes_112 r
  JOIN triples t ON t.o = r.node AND t.p = md5_number('<https://schema.org/containedInPlace>')
),
nodes_113 AS (
  SELECT node FROM kept_111
  UNION
  SELECT node FROM nodes_112
),
kept_114 AS (
  SELECT * FROM pairs_108
  WHERE node IN (SELECT node FROM nodes_113)
),
pairs_115 AS (
  SELECT s AS start, o AS node FROM triples
  WHERE p = md5_number('<https://schema.org/name>') AND s IN (SELECT node FROM kept_29)
),
having_116 AS (
  SELECT start AS node FROM pairs_115
),
tagged_117 AS (
  SELECT r.start, r.node AS stop1, regexp_replace(language, '--(ltr|rtl)$', '') AS node FROM pairs_115 r JOIN all_terms ON id = r.node
  WHERE language IS NOT NULL AND id IN (SELECT node FROM pairs_115)
),
columns_118 AS (
  SELECT r.start, r.node AS stop1, r.stop1 AS node FROM tagged_117 r
),
having_119 AS (
  SELECT r.start, r.stop1 AS node FROM columns_118 r
  GROUP BY ALL HAVING count(*) >= 2
),
columns_120 AS (
  SELECT r.start AS node FROM having_119 r
),
kept_121 AS (
  SELECT * FROM kept_29
  WHERE (node NOT IN (SELECT node FROM having_116)
    OR node IN (SELECT node FROM columns_120))
),
pairs_122 AS (
  SELECT s AS start, o AS node FROM triples
  WHERE p = md5_number('<https://schema.org/name>') AND s IN (SELECT node FROM kept_121)
),
tagged_123 AS (
  SELECT r.start, r.node AS stop1, regexp_replace(language, '--(ltr|rtl)$', '') AS node FROM pairs_122 r JOIN all_terms ON id = r.node
  WHERE language IS NOT NULL AND id IN (SELECT node FROM pairs_122)
),
columns_124 AS (
  SELECT r.start, r.node AS stop1, r.stop1 AS node FROM tagged_123 r
),
having_125 AS (
  SELECT r.start, r.stop1 AS node FROM columns_124 r
  GROUP BY ALL HAVING count(*) >= 2
),
nodes_126 AS (
  SELECT start AS node FROM having_125
),
pairs_127 AS (
  SELECT s AS start, o AS node FROM triples
  WHERE p = md5_number('<https://schema.org/name>') AND s IN (SELECT node FROM nodes_126)
),
ways_128 AS (
  SELECT r.start, r.node AS stop1, v.node FROM having_125 r JOIN pairs_127 v ON v.start = r.start
),
tagged_129 AS (
  SELECT r.start, r.stop1, r.node AS stop2, regexp_replace(language, '--(ltr|rtl)$', '') AS node FROM ways_128 r JOIN all_terms ON id = r.node
  WHERE language IS NOT NULL AND id IN (SELECT node FROM ways_128)
),
kept_130 AS (
  SELECT * FROM tagged_129 r
  WHERE r.stop1 = r.node
),
columns_131 AS (
  SELECT DISTINCT r.start, r.stop2 AS node FROM kept_130 r
),
answer AS (
  SELECT DISTINCT * FROM (
    SELECT start, md5_number('<https://schema.org/author>'), node FROM kept_47
    UNION ALL
    SELECT start, md5_number('<https://schema.org/name>'), node FROM kept_63
    UNION ALL
    SELECT start, md5_number('<http://www.w3.org/1999/02/22-rdf-syntax-ns#type>'), node FROM kept_73
    UNION ALL
    SELECT start, md5_number('<http://www.w3.org/2000/01/rdf-schema#subClassOf>'), node FROM kept_83
    UNION ALL
    SELECT start, md5_number('<https://schema.org/datePublished>'), node FROM pairs_92
    UNION ALL
    SELECT start, md5_number('<https://schema.org/datePublished>'), node FROM kept_94
    UNION ALL
    SELECT start, md5_number('<http://example.org/library/shelf>'), node FROM kept_104
    UNION ALL
    SELECT start, md5_number('<https://schema.org/containedInPlace>'), node FROM kept_114
    UNION ALL
    SELECT start, md5_number('<https://schema.org/name>'), node FROM columns_131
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
