-- Classes for the other columns that go with a place or a time, and <> for all.

CREATE FUNCTION rtree_line_describe(internal) RETURNS void
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION rtree_line_describe(internal) IS 'rtree support for values that lie on a line';

CREATE FUNCTION rtree_string_describe(internal) RETURNS void
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION rtree_string_describe(internal) IS 'rtree support for strings of characters, bytes and bits';

CREATE FUNCTION rtree_uuid_describe(internal) RETURNS void
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION rtree_uuid_describe(internal) IS 'rtree support for uuid';

CREATE FUNCTION rtree_enum_describe(internal) RETURNS void
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION rtree_enum_describe(internal) IS 'rtree support for enums';

CREATE FUNCTION rtree_inet_describe(internal) RETURNS void
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION rtree_inet_describe(internal) IS 'rtree support for inet and cidr';

DO $$
DECLARE
	item record;
	schema CONSTANT pg_catalog.text := pg_catalog.current_schema();
	saved_path CONSTANT pg_catalog.text := pg_catalog.current_setting('search_path');
BEGIN
	PERFORM pg_catalog.set_config('search_path', 'pg_catalog, pg_temp', true);

	-- B-tree's comparisons, and <> as the sixth.
	FOR item IN
		SELECT type, format('%I.rtree_%s_ops', schema, replace(type, 'any', '')) AS class, support
		FROM (VALUES
			('line', '{bool,numeric,money,oid,time,timetz,interval,macaddr,macaddr8}'::text[]),
			('string', '{text,bpchar,bytea,bit,varbit}'),
			('uuid', '{uuid}'),
			('enum', '{anyenum}')
		) AS s (support, types), unnest(types) AS type
	LOOP
		EXECUTE format(
			'CREATE OPERATOR CLASS %s DEFAULT FOR TYPE pg_catalog.%I USING rtree AS '
			'OPERATOR 1 <, OPERATOR 2 <=, OPERATOR 3 =, OPERATOR 4 >=, OPERATOR 5 >, OPERATOR 6 <>, '
			'FUNCTION 1 %I.rtree_%s_describe(internal)',
			item.class, item.type, schema, item.support);
		EXECUTE format('COMMENT ON OPERATOR CLASS %s USING rtree IS %L', item.class, 'indexes ' || item.type);
		EXECUTE format('COMMENT ON OPERATOR FAMILY %s USING rtree IS %L',
			item.class, 'comparisons of ' || item.type);
	END LOOP;

	FOR item IN
		SELECT family, key, argument
		FROM (VALUES
			('integer', '{int2,int4,int8}'::text[]),
			('float', '{float4,float8}'),
			('datetime', '{date,timestamp,timestamptz}')
		) AS f (family, types), unnest(types) AS key, unnest(types) AS argument
	LOOP
		EXECUTE format('ALTER OPERATOR FAMILY %I.rtree_%s_ops USING rtree ADD OPERATOR 6 <> (%s, %s)',
			schema, item.family, item.key, item.argument);
	END LOOP;

	PERFORM set_config('search_path', saved_path, true);
END
$$;

-- These two have the names of GiST's classes, which index definitions spell out.
CREATE OPERATOR CLASS inet_ops DEFAULT FOR TYPE pg_catalog.inet USING rtree AS
	OPERATOR 3 pg_catalog.&&,
	OPERATOR 18 pg_catalog.=,
	OPERATOR 19 pg_catalog.<>,
	OPERATOR 20 pg_catalog.<,
	OPERATOR 21 pg_catalog.<=,
	OPERATOR 22 pg_catalog.>,
	OPERATOR 23 pg_catalog.>=,
	OPERATOR 24 pg_catalog.<<,
	OPERATOR 25 pg_catalog.<<=,
	OPERATOR 26 pg_catalog.>>,
	OPERATOR 27 pg_catalog.>>=,
	FUNCTION 1 rtree_inet_describe(internal);
COMMENT ON OPERATOR CLASS inet_ops USING rtree IS 'indexes inet and cidr as blocks of addresses';
COMMENT ON OPERATOR FAMILY inet_ops USING rtree IS 'operators on networks and addresses';

CREATE OPERATOR CLASS multirange_ops DEFAULT FOR TYPE anymultirange USING rtree AS
	OPERATOR 1 pg_catalog.<< (anymultirange, anymultirange),
	OPERATOR 1 pg_catalog.<< (anymultirange, anyrange),
	OPERATOR 2 pg_catalog.&< (anymultirange, anymultirange),
	OPERATOR 2 pg_catalog.&< (anymultirange, anyrange),
	OPERATOR 3 pg_catalog.&& (anymultirange, anymultirange),
	OPERATOR 3 pg_catalog.&& (anymultirange, anyrange),
	OPERATOR 4 pg_catalog.&> (anymultirange, anymultirange),
	OPERATOR 4 pg_catalog.&> (anymultirange, anyrange),
	OPERATOR 5 pg_catalog.>> (anymultirange, anymultirange),
	OPERATOR 5 pg_catalog.>> (anymultirange, anyrange),
	OPERATOR 6 pg_catalog.-|- (anymultirange, anymultirange),
	OPERATOR 6 pg_catalog.-|- (anymultirange, anyrange),
	OPERATOR 7 pg_catalog.@> (anymultirange, anymultirange),
	OPERATOR 7 pg_catalog.@> (anymultirange, anyrange),
	OPERATOR 8 pg_catalog.<@ (anymultirange, anymultirange),
	OPERATOR 8 pg_catalog.<@ (anymultirange, anyrange),
	OPERATOR 16 pg_catalog.@> (anymultirange, anyelement),
	OPERATOR 18 pg_catalog.= (anymultirange, anymultirange),
	FUNCTION 1 rtree_range_describe(internal);
COMMENT ON OPERATOR CLASS multirange_ops USING rtree IS 'indexes a multirange by its span';
COMMENT ON OPERATOR FAMILY multirange_ops USING rtree IS 'operators on multiranges';
