--
-- Nodata values for missing coordinates cost PostGIS's searches nothing.
-- postgis.sql checks the answers.
--
CREATE SCHEMA nodata;
SET search_path = nodata, public;
SET client_min_messages = warning;
CREATE EXTENSION postgis SCHEMA nodata;
CREATE EXTENSION rtree_ext_postgis SCHEMA nodata;
\i sql/shared/nodata.sql

-- Each query lists the searches that pay for the nodata values.
SELECT nodata, c.* FROM unnest(ARRAY[
	'ST_Point(-1.79769313486231e308, -1.79769313486231e308)', $$ST_Point('Infinity', 'Infinity')$$,
	$$ST_Point('NaN', 5)$$, $$ST_Point(5, 'NaN')$$, $$ST_Point('NaN', 'NaN')$$, 'ST_Point(x, -1.797e308)',
	$$ST_Point(x, 'NaN')$$,
	'ST_MakeEnvelope(-1.797e308, -1.797e308, -1.797e308, -1.797e308)',
	'ST_MakeLine(ST_Point(-1.797e308, -1.797e308), ST_Point(1, 1))']) nodata,
	costly_searches('ST_Point(x, y)', nodata, ARRAY[
		'WHERE v && ST_MakeEnvelope(40, 40, 43, 43)', 'WHERE ST_Intersects(v, ST_MakeEnvelope(40, 40, 43, 43))',
		'WHERE ST_DWithin(v, ST_Point(40, 40), 2)', 'ORDER BY v <-> ST_Point(40, 40) LIMIT 5',
		'WHERE ST_Within(v, ST_MakeEnvelope(40, 40, 43, 43))',
		$$WHERE v && ST_Point('NaN', 40)$$, 'WHERE v && ST_Point(1.797e308, 40)']) c;

SELECT nodata, c.* FROM unnest(ARRAY[
	'ST_MakePoint(-1.797e308, -1.797e308, -1.797e308)', $$ST_MakePoint('NaN', 5, 5)$$, 'ST_MakePoint(x, y, -1.797e308)',
	$$ST_MakePoint(x, y, 'NaN')$$, $$ST_MakePoint(x, y, 1, 'NaN')$$]) nodata,
	costly_searches('ST_MakePoint(x, y, 1)', nodata, ARRAY[
		$$WHERE v &&& 'LINESTRING(40 40 0, 43 43 2)'$$, 'WHERE ST_3DDWithin(v, ST_MakePoint(40, 40, 1), 2)',
		'ORDER BY v <<->> ST_Point(40, 40) LIMIT 5'], 'rtree_geometry_ops_nd') c;

SELECT nodata, c.* FROM unnest(ARRAY[
	'ST_Point(-1.797e308, -1.797e308)', $$ST_Point('Infinity', 'Infinity')$$, $$ST_Point('NaN', 5)$$]) nodata,
	costly_searches('ST_Point(x / 2, y / 2)::geography', nodata || '::geography', ARRAY[
		'WHERE ST_DWithin(v, ST_Point(20, 20)::geography, 1e5)', 'ORDER BY v <-> ST_Point(20, 20)::geography LIMIT 5',
		'WHERE ST_Intersects(v, ST_MakeEnvelope(20, 20, 22, 22)::geography)']) c;

DROP SCHEMA nodata CASCADE;
