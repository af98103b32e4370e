-- Answers equal the operators' on the inputs that trouble a triangulation.
-- compare() raises an error at the first difference.
\pset tuples_only on
\pset format unaligned
SET jit = off;
SELECT setval('draws', 1);

-- Uniform and clustered.
SELECT exercise(ARRAY(SELECT point(draw() * 100, draw() * 100) FROM generate_series(1, 600)), '(50,50)', 50, 4);
SELECT exercise(ARRAY(SELECT point(i % 5 + draw() / 10 ^ (i % 5 * 2), i % 3 + draw() / 10 ^ (i % 5 * 2))
					  FROM generate_series(1, 500) i), '(2,1)', 2, 1);

-- Zero to three points.
SELECT exercise('{}', '(0,0)', 1, 1, 20);
SELECT exercise(ARRAY[point(1, 1)], '(1,1)', 1, 1);
SELECT exercise(ARRAY[point(0, 0), point(2, 0)], '(1,0)', 1, 1);
SELECT exercise(ARRAY[point(0, 0), point(2, 0), point(0, 2)], '(1,1)', 1, 1);
SELECT exercise(ARRAY[point(0, 0), point(1, 1), point(2, 2)], '(1,1)', 1, 1);

-- Duplicates.
SELECT exercise(array_fill(point(7, 7), '{50}'), '(7,7)', 1, 1);
SELECT exercise(ARRAY(SELECT point(i % 5, i % 7) FROM generate_series(1, 300) i), '(2,3)', 3, 1);

-- Nearly coincident, far from the origin: alone, and among distant points.
SELECT exercise(ARRAY(SELECT point(1e9 + draw() * 1e-5, -1e9 + draw() * 1e-5) FROM generate_series(1, 300)),
				'(1e9,-1e9)', 1e-5, 1e-6);
SELECT exercise(ARRAY(SELECT point(1e9 + i % 6 * 100 + draw() * 1e-3, 1e9 + i % 5 * 100 + draw() * 1e-3)
					  FROM generate_series(1, 400) i), '(1000000200,1000000200)', 300, 100);
SELECT exercise(ARRAY(SELECT point(1e15 + i % 20 / 8.0, 1e15 + i / 20 / 8.0) FROM generate_series(0, 399) i),
				'(1000000000000001,1000000000000001)', 2, 0.25);

-- A crowd at the limit of the resolution, and a crowd within one cell.
SELECT exercise(ARRAY(SELECT point(draw() * 20, draw() * 20) FROM generate_series(1, 400)) || point(1e6, 1e6),
				'(10,10)', 10, 1);
SELECT exercise(ARRAY(SELECT point(draw(), draw()) FROM generate_series(1, 100)) || point(1e12, 0),
				'(0.5,0.5)', 0.5, 0.1);

-- Qhull picks some wrong diagonals in such a crowd; mending them costs no cells.
SELECT (voronoi_stats(voronoi_agg(i, CASE i WHEN 0 THEN point(1e6, 1e6) ELSE point(i % 100, i / 100) END))).cells
FROM generate_series(0, 9999) i;

-- Grids, down to the operators' tolerance and below.
SELECT step, exercise(ARRAY(SELECT point(i % 17 * step, i / 17 * step) FROM generate_series(0, 288) i),
					  point(8 * step, 8 * step), 8 * step, step)
FROM unnest('{1,0.1,1e-4,1e-6,1e-8,1e30}'::float8[]) step;

-- Cocircular: a circle, with its centre, and whole-number points at radius 65.
SELECT exercise(ARRAY(SELECT point(cosd(i), sind(i)) FROM generate_series(0, 359) i), '(0,0)', 1, 1);
SELECT exercise(ARRAY(SELECT point(cosd(i), sind(i)) FROM generate_series(0, 359) i) || point(0, 0), '(0,0)', 1, 1);
SELECT exercise(ARRAY(SELECT point(x, y) FROM generate_series(-65, 65) x, generate_series(-65, 65) y
					  WHERE x * x + y * y = 65 * 65), '(0,0)', 65, 65);

-- Collinear: level, upright, slanted, and nearly level.
SELECT slope, exercise(ARRAY(SELECT point(i, 0) * slope FROM generate_series(-100, 100) i), '(0,0)', 100, 10)
FROM unnest('{"(1,0)","(0,1)","(1,1)","(1,0.3)","(1,1e-9)"}'::point[]) slope;

-- Routes through the Voronoi vertices of a grid, and along its edges.
SELECT load(ARRAY(SELECT point(i % 10, i / 10) FROM generate_series(0, 99) i));
SELECT compare(ARRAY[point(-0.5, -0.5), point(9.5, 9.5)], false, sqrt(0.5));
SELECT compare(ARRAY[point(0.5, -3), point(0.5, 12)], false, 0.5);
SELECT compare(ARRAY[point(1.5, 1.5), point(6.5, 1.5), point(6.5, 6.5), point(1.5, 6.5)], true, 0.5);
SELECT compare(ARRAY[point(4.5, 4.5)], true, 0.75);

-- Outside the hull, and around it.
SELECT compare(ARRAY[point(50, 0), point(60, 0), point(50, 9)], true, 41);
SELECT compare(ARRAY[point(-1e100, -1e100), point(1e100, -1e100), point(0, 1e100)], true, 1);

-- A border that winds twice, and a star whose middle is wound twice.
SELECT compare(ARRAY[point(1, 1), point(8, 1), point(1, 8), point(1, 1), point(8, 1), point(1, 8)], true, 0);
SELECT compare(ARRAY(SELECT point(4.5 + 5 * cosd(144 * i), 4.5 + 5 * sind(144 * i)) FROM generate_series(0, 4) i), true, 0);

-- The operator counts points a hundred times its tolerance from a short edge.
SELECT load(ARRAY(SELECT point(i % 30 * 3e-5, i / 30 * 3e-5) FROM generate_series(0, 899) i));
SELECT compare(ARRAY[point(1e-4, 1e-4), point(7e-4, 7e-4)], true, 0);

-- It also puts every point at distance zero from an open path of one point.
SELECT compare(ARRAY[point(5, 5)], false, 0);
