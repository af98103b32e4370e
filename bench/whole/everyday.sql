-- Everyday queries, on the tables of tables.py and everyday_tables.py, in the form of queries.sql.
-- A name's first letter is its kind:
--   p  a key or a time beside the spatial condition, so that plans compete
--   g  geography, and distances in metres
--   j  joins that no index covers
--   w  conditions written in a way that GiST can't search by
--   l  work that gains little, since most of it is PostGIS's own or the executor's
--
-- "-- for GiST's best plan" is what someone who knows GiST would write for the same answer.  An
-- index that it creates is timed with it, and rolled back.

-- p_nearest_in_hour, not slower: The nearest ping of the next hour
SELECT a.id, (SELECT b.id FROM pings b WHERE b.at BETWEEN a.at + '1 s' AND a.at + '1 h'
              ORDER BY ST_Distance(b.geom, a.geom) LIMIT 1) FROM pings a WHERE a.id <= 300;

-- p_nearest_of_device, not slower: The least distance to another device
SELECT a.id, (SELECT min(ST_Distance(b.geom, a.geom)) FROM pings b WHERE b.device = a.device + 1)
  FROM pings a WHERE a.id <= 300;

-- p_nearest_in_far_cell, not slower: The nearest pings with a distant key
SELECT id FROM pings WHERE cell = 2641 ORDER BY ST_Distance(geom, ST_Point(-5, 38, 4326)) LIMIT 5;

-- p_nearest_op_in_far_cell, 20x: The nearest ping with a distant key, by <->
SELECT a.id, n.id FROM pings a,
  LATERAL (SELECT id FROM pings WHERE cell = 2641 ORDER BY geom <-> a.geom LIMIT 1) n WHERE a.id <= 20;
-- for GiST's best plan
SELECT a.id, n.id FROM pings a,
  LATERAL (SELECT id FROM pings WHERE cell = 2641 ORDER BY ST_Distance(geom, a.geom) LIMIT 1) n
  WHERE a.id <= 20;

-- p_near_in_hour, not slower: Pings near in time and place, by ST_Distance
SELECT count(*) FROM pings a JOIN pings b ON b.at BETWEEN a.at AND a.at + '1 h'
  AND ST_Distance(a.geom, b.geom) < 2 WHERE a.id <= 500;

-- p_dwithin_in_hour, 20x: Pings near in time and place, by ST_DWithin
SELECT count(*) FROM pings a JOIN pings b ON b.at BETWEEN a.at AND a.at + '1 h'
  AND ST_DWithin(a.geom, b.geom, 2) WHERE a.id <= 500;
-- for GiST's best plan
SELECT count(*) FROM pings a JOIN pings b ON b.at BETWEEN a.at AND a.at + '1 h'
  AND ST_Distance(a.geom, b.geom) <= 2 WHERE a.id <= 500;

-- p_key_and_distance, not slower: A join on a key and a distance
SELECT count(*) FROM probes h JOIN pings p ON p.device = h.id AND ST_Distance(h.geom, p.geom) < 5
  WHERE h.id <= 1000;

-- p_rank_and_area, 30x: Tag points from the large shapes of a mixed layer
SELECT sum((SELECT min(f.id) FROM features f WHERE f.rank < 16 AND ST_Intersects(f.geom, p.geom)))
  FROM probes p WHERE p.id <= 300;
-- for GiST's best plan
SELECT sum(least_id) FROM
  (SELECT min(f.id) AS least_id FROM features f,
   LATERAL (SELECT id FROM probes WHERE id <= 300 AND ST_Intersects(f.geom, geom) OFFSET 0) p
   WHERE f.rank < 16 GROUP BY p.id) tagged;

-- g_count_in_country, 100x: Count the points in one country (geography)
SELECT count(*) FROM pts_geog p JOIN countries_geog c ON ST_Intersects(c.geog, p.geog)
  WHERE c.name = 'Poland';

-- g_covers_cells, 7x: Count the points in cells (geography)
SELECT z.id, count(*) FROM cells_geog z JOIN probes_geog p ON ST_Covers(z.geog, p.geog) GROUP BY 1;

-- g_tag_country, 100x: Tag 50 points with their country (geography)
SELECT p.id, (SELECT min(c.id) FROM countries_geog c WHERE ST_Intersects(c.geog, p.geog))
  FROM probes_geog p WHERE p.id <= 50;
