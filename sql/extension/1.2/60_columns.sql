-- The names of btree_gist's classes, which index definitions may spell out.
-- Each is an empty class in the family of its type's default, and so does the same.
DO $$
DECLARE
	item record;
	schema CONSTANT pg_catalog.text := pg_catalog.current_schema();
	saved_path CONSTANT pg_catalog.text := pg_catalog.current_setting('search_path');
BEGIN
	PERFORM pg_catalog.set_config('search_path', 'pg_catalog, pg_temp', true);
	FOR item IN
		SELECT format('%I.gist_%s_ops', schema, name) AS class, typname, opcname, opfname
		FROM (
			SELECT name, name FROM unnest(
				'{bit,bool,bpchar,bytea,date,float4,float8,inet,int2,int4,int8,interval,macaddr,macaddr8,
				numeric,oid,text,time,timestamp,timestamptz,timetz,uuid}'::text[]) name
			UNION ALL
			VALUES ('cash', 'money'), ('cidr', 'inet'), ('enum', 'anyenum'), ('vbit', 'varbit')
		) AS n (name, type)
			JOIN pg_type t ON t.oid = to_regtype(quote_ident(type))
			JOIN pg_opclass ON opcintype = t.oid AND opcdefault
			JOIN pg_am am ON am.oid = opcmethod AND amname = 'rtree'
			JOIN pg_opfamily f ON f.oid = opcfamily
	LOOP
		EXECUTE format('CREATE OPERATOR CLASS %s FOR TYPE %I USING rtree FAMILY %I.%I AS STORAGE %2$I',
			item.class, item.typname, schema, item.opfname);
		EXECUTE format('COMMENT ON OPERATOR CLASS %s USING rtree IS %L',
			item.class, 'another name for ' || item.opcname);
	END LOOP;
	PERFORM set_config('search_path', saved_path, true);
END
$$;

COMMENT ON OPERATOR CLASS range_ops USING rtree IS 'indexes a range by its bounds';
