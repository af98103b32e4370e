-- Adds PostGIS's types to schema.sql.  One outline in twenty is large enough to
-- be prepared and kept, while its TID and its TOAST value's place are reused.

CREATE EXTENSION rtree_ext_postgis CASCADE;

CREATE FUNCTION outline_of(b box, corners int, scale float8) RETURNS geometry LANGUAGE sql IMMUTABLE
RETURN polygon(corners, circle(center(b), 0.1 + width(b) * scale))::geometry;
CREATE FUNCTION place_of(b box) RETURNS geography LANGUAGE sql IMMUTABLE
RETURN (center(b) / point(4, 0))::geometry::geography;

ALTER TABLE things
	ADD spot geometry(Point) GENERATED ALWAYS AS (center(b)::geometry) STORED,
	ADD outline geometry GENERATED ALWAYS AS (
		CASE WHEN id % 20 = 0 THEN outline_of(b, 200, 8) ELSE outline_of(b, 5, 1) END) STORED,
	ADD place geography GENERATED ALWAYS AS (place_of(b)) STORED;
CREATE INDEX things_spot ON things USING rtree (spot) INCLUDE (id) WITH (max_entries = 20);
CREATE INDEX things_outline ON things USING rtree (outline) WITH (max_entries = 12);
CREATE INDEX things_place ON things USING rtree (place) WITH (max_entries = 20);

INSERT INTO probes VALUES
	('skippingnode', 'SELECT id FROM things WHERE ST_Contains(outline_of($1, 40, 0.5), spot)'),
	('node', 'SELECT id FROM things WHERE ST_Intersects(outline, outline_of($1, 7, 0.5))'),
	('node', 'SELECT id FROM things WHERE ST_Contains(outline, center($1)::geometry)'),
	('node', 'SELECT id FROM things WHERE ST_DWithin(place, place_of($1), width($1) * 1e4)'),
	('bitmapscan', 'SELECT id FROM things WHERE ST_Intersects(spot, outline_of($1, 7, 0.5))'),
	('node', 'SELECT outline <-> center($1)::geometry FROM things ORDER BY 1 LIMIT 200'),
	('node', 'SELECT place <-> place_of($1) FROM things ORDER BY 1 LIMIT 200');
