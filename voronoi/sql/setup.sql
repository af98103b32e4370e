CREATE EXTENSION rtree_ext_voronoi;

-- The oracle: the built-in operators over every row of "sites".
CREATE UNLOGGED TABLE sites (id int8, p point);
CREATE UNLOGGED TABLE diagram (d voronoi_diagram);

-- Rows in which two answers differ, counting repeats.
CREATE FUNCTION differences(a text[], b text[]) RETURNS int8 LANGUAGE sql
RETURN (SELECT count(*) FROM (
	(SELECT unnest(a) EXCEPT ALL SELECT unnest(b)) UNION ALL
	(SELECT unnest(b) EXCEPT ALL SELECT unnest(a))) x);

-- Compares all four searches along these vertices with the oracle, and returns
-- the number of rows in the polygon and within the radius.
CREATE FUNCTION compare(vertices point[], closed bool, radius float8,
						OUT inside int, OUT within int)
LANGUAGE plpgsql AS $$
DECLARE
	list text := array_to_string(vertices, ',');
	shape polygon := '(' || list || ')';
	route path := CASE WHEN closed THEN '(' || list || ')' ELSE '[' || list || ']' END;
	expected text[];
	least_distance float8;
BEGIN
	expected := ARRAY(SELECT s::text FROM sites s WHERE p <@ shape);
	inside := cardinality(expected);
	ASSERT differences(expected, ARRAY(SELECT r::text FROM diagram, voronoi_range(d, shape) r)) = 0,
		format('voronoi_range differs for %s', shape);

	expected := ARRAY(SELECT (id, p, p <-> route)::text FROM sites WHERE p <-> route <= radius);
	within := cardinality(expected);
	ASSERT differences(expected, ARRAY(SELECT r::text FROM diagram, voronoi_within(d, route, radius) r)) = 0,
		format('voronoi_within differs for %s, %s', route, radius);
	ASSERT (SELECT voronoi_any_within(d, route, radius) FROM diagram) = (within > 0),
		format('voronoi_any_within differs for %s, %s', route, radius);

	SELECT ARRAY[(id, p, p <-> route)::text], p <-> route INTO expected, least_distance
	FROM sites ORDER BY p <-> route, id LIMIT 1;
	ASSERT differences(expected, ARRAY(SELECT r::text FROM diagram, voronoi_nearest(d, route) r)) = 0,
		format('voronoi_nearest differs for %s', route);

	-- The radius at which the answer turns.
	ASSERT (SELECT voronoi_any_within(d, route, least_distance) AND
				NOT voronoi_any_within(d, route, least_distance * (1 - 1e-15) - 1e-300)
			FROM diagram) IS NOT FALSE,
		format('voronoi_any_within differs for %s near %s', route, least_distance);
END $$;

CREATE FUNCTION load(points point[]) RETURNS void LANGUAGE sql AS $$
	TRUNCATE sites, diagram;
	INSERT INTO sites SELECT i, p FROM unnest(points) WITH ORDINALITY u (p, i);
	INSERT INTO diagram SELECT voronoi_agg(id, p) FROM sites;
$$;

-- A generator of our own gives the same numbers on every server version.
CREATE SEQUENCE draws;
CREATE FUNCTION draw() RETURNS float8 LANGUAGE sql
RETURN (hashint8extended(nextval('draws'), 0) & 9007199254740991) / 9007199254740992::float8;

-- A vertex for sites within "span" of "centre": anywhere, on a site, a hair
-- from one, halfway between two, or on a multiple of half of "step".
CREATE FUNCTION draw_vertex(points point[], centre point, span float8, step float8)
RETURNS point LANGUAGE plpgsql AS $$
DECLARE
	kind int := floor(draw() * 6);
	a point := coalesce(points[1 + floor(draw() * cardinality(points))], centre);
	b point := coalesce(points[1 + floor(draw() * cardinality(points))], centre);
	x float8 := (draw() - 0.5) * 2.6 * span;
	y float8 := (draw() - 0.5) * 2.6 * span;
BEGIN
	RETURN CASE kind
		WHEN 0 THEN centre + point(x, y)
		WHEN 1 THEN a
		WHEN 2 THEN a + point(x / span * 2e-6, y / span * 2e-6)
		WHEN 3 THEN point(a[0] / 2 + b[0] / 2, a[1] / 2 + b[1] / 2)
		ELSE centre + point(round(2 * x / step) * step / 2, round(2 * y / step) * step / 2)
	END;
END $$;

-- Loads the points and compares searches of every size, near and far.  Says
-- whether there were answers both empty and not.
CREATE FUNCTION exercise(points point[], centre point, span float8, step float8,
						 searches int DEFAULT 120, OUT some_rows bool, OUT some_none bool)
LANGUAGE plpgsql AS $$
DECLARE
	vertices point[];
	v point;
	zoom float8;
	rows record;
BEGIN
	PERFORM load(points), setval('draws', 1);
	some_rows := false;
	some_none := false;
	FOR i IN 1..searches LOOP
		vertices := ARRAY[draw_vertex(points, centre, span, step)];
		zoom := (ARRAY[1, 1, 1, 0.25, 0.01, 1e-4, 64, 1e5, 1e9])[1 + i % 9];
		FOR j IN 1..CASE WHEN i % 20 = 0 THEN 20 ELSE i % 7 END LOOP
			v := draw_vertex(points, centre, span, step);
			v := vertices[1] + point((v[0] - (vertices[1])[0]) * zoom, (v[1] - (vertices[1])[1]) * zoom);
			IF draw() < 0.2 THEN v[0] := (vertices[j])[0]; END IF;
			IF draw() < 0.2 THEN v[1] := (vertices[j])[1]; END IF;
			vertices := vertices || v;
		END LOOP;
		IF i % 11 = 0 THEN
			vertices := ARRAY(SELECT u + point(3 * span, -span * zoom) FROM unnest(vertices) u);
		END IF;
		rows := compare(vertices, i % 2 = 0, (ARRAY[0, 1e-6, step / 2, step, span * draw()])[1 + i % 5]);
		some_rows := some_rows OR (rows.inside > 0 AND rows.within > 0);
		some_none := some_none OR (rows.inside = 0 AND rows.within = 0);
	END LOOP;
END $$;
