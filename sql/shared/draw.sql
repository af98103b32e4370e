--
-- Functions that draw random geometries, valid and not.
--
CREATE FUNCTION pick(n int) RETURNS int LANGUAGE sql
	RETURN floor(random() * n)::int;
CREATE FUNCTION spread(r float8) RETURNS float8 LANGUAGE sql
	RETURN r * (2 * random() - 1);

-- With eight corners or more and one turn, it is simple, and clear of r / 2.
CREATE FUNCTION ring(x float8, y float8, r float8, corners int, turns int DEFAULT 1)
RETURNS geometry LANGUAGE plpgsql AS $$
DECLARE
	step float8 := (4 * pick(2) - 2) * pi() * turns / corners;
	phase float8 := spread(pi());
	points geometry[];
BEGIN
	FOR i IN 1..corners LOOP
		points[i] := ST_Point(x + r * (0.8 + spread(0.15)) * cos(phase + i * step),
			y + r * (0.8 + spread(0.15)) * sin(phase + i * step));
	END LOOP;
	RETURN ST_MakeLine(points || points[1]);
END $$;

CREATE FUNCTION scribble(x float8, y float8, r float8, vertices int, closed bool DEFAULT false)
RETURNS geometry LANGUAGE plpgsql AS $$
DECLARE
	points geometry[];
BEGIN
	FOR i IN 1..vertices LOOP
		points[i] := ST_Point(x + spread(r), y + spread(r));
	END LOOP;
	RETURN ST_MakeLine(CASE WHEN closed THEN points || points[1] ELSE points END);
END $$;

-- One of 28 kinds, within 2.5 r of x and y.
CREATE FUNCTION shape(kind int, x float8, y float8, r float8, corners int DEFAULT 8)
RETURNS geometry LANGUAGE plpgsql AS $$
DECLARE
	shell geometry := ring(x, y, r, corners);
	here geometry := ST_Point(x, y);
BEGIN
	RETURN CASE kind
	-- Valid.
	WHEN 0 THEN here
	WHEN 1 THEN ST_Points(scribble(x, y, r, corners - 6))
	WHEN 2 THEN ST_RemovePoint(shell, 0)
	WHEN 3 THEN ST_Collect(scribble(x, y, r, 2), scribble(x, y, r, 3))
	WHEN 4 THEN ST_MakePolygon(shell)
	WHEN 5 THEN ST_MakeEnvelope(x - r, y - r / 2, x + r, y + r / 2)
	WHEN 6 THEN ST_MakePolygon(shell, ARRAY[ring(x, y, r / 2, 8)])
	WHEN 7 THEN ST_Collect(shape(6, x, y, r, corners), shape(4, x, y, r / 4))
	WHEN 8 THEN ST_Collect(ARRAY(SELECT shape(6, x + r * (i % 3 - 1), y + r * (i / 3 - 1), r / 2)
		FROM generate_series(0, 8) i))
	-- Bow ties, a ring that winds twice and one that is walked twice.
	WHEN 9 THEN ST_MakePolygon(scribble(x, y, r, 4 + pick(4), true))
	WHEN 10 THEN ST_MakePolygon(ring(x, y, r, corners | 1, 2))
	WHEN 11 THEN ST_MakePolygon(ST_MakeLine(shell, shell))
	-- Parts that overlap, and parts that share a side.
	WHEN 12 THEN ST_Collect(shape(4 + pick(3), x - r / 3, y, r), shape(4 + pick(3), x + r / 3, y, r))
	WHEN 13 THEN ST_Collect(shape(5, x, y - r / 2, r), shape(5, x, y + r / 2, r))
	-- Holes that overlap, that cross the shell, that leave its box, and that fill it.
	WHEN 14 THEN ST_MakePolygon(shell, ARRAY[ring(x - r / 6, y, r / 3, 5), ring(x + r / 6, y, r / 3, 5)])
	WHEN 15 THEN ST_MakePolygon(scribble(x, y, r, 3 + pick(3), true), ARRAY[ring(x, y, r / 4, 5)])
	WHEN 16 THEN ST_MakePolygon(shell, ARRAY[ring(x + 1.5 * r, y + spread(r), r, 5)])
	WHEN 17 THEN ST_MakePolygon(shell, ARRAY[shell])
	-- A spike, a flat ring, and a line of no length.
	WHEN 18 THEN ST_MakePolygon(ST_MakeLine(ARRAY[shell, ST_Point(x + spread(2 * r), y + spread(2 * r)),
		ST_StartPoint(shell)]))
	WHEN 19 THEN ST_MakePolygon(ST_MakeLine(ARRAY[here, ST_Point(x + r, y), ST_Point(x + r / 2, y), here]))
	WHEN 20 THEN ST_MakeLine(ARRAY[here, here])
	-- Collections.
	WHEN 21 THEN ST_ForceCollection(shape(12, x, y, r))
	WHEN 22 THEN ST_Collect(shape(7, x, y, r), shape(3, x + spread(r), y, r))
	WHEN 23 THEN ST_Collect(shape(4, x, y, r), ST_Point(x + spread(2 * r), y + r))
	WHEN 24 THEN ST_Collect(shape(pick(7), x, y, r), 'LINESTRING EMPTY')
	-- Curves, and nothing.
	WHEN 25 THEN ST_Affine('CURVEPOLYGON(CIRCULARSTRING(-1 0, 0 1, 1 0, 0 -1, -1 0))', r, 0, 0, r, x, y)
	WHEN 26 THEN ST_Affine('CIRCULARSTRING(-1 0, 0 1, 1 0)', r, 0, 0, r, x, y)
	WHEN 27 THEN (ARRAY['POINT EMPTY', 'POLYGON EMPTY', 'GEOMETRYCOLLECTION EMPTY'])[1 + pick(3)]::geometry
	END;
END $$;

CREATE FUNCTION with_z_or_m(g geometry) RETURNS geometry LANGUAGE sql
	RETURN CASE pick(8) WHEN 0 THEN ST_Force3DZ(g, 5) WHEN 1 THEN ST_Force3DM(g, 6)
		WHEN 2 THEN ST_Force4D(g, 7, 8) ELSE g END;
