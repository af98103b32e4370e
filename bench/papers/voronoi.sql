-- The data and the query shapes of Kanda and Sugihara's experiment.

-- Uniform in the unit square, or in 100 normal clusters with deviation 0.01.
CREATE FUNCTION make_points(count int, clustered bool) RETURNS TABLE (id int8, p point)
LANGUAGE sql AS $$
	WITH centres AS (SELECT array_agg(point(random(), random())) AS at FROM generate_series(1, 100))
	SELECT i, CASE WHEN clustered
		THEN at[1 + i % 100] + point(0.01 * sqrt(-2 * ln(1 - random())), 0) * point(cos(turn), sin(turn))
		ELSE point(random(), random()) END
	FROM centres, (SELECT i, 2 * pi() * random() AS turn FROM generate_series(1, count) i) turns
$$;

-- A polygon of the given area, placed at random within the unit square.  A
-- star has 100 vertices at even angles, with random radii from "inner_radius"
-- to 1 before scaling.  NULL makes a square.
CREATE FUNCTION make_shape(size float8, inner_radius float8) RETURNS polygon
LANGUAGE plpgsql AS $$
DECLARE
	outline path := '((-1,-1),(1,-1),(1,1),(-1,1))';
	radius float8;
BEGIN
	IF inner_radius IS NOT NULL THEN
		SELECT '(' || string_agg((point(cosd(3.6 * i), sind(3.6 * i)) *
			point(inner_radius + (1 - inner_radius) * random(), 0))::text, ',' ORDER BY i) || ')'
		INTO outline FROM generate_series(1, 100) i;
	END IF;
	radius := sqrt(size / area(outline));
	RETURN polygon(outline * point(radius, 0) +
		point(radius + (1 - 2 * radius) * random(), radius + (1 - 2 * radius) * random()));
END $$;

-- The bucket grid has "side" cells along each axis; the outer ones reach on.
CREATE FUNCTION grid_line(coordinate float8, side int) RETURNS int LANGUAGE sql IMMUTABLE
RETURN least(greatest(floor(coordinate * side), 0), side - 1);

-- The cells that meet a box.
CREATE FUNCTION grid_cells(bounds box, side int) RETURNS int[] LANGUAGE sql IMMUTABLE
RETURN ARRAY(SELECT y * side + x
	FROM generate_series(grid_line((bounds[1])[1], side), grid_line((bounds[0])[1], side)) y,
		generate_series(grid_line((bounds[1])[0], side), grid_line((bounds[0])[0], side)) x);