-- for GiST's best plan
SELECT p.id, min(found.country) FROM probes_geog p LEFT JOIN
  (SELECT q.id, c.id AS country FROM countries_geog c,
   LATERAL (SELECT id FROM probes_geog WHERE id <= 50 AND ST_Intersects(c.geog, geog) OFFSET 0) q) found
  USING (id) WHERE p.id <= 50 GROUP BY p.id;

-- g_near_route, 100x: Count the points within 3 km of a route
SELECT count(*) FROM pts_geog p JOIN route r ON ST_DWithin(r.geom::geography, p.geog, 3000);

-- g_near_rivers, 12x: Count the points within 300 m of rivers
SELECT count(*) FROM rivers_geog r JOIN pts_geog p ON ST_DWithin(r.geog, p.geog, 300)
  WHERE r.id <= 5000;

-- g_nearest_river, 8x: Find each point's nearest river (geography)
SELECT round(sum(n.d)) FROM probes_geog a,
  LATERAL (SELECT r.geog <-> a.geog d FROM rivers_geog r ORDER BY 1 LIMIT 1) n WHERE a.id <= 3000;

-- g_cast_radius, 200x: A radius in metres, by a cast to geography
SELECT count(*) FROM pts WHERE ST_DWithin(geom::geography, ST_Point(2.35, 48.85, 4326)::geography, 20000);
-- for GiST's best plan
SELECT count(*) FROM pts WHERE ST_DWithin(geom::geography, ST_Point(2.35, 48.85, 4326)::geography, 20000)
  AND geom && ST_Expand(ST_Point(2.35, 48.85, 4326), 0.3);

-- g_cast_join, 200x: A join in metres, by casts to geography
SELECT a.id, count(*) FROM probes a JOIN pings b
  ON ST_DWithin(a.geom::geography, b.geom::geography, 2000) WHERE a.id <= 10 GROUP BY 1;
-- for GiST's best plan
SELECT a.id, count(*) FROM probes a JOIN pings b
  ON ST_DWithin(a.geom::geography, b.geom::geography, 2000)
  AND b.geom && ST_Expand(a.geom, 0.07) WHERE a.id <= 10 GROUP BY 1;

-- g_cast_nearest, 200x: The nearest in metres, by a cast to geography
SELECT id FROM pts ORDER BY ST_Distance(geom::geography, ST_Point(2.35, 48.85, 4326)::geography) LIMIT 5;
-- for GiST's best plan
SELECT id FROM (SELECT id, geom FROM pts ORDER BY geom <-> ST_Point(2.35, 48.85, 4326) LIMIT 100) near
ORDER BY ST_Distance(geom::geography, ST_Point(2.35, 48.85, 4326)::geography) LIMIT 5;

-- g_distance_sphere, 200x: A radius by ST_DistanceSphere
SELECT count(*) FROM pts WHERE ST_DistanceSphere(geom, ST_Point(2.35, 48.85, 4326)) < 20000;
-- for GiST's best plan
SELECT count(*) FROM pts WHERE ST_DistanceSphere(geom, ST_Point(2.35, 48.85, 4326)) < 20000
  AND geom && ST_Expand(ST_Point(2.35, 48.85, 4326), 0.3);

-- j_upload_in_zones, 30x: Count uploaded coordinates in zones
SELECT z.country, count(*) FROM upload u JOIN bare_zones z
  ON ST_Intersects(z.geom, ST_Point(u.lon, u.lat, 4326)) WHERE u.id <= 2000 GROUP BY 1;
-- for GiST's best plan
CREATE INDEX ON bare_zones USING gist (geom);

-- j_cte_twice, 30x: Join a CTE with itself
WITH b AS (SELECT id, geom FROM buildings WHERE id <= 6000) SELECT count(*) FROM b x JOIN b y
  ON x.id < y.id AND ST_Intersects(x.geom, y.geom);
-- for GiST's best plan
WITH b AS NOT MATERIALIZED (SELECT id, geom FROM buildings WHERE id <= 6000) SELECT count(*) FROM b x
  JOIN b y ON x.id < y.id AND ST_Intersects(x.geom, y.geom);

-- j_both_projected, 30x: Join two projected layers
SELECT count(*) FROM probes a JOIN buildings b
  ON ST_DWithin(ST_Transform(a.geom, 3035), ST_Transform(b.geom, 3035), 500) WHERE a.id <= 500
  AND b.id <= 1000;
-- for GiST's best plan
CREATE INDEX ON buildings USING gist (ST_Transform(geom, 3035)) WHERE id <= 1000;

