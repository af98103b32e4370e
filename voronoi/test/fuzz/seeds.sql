-- Valid diagrams for the fuzzer to start from, one a line.
CREATE EXTENSION rtree_ext_voronoi;
SELECT voronoi_agg(i, p) FILTER (WHERE i <= n)
FROM unnest('{0,1,2,3,9,130}'::int[]) n, generate_series(1, 130) i,
	unnest(ARRAY[point(i % 3, i / 3), point(i / 2, 0), point(i * cos(i), i * sin(i))])
		WITH ORDINALITY shape (p, kind)
GROUP BY n, kind
ORDER BY n, kind;
