-- Prints tree.svg; "make tree-picture" runs it.
CREATE EXTENSION rtree_ext;
DO 'BEGIN PERFORM setseed(0.3); END';

-- Places along a winding river, and in towns beside it.
CREATE TABLE places AS
SELECT point(x, sin(x * 1.3) * 1.5 + (random() + random() - 1) * 0.55) AS p
FROM (SELECT random() * 10 AS x FROM generate_series(1, 2000)) AS along
UNION ALL
SELECT town + point(random() + random() - 1, random() + random() - 1) * point(0.65, 0)
FROM unnest(ARRAY[point(1.2, -1.1), point(3.6, 1.2), point(6, -1.1), point(8.5, 1.2)]) AS town,
	generate_series(1, 330);

CREATE INDEX places_p_idx ON places USING rtree (p) WITH (build = insert, max_entries = 24);
SELECT rtree_svg('places_p_idx', query => '(5.3,0.8),(6,1.5)', width => 800);