-- j_centroid_in_buffer, 30x: Join centroids with buffers
SELECT count(*) FROM buildings b JOIN rivers r
  ON ST_Contains(ST_Buffer(r.geom, 0.01), ST_Centroid(b.geom)) WHERE b.id <= 300 AND r.id <= 300;
-- for GiST's best plan
WITH r AS MATERIALIZED (SELECT ST_Buffer(geom, 0.01) AS geom FROM rivers WHERE id <= 300),
     b AS MATERIALIZED (SELECT ST_Centroid(geom) AS geom FROM buildings WHERE id <= 300)
SELECT count(*) FROM b JOIN r ON ST_Contains(r.geom, b.geom);

-- j_left_join, 30x: A left join by distance
SELECT count(*), count(r.id) FROM upload u LEFT JOIN bare_rivers r
  ON ST_DWithin(r.geom, ST_Point(u.lon, u.lat, 4326), 0.01) WHERE u.id <= 200;
-- for GiST's best plan
CREATE INDEX ON bare_rivers USING gist (geom);

-- j_not_exists, 30x: The points in no zone
SELECT count(*) FROM probes p WHERE p.id <= 2000 AND NOT EXISTS
  (SELECT FROM bare_zones z WHERE ST_Intersects(z.geom, p.geom));
-- for GiST's best plan
CREATE INDEX ON bare_zones USING gist (geom);

-- j_subquery, 30x: Tag points in a subquery
SELECT p.id, (SELECT min(z.country) FROM bare_zones z WHERE ST_Intersects(z.geom, p.geom)) FROM probes p
  WHERE p.id <= 1000;
-- for GiST's best plan
CREATE INDEX ON bare_zones USING gist (geom);

-- j_nearest, 30x: Find each point's nearest line
SELECT round(sum(n.d)::numeric, 5) FROM probes a,
  LATERAL (SELECT r.geom <-> a.geom d FROM bare_rivers r ORDER BY 1 LIMIT 1) n WHERE a.id <= 200;
-- for GiST's best plan
CREATE INDEX ON bare_rivers USING gist (geom);

-- w_transform_tile, 50x: A tile's points, with the column projected
SELECT count(*) FROM pts WHERE ST_Intersects(ST_Transform(geom, 3857), ST_TileEnvelope(8, 129, 88));
-- for GiST's best plan
SELECT count(*) FROM pts WHERE ST_Intersects(ST_Transform(geom, 3857), ST_TileEnvelope(8, 129, 88))
  AND geom && ST_Transform(ST_TileEnvelope(8, 129, 88), 4326);

-- w_idle_transform, 10x: ST_Transform to the column's own SRID
SELECT count(*) FROM buildings
  WHERE ST_Intersects(ST_Transform(geom, 4326), ST_MakeEnvelope(2, 48, 3, 49, 4326));
-- for GiST's best plan
SELECT count(*) FROM buildings WHERE ST_Intersects(geom, ST_MakeEnvelope(2, 48, 3, 49, 4326));

-- w_buffered_column, 50x: ST_Buffer around the column
SELECT count(*) FROM rivers WHERE ST_Intersects(ST_Buffer(geom, 0.05), ST_Point(2.35, 48.85, 4326));
-- for GiST's best plan
SELECT count(*) FROM rivers WHERE ST_Intersects(ST_Buffer(geom, 0.05), ST_Point(2.35, 48.85, 4326))
  AND geom && ST_Expand(ST_Point(2.35, 48.85, 4326), 0.05);

-- w_x_and_y, 20x: Ranges of ST_X and ST_Y
SELECT count(*) FROM pts WHERE ST_X(geom) BETWEEN 2 AND 3 AND ST_Y(geom) BETWEEN 48 AND 49;
-- for GiST's best plan
SELECT count(*) FROM pts WHERE ST_X(geom) BETWEEN 2 AND 3 AND ST_Y(geom) BETWEEN 48 AND 49
  AND geom && ST_MakeEnvelope(2, 48, 3, 49, 4326);

-- w_outside, 5x: NOT ST_Intersects
SELECT count(*) FROM pts p JOIN countries c ON NOT ST_Intersects(c.geom, p.geom)
  WHERE c.name = 'France';
-- for GiST's best plan
SELECT (SELECT count(*) FROM pts) - count(*)
FROM pts p JOIN countries c ON ST_Intersects(c.geom, p.geom) WHERE c.name = 'France';

