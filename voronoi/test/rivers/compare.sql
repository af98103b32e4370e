-- compare(), from voronoi/sql/setup.sql, raises an error at the first difference.
INSERT INTO sites SELECT id, point(x1, y1) FROM river_segments;
INSERT INTO diagram SELECT voronoi_agg(id, p) FROM sites;
SELECT format('%s points in %s cells', s.sites, s.cells) FROM diagram, voronoi_stats(d) s;

-- Against a scan of the whole world: a continent, the open sea, beyond the map.
SELECT format('rows inside and within: %s', compare(vertices, false, radius))
FROM (VALUES ('{"(-80,10)","(-35,-5)","(-70,-55)"}'::point[], 0.1),
			 ('{"(-150,-40)","(-120,-45)"}', 3),
			 ('{"(200,100)","(400,-100)"}', 35)) v (vertices, radius);

-- Many small searches.  The oracle scans only the two degrees around each
-- place, which hold its answers; the diagram is still the whole world's.
CREATE UNLOGGED TABLE world AS TABLE sites;
DO $$
DECLARE
	place point;
	near point[];
	vertices point[];
	rows record;
	inside int8 := 0;
	within int8 := 0;
BEGIN
	FOR place IN SELECT p FROM world ORDER BY hashint8(id) LIMIT 60 LOOP
		TRUNCATE sites;
		INSERT INTO sites SELECT * FROM world WHERE p <@ box(place - point(2, 2), place + point(2, 2));
		near := ARRAY(SELECT p FROM sites WHERE p <-> place < 0.3 ORDER BY id);
		FOR i IN 1..10 LOOP
			-- The last one follows a river, point by point.
			vertices := CASE WHEN i = 10 THEN near[1:30]
				ELSE ARRAY(SELECT draw_vertex(near, place, 0.3, 0.1) FROM generate_series(0, i)) END;
			rows := compare(vertices, i % 2 = 0, (ARRAY[0, 0.001, 0.1])[1 + i % 3]);
			inside := inside + rows.inside;
			within := within + rows.within;
		END LOOP;
	END LOOP;
	ASSERT inside > 10000 AND within > 10000, 'the searches found too little';
END $$;
SELECT 'ok: 600 local outlines agree as well';
