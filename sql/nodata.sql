--
-- Nodata values for missing coordinates: searches stay right, and pass them by.
--
CREATE SCHEMA nodata;
SET search_path = nodata, public;
SET client_min_messages = warning;
CREATE EXTENSION cube SCHEMA nodata;
CREATE EXTENSION rtree_ext_cube SCHEMA nodata;
\i sql/shared/nodata.sql

CREATE FUNCTION shape(type text, a point, b point) RETURNS text LANGUAGE sql RETURN CASE type
	WHEN 'point' THEN a::text
	WHEN 'circle' THEN format('<%s,1>', a)
	WHEN 'polygon' THEN format('(%s,%s,%s)', a, point(a[0], b[1]), b)
	WHEN 'path' THEN format('[%s,%s,%s]', a, point(a[0], b[1]), b)
	ELSE format('%s,%s', a, b) END;

-- Every operator and ordering, on values that are nodata in whole or part.
-- 1e150 stands in for 1.797e308, on which the operators themselves overflow.
CREATE TABLE corners AS
SELECT point(x, y) AS a, CASE WHEN whole THEN point(x + 1, y + 2) ELSE point(4, 6) END AS b, x = 5 AND y = 5 AS is_real
FROM unnest('{5,NaN,Infinity,-Infinity,-1e150}'::float8[]) x, unnest('{5,NaN,Infinity,1e150}'::float8[]) y,
	unnest('{t,f}'::bool[]) whole
UNION ALL SELECT point(i % 9, i / 5), point(i % 9 + 1.5, i / 5 + 0.5), i % 13 = 0 FROM generate_series(1, 40) i;

CREATE FUNCTION try_type(type text, OUT operators int) LANGUAGE plpgsql AS $$
DECLARE
	o record;
BEGIN
	EXECUTE format('CREATE TABLE t AS SELECT row_number() OVER () AS id, shape(%L, a, b)::%1$s AS v FROM corners', type);
	CREATE INDEX t_v ON t USING rtree (v) WITH (max_entries = 16);
	PERFORM rtree_check('t_v', true);
	operators := 0;
	FOR o IN
		SELECT oprname, amoppurpose = 's' AS is_condition, amoprighttype::regtype::text AS other
		FROM pg_index JOIN pg_opclass c ON c.oid = indclass[0] JOIN pg_amop ON amopfamily = opcfamily
			JOIN pg_operator op ON op.oid = amopopr
		WHERE indexrelid = 't_v'::regclass AND amoprighttype = ANY ('{point,box,circle,polygon,path,lseg,line,cube}'::regtype[])
	LOOP
		EXECUTE format('CREATE TABLE q AS SELECT %s::%s AS v FROM corners WHERE is_real OR %L',
			CASE o.other WHEN 'line' THEN 'line(a, b)' ELSE format('shape(%L, a, b)', o.other) END,
			o.other, o.is_condition AND o.other = type);
		IF o.is_condition THEN
			PERFORM agree(format('SELECT q.ctid, t.id FROM q, LATERAL (SELECT id FROM t WHERE %s OFFSET 0) t',
				CASE WHEN type = 'path' AND o.oprname = '@>' THEN 'q.v <@ v' ELSE format('v %s q.v', o.oprname) END));
		ELSE
			PERFORM agree_in_order(format('SELECT ARRAY(SELECT v %s q.v FROM t ORDER BY 1 LIMIT 100) FROM q', o.oprname));
		END IF;
		operators := operators + 1;
		DROP TABLE q;
	END LOOP;
	IF type <> 'cube' THEN
		PERFORM agree($q$SELECT id FROM t WHERE rtree_dwithin(v, point '4.5,5.5', 2)$q$);
	END IF;
	IF type IN ('point', 'box', 'lseg') THEN
		PERFORM agree('SELECT v FROM t', '{only}');
	END IF;
	DROP TABLE t;
END $$;
SELECT type, try_type(type) AS operators FROM unnest('{point,box,circle,polygon,path,lseg,cube}'::text[]) type;

-- One row in five is a nodata value.  This lists the searches that pay for them.
CREATE TABLE searches (type text, search text);
INSERT INTO searches VALUES
	('point', $$WHERE v <@ box '40,40,43,43'$$), ('point', $$WHERE v <@ circle '40,40,3'$$),
	('box', $$WHERE v && box '40,40,43,43'$$), ('box', $$ORDER BY v <-> lseg '40,40,43,43' LIMIT 5$$),
	('circle', $$WHERE v && circle '40,40,3'$$), ('circle', $$WHERE v @> point '40,40'$$),
	('polygon', $$WHERE v && polygon '40,40,43,43,40,43'$$), ('polygon', $$WHERE v <@ polygon '40,40,49,49,40,49'$$),
	('path', $$WHERE v ?# path '40,40,43,43,40,43'$$), ('path', $$ORDER BY v <-> path '40,40,43,43' LIMIT 5$$),
	('lseg', $$WHERE v ?# box '40,40,43,43'$$), ('lseg', $$WHERE v ?# lseg '40,43,43,40'$$),
	('cube', $$WHERE v && '(40,40),(43,43)'$$), ('cube', $$WHERE v <@ '(40,40),(45,45)'$$),
	('cube', $$ORDER BY v <-> '(40,40)' LIMIT 5$$);
INSERT INTO searches SELECT type, search FROM unnest('{point,box,circle,polygon,path,lseg}'::text[]) type,
	unnest(ARRAY[$$ORDER BY v <-> point '40,40' LIMIT 5$$, $$WHERE rtree_dwithin(v, point '40,40', 2)$$]) search;

-- Only a polygon with a NaN remains: the operators may find any point inside it.
SELECT type, nodata, c.* FROM (SELECT type, array_agg(search) FROM searches GROUP BY 1) s (type, searches),
	unnest('{"(-1.797e308,-1.797e308)","(Infinity,Infinity)","(NaN,5)"}'::point[]) nodata,
	costly_searches(format('shape(%L, point(x, y), point(x + 1, y + 1))::%1$s', type),
		format('shape(%L, %L, %2$L)::%1$s', type, nodata), searches) c;

DROP SCHEMA nodata CASCADE;