-- w_disjoint, 5x: ST_Disjoint
SELECT count(*) FROM pings p JOIN countries c ON ST_Disjoint(c.geom, p.geom) WHERE c.name = 'Belgium';
-- for GiST's best plan
SELECT (SELECT count(*) FROM pings) - count(*)
FROM pings p JOIN countries c ON ST_Intersects(c.geom, p.geom) WHERE c.name = 'Belgium';

-- w_either_country, 10x: The points in either of two countries
SELECT count(*) FROM pts WHERE ST_Intersects((SELECT geom FROM countries WHERE name = 'France'), geom)
                            OR ST_Intersects((SELECT geom FROM countries WHERE name = 'Italy'), geom);

-- w_is_true, 20x: ST_Intersects IS TRUE
SELECT count(*) FROM pts p JOIN countries c ON ST_Intersects(c.geom, p.geom) IS TRUE
  WHERE c.name = 'France';
-- for GiST's best plan
SELECT count(*) FROM pts p JOIN countries c ON ST_Intersects(c.geom, p.geom) WHERE c.name = 'France';

-- w_radius_per_row, 20x: A radius from each row
SELECT count(*) FROM couriers WHERE ST_DWithin(geom, ST_Point(2.35, 48.85, 4326), reach);
-- for GiST's best plan
SELECT count(*) FROM couriers WHERE ST_DWithin(geom, ST_Point(2.35, 48.85, 4326), reach)
  AND geom && ST_Expand(ST_Point(2.35, 48.85, 4326), 0.06);

-- w_nearest_countries, 30x: Find each point's 2 nearest countries
SELECT round(sum(n.d)::numeric, 4) FROM probes a,
  LATERAL (SELECT c.geom <-> a.geom d FROM countries c ORDER BY 1 LIMIT 2) n WHERE a.id <= 300;

-- l_tile_points, not slower: A vector tile of points
SELECT md5(ST_AsMVT(t)) FROM
  (SELECT id, name, ST_AsMVTGeom(ST_Transform(geom, 3857), ST_TileEnvelope(7, 64, 44))
   FROM pts WHERE geom && ST_Transform(ST_TileEnvelope(7, 64, 44), 4326) ORDER BY id) t;

-- l_tile_lines, not slower: A vector tile of lines
SELECT md5(ST_AsMVT(t)) FROM
  (SELECT id, level, ST_AsMVTGeom(ST_Transform(geom, 3857), ST_TileEnvelope(5, 16, 11))
   FROM rivers WHERE geom && ST_Transform(ST_TileEnvelope(5, 16, 11), 4326) ORDER BY id) t;

-- l_tile_polygons, not slower: A vector tile of polygons
SELECT md5(ST_AsMVT(t)) FROM
  (SELECT id, country, ST_AsMVTGeom(ST_Transform(geom, 3857), ST_TileEnvelope(5, 16, 11))
   FROM zones WHERE geom && ST_Transform(ST_TileEnvelope(5, 16, 11), 4326) ORDER BY id) t;

-- l_overlay_areas, not slower: An overlay of areas
SELECT z.country, sum(round(ST_Area(ST_Intersection(c.geom, z.geom))::numeric, 6))
FROM cells c JOIN zones z ON ST_Intersects(c.geom, z.geom) GROUP BY 1;

-- l_overlay_lengths, not slower: An overlay of lengths
SELECT c.id, sum(round(ST_Length(ST_Intersection(r.geom, c.geom))::numeric, 6))
FROM cells c JOIN rivers r ON ST_Intersects(c.geom, r.geom) GROUP BY 1;

-- l_touching_cells, not slower: ST_Touches among Voronoi cells
SELECT a.id, count(*) FROM cells a JOIN cells b ON ST_Touches(a.geom, b.geom) GROUP BY 1;

-- l_touching_zones, not slower: ST_Touches among subdivided countries
SELECT a.id, count(*) FROM zones a JOIN zones b ON ST_Touches(a.geom, b.geom)
WHERE a.id <= 2000 GROUP BY 1;

-- l_layer_lines, not slower: Read a whole layer as GeoJSON
SELECT id, ST_AsGeoJSON(geom) FROM rivers WHERE geom && ST_MakeEnvelope(-180, -90, 180, 90, 4326);

-- l_layer_polygons, not slower: Read a whole layer as WKB
SELECT id, ST_AsBinary(geom) FROM buildings
WHERE ST_Intersects(geom, ST_MakeEnvelope(-180, -90, 180, 90, 4326));
