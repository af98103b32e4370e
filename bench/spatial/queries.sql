-- The twelve questions of Apache SpatialBench (https://sedona.apache.org/spatialbench/), which the
-- Apache Sedona project wrote, in our own SQL for PostGIS.  The form is that of whole/queries.sql.
--
-- The joins, conditions, orders and limits are the benchmark's.  Geometry columns stand where it
-- reads WKB, and literals have an SRID, which SedonaDB is not given.  GiST can't order by
-- ST_Distance, so its q12 has <->.
--
-- Those named a* are not SpatialBench's.  They join its tables by inputs that no index covers.

-- q1, not slower: The pickups nearest to a town, within a radius
SELECT t_tripkey, ST_X(t_pickuploc) lon, ST_Y(t_pickuploc) lat, t_pickuptime,
       ST_Distance(t_pickuploc, ST_GeomFromText('POINT(-111.7610 34.8697)', 4326)) away
FROM trip WHERE ST_DWithin(t_pickuploc, ST_GeomFromText('POINT(-111.7610 34.8697)', 4326), 0.45)
ORDER BY away, t_tripkey LIMIT 100;

-- q2, not slower: Count the pickups in a county, found by its name
SELECT count(*) FROM trip
WHERE ST_Intersects(t_pickuploc, (SELECT z_boundary FROM zone
  WHERE z_name = 'Coconino County' LIMIT 1));

-- q3, not slower: Monthly figures near a rectangle
SELECT date_trunc('month', t_pickuptime) mon, count(t_tripkey) trips, avg(t_distance) distance,
       avg(t_dropofftime - t_pickuptime) duration, avg(t_fare) fare
FROM trip WHERE ST_DWithin(t_pickuploc, ST_GeomFromText(
  'POLYGON((-111.9060 34.7347, -111.6160 34.7347, -111.6160 35.0047, -111.9060 35.0047, -111.9060 34.7347))', 4326), 0.045)
GROUP BY mon ORDER BY mon;

-- q4, not slower: The zones of the thousand best tips
SELECT z_zonekey, z_name, count(*) trips
FROM zone JOIN (SELECT t_pickuploc FROM trip ORDER BY t_tip DESC, t_tripkey LIMIT 1000) best
  ON ST_Within(best.t_pickuploc, z_boundary)
GROUP BY z_zonekey, z_name ORDER BY trips DESC, z_zonekey;

-- q5, not slower: The widest monthly hulls of a customer's dropoffs
SELECT c_custkey, c_name, date_trunc('month', t_pickuptime) mon,
       ST_Area(ST_ConvexHull(ST_Collect(array_agg(t_dropoffloc)))) hull, count(*) trips
FROM trip JOIN customer ON t_custkey = c_custkey
GROUP BY c_custkey, c_name, mon HAVING count(*) > 5 ORDER BY hull DESC, c_custkey, mon LIMIT 100;
-- for SedonaDB
SELECT c_custkey, c_name, date_trunc('month', t_pickuptime) mon,
       ST_Area(ST_ConvexHull(ST_Collect_Agg(t_dropoffloc))) hull, count(*) trips
FROM trip JOIN customer ON t_custkey = c_custkey
GROUP BY c_custkey, c_name, mon HAVING count(*) > 5 ORDER BY hull DESC, c_custkey, mon LIMIT 100;

-- q6, not slower: Figures for the zones that meet a rectangle
SELECT z_zonekey, z_name, count(t_tripkey) trips, avg(t_distance) distance, avg(t_dropofftime - t_pickuptime) duration
FROM trip, zone
WHERE ST_Intersects(ST_GeomFromText(
  'POLYGON((-112.2110 34.4197, -111.3110 34.4197, -111.3110 35.3197, -112.2110 35.3197, -112.2110 34.4197))', 4326), z_boundary)
  AND ST_Within(t_pickuploc, z_boundary)
GROUP BY z_zonekey, z_name ORDER BY trips DESC, z_zonekey;

-- q7, not slower: The greatest detours, against the straight line
WITH lengths AS (
  SELECT t_tripkey, t_distance reported, ST_Length(ST_MakeLine(t_pickuploc, t_dropoffloc)) / 0.000009 straight FROM trip)
SELECT t_tripkey, reported, straight, reported / nullif(straight, 0) detour
FROM lengths ORDER BY detour DESC NULLS LAST, reported DESC, t_tripkey LIMIT 100;

-- q8, not slower: The buildings with the most pickups nearby
SELECT b_buildingkey, b_name, count(*) trips
FROM trip JOIN building ON ST_DWithin(t_pickuploc, b_boundary, 0.0045)
GROUP BY b_buildingkey, b_name ORDER BY trips DESC, b_buildingkey LIMIT 100;

-- q9, not slower: The buildings that overlap most
WITH a AS (SELECT b_buildingkey id, b_boundary geom FROM building),
     b AS (SELECT b_buildingkey id, b_boundary geom FROM building),
     pairs AS (SELECT a.id id1, b.id id2, ST_Area(a.geom) area1, ST_Area(b.geom) area2,
                      ST_Area(ST_Intersection(a.geom, b.geom)) shared
               FROM a JOIN b ON a.id < b.id AND ST_Intersects(a.geom, b.geom))
SELECT id1, id2, area1, area2, shared,
       CASE WHEN shared = 0 THEN 0.0 WHEN area1 + area2 - shared = 0 THEN 1.0 ELSE shared / (area1 + area2 - shared) END iou
FROM pairs ORDER BY iou DESC, id1, id2 LIMIT 100;

-- q10, not slower: The zones whose trips last longest
SELECT z_zonekey, z_name, avg(t_dropofftime - t_pickuptime) duration, avg(t_distance) distance, count(t_tripkey) trips
FROM zone LEFT JOIN trip ON ST_Within(t_pickuploc, z_boundary)
GROUP BY z_zonekey, z_name ORDER BY duration DESC NULLS LAST, z_zonekey LIMIT 100;

-- q11, not slower: Count the trips that end in another zone
SELECT count(*) FROM trip
  JOIN zone origin ON ST_Within(t_pickuploc, origin.z_boundary)
  JOIN zone goal ON ST_Within(t_dropoffloc, goal.z_boundary)
WHERE origin.z_zonekey <> goal.z_zonekey;
-- for GiST's best plan
WITH origins AS MATERIALIZED (SELECT t_tripkey, z_zonekey FROM zone,
       LATERAL (SELECT t_tripkey FROM trip WHERE ST_Within(t_pickuploc, z_boundary) OFFSET 0) t),
     goals AS MATERIALIZED (SELECT t_tripkey, z_zonekey FROM zone,
       LATERAL (SELECT t_tripkey FROM trip WHERE ST_Within(t_dropoffloc, z_boundary) OFFSET 0) t)
SELECT count(*) FROM origins JOIN goals USING (t_tripkey) WHERE origins.z_zonekey <> goals.z_zonekey;

-- q12, not slower: The pickups furthest from their five nearest buildings
SELECT t_tripkey, avg(away) mean FROM trip CROSS JOIN LATERAL
  (SELECT ST_Distance(t_pickuploc, b_boundary) away FROM building ORDER BY away LIMIT 5) nearest
GROUP BY t_tripkey ORDER BY mean DESC, t_tripkey LIMIT 100;
-- for GiST
SELECT t_tripkey, avg(away) mean FROM trip CROSS JOIN LATERAL
  (SELECT t_pickuploc <-> b_boundary away FROM building ORDER BY away LIMIT 5) nearest
GROUP BY t_tripkey ORDER BY mean DESC, t_tripkey LIMIT 100;
-- for SedonaDB
SELECT t_tripkey, avg(ST_Distance(t_pickuploc, b_boundary)) mean
FROM trip JOIN building ON ST_KNN(t_pickuploc, b_boundary, 5, false)
GROUP BY t_tripkey ORDER BY mean DESC, t_tripkey LIMIT 100;

-- a1, not slower: One CTE, used twice
WITH b AS (SELECT b_buildingkey id, b_boundary geom FROM building)
SELECT count(*) FROM b x JOIN b y ON x.id < y.id AND ST_Intersects(x.geom, y.geom);
-- not for GiST

-- a2, not slower: Both sides projected, for a distance in metres
SELECT count(*) FROM trip JOIN building
  ON ST_DWithin(ST_Transform(t_pickuploc, 3857), ST_Transform(b_boundary, 3857), 500);
-- not for GiST
-- for SedonaDB
SELECT count(*) FROM trip JOIN building
  ON ST_DWithin(ST_Transform(t_pickuploc, 'EPSG:4326', 'EPSG:3857'),
  ST_Transform(b_boundary, 'EPSG:4326', 'EPSG:3857'), 500);

-- a5, not slower: Both sides computed
SELECT count(*) FROM trip JOIN building
  ON ST_Intersects(ST_MakeLine(t_pickuploc, t_dropoffloc), ST_Buffer(b_boundary, 0.0045));
-- not for GiST
