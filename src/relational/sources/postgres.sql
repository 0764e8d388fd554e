-- One JSON object for each table or view of the users' schemas.
WITH RECURSIVE chain AS (
  -- Each type, and for a domain each type that it is built on.
  SELECT oid AS type, oid AS step, -1 AS modifier FROM pg_catalog.pg_type
  UNION ALL
  SELECT type, typbasetype, greatest(modifier, typtypmod)
  FROM chain JOIN pg_catalog.pg_type ON oid = step AND typtype = 'd'
), types AS (
  SELECT type, max(modifier) AS modifier, bool_or(typnotnull) AS is_required,
    max(step::bigint) FILTER (WHERE typtype <> 'd')::oid AS base, array_agg(step) AS steps
  FROM chain JOIN pg_catalog.pg_type ON oid = step
  GROUP BY type
)
SELECT pg_catalog.json_build_object(
  'schema', nspname,
  'name', relname,
  'kind', relkind,
  'is_partition', relispartition,
  'has_heirs', relkind = 'r' AND EXISTS (SELECT FROM pg_catalog.pg_inherits WHERE inhparent = c.oid),
  'columns', array(
    SELECT pg_catalog.json_build_object(
      'name', attname,
      'type_name', pg_catalog.format_type(base, greatest(atttypmod, modifier)),
      'is_built_in', typnamespace = 'pg_catalog'::regnamespace,
      'is_required', attnotnull OR is_required,
      'collation', CASE
        WHEN collname <> 'default' THEN collname::text
        WHEN collname = 'default' THEN (
          SELECT datcollate::text FROM pg_catalog.pg_database d
          WHERE datname = pg_catalog.current_database() AND coalesce(pg_catalog.to_json(d) ->> 'datlocprovider', 'c') = 'c')
      END,
      'collate', collnamespace::regnamespace || '.' || pg_catalog.quote_ident(collname),
      'is_deterministic', collisdeterministic IS NOT FALSE,
      'labels', (SELECT array_agg(enumlabel ORDER BY enumsortorder) FROM pg_catalog.pg_enum WHERE enumtypid = base),
      'checks', array(
        SELECT pg_catalog.pg_get_expr(conbin, 0) FROM pg_catalog.pg_constraint
        WHERE contypid = ANY (steps) AND contype = 'c' ORDER BY conname))
    FROM pg_catalog.pg_attribute
    JOIN types ON type = atttypid
    JOIN pg_catalog.pg_type t ON t.oid = base
    LEFT JOIN pg_catalog.pg_collation l ON l.oid = attcollation
    WHERE attrelid = c.oid AND attnum > 0 AND NOT attisdropped
    ORDER BY attnum),
  'constraints', array(
    SELECT pg_catalog.json_build_object(
      'name', conname,
      'kind', contype,
      'columns', array(
        SELECT attname FROM unnest(conkey) WITH ORDINALITY k(number, place)
        JOIN pg_catalog.pg_attribute ON attrelid = conrelid AND attnum = number ORDER BY place),
      'target', (
        SELECT ARRAY[n.nspname, o.relname] FROM pg_catalog.pg_class o
        JOIN pg_catalog.pg_namespace n ON n.oid = o.relnamespace WHERE o.oid = confrelid),
      'targets', array(
        SELECT attname FROM unnest(confkey) WITH ORDINALITY k(number, place)
        JOIN pg_catalog.pg_attribute ON attrelid = confrelid AND attnum = number ORDER BY place),
      'is_full', confmatchtype = 'f',
      'condition', pg_catalog.pg_get_expr(conbin, conrelid))
    FROM pg_catalog.pg_constraint
    -- A foreign key to a partitioned table has a child for each partition.
    WHERE conrelid = c.oid AND conparentid = 0 AND contype IN ('p', 'f', 'c', 'x')
    ORDER BY conname),
  'indexes', array(
    SELECT pg_catalog.json_build_object(
      'name', (SELECT relname FROM pg_catalog.pg_class WHERE oid = indexrelid),
      'is_plain', indpred IS NULL AND indexprs IS NULL AND indisvalid,
      'nulls_repeat', coalesce(pg_catalog.to_json(i) ->> 'indnullsnotdistinct', 'false') = 'false',
      'columns', array(
        SELECT attname FROM unnest(indkey) WITH ORDINALITY k(number, place)
        JOIN pg_catalog.pg_attribute ON attrelid = indrelid AND attnum = number WHERE place <= indnkeyatts))
    FROM pg_catalog.pg_index i
    WHERE indrelid = c.oid AND indisunique)
)::text
FROM pg_catalog.pg_class c
JOIN pg_catalog.pg_namespace n ON n.oid = relnamespace
WHERE relkind IN ('r', 'p', 'v', 'm', 'f')
  -- A partition is listed only if it has constraints that the whole does not.
  AND (NOT relispartition
    OR EXISTS (
      SELECT FROM pg_catalog.pg_constraint
      WHERE conrelid = c.oid AND conparentid = 0 AND coninhcount = 0 AND contype IN ('f', 'c', 'x'))
    OR EXISTS (
      SELECT FROM pg_catalog.pg_index JOIN pg_catalog.pg_class i ON i.oid = indexrelid
      WHERE indrelid = c.oid AND indisunique AND NOT i.relispartition))
  AND nspname <> 'information_schema' AND nspname NOT LIKE 'pg\_%'
  -- What an extension brings is not the user's data.
  AND NOT EXISTS (
    SELECT FROM pg_catalog.pg_depend WHERE classid = 'pg_catalog.pg_class'::regclass AND objid = c.oid AND deptype = 'e')
