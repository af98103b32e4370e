# Stored indexes with the PostGIS companion's keys, so that no change to them
# passes unnoticed.
use strict;
use warnings;

use RtreeFixtures;
use Test::More;

my $odd = q{ST_Point(CASE i % 9 WHEN 1 THEN 'NaN' WHEN 2 THEN -1e300 ELSE x END,
	CASE i % 11 WHEN 1 THEN 'NaN' WHEN 2 THEN 'Infinity' ELSE y END)};

test_fixtures(
	['rtree_ext_postgis'],
	geometries => [
		q{CASE WHEN i % 40 = 1 THEN 'POINT EMPTY' ELSE ST_MakeEnvelope(x, y, x + 1, y + i % 3) END v},
		'(v)', 'v && ST_MakeEnvelope(10, 10, 40, 30)'
	],
	geometries_nd => [
		'ST_MakePoint(x, y, i) v', '(v rtree_geometry_ops_nd)',
		q{v &&& 'LINESTRING(10 10 0, 50 50 700)'}
	],
	geographies => [ 'ST_Point(x, y)::geography v', '(v)', q{ST_DWithin(v, 'POINT(20 20)', 1500000)} ],

	# Some have a hole far outside their shell, which this encoding doesn't show.
	holed_geometries => [
		q{ST_MakePolygon(ST_ExteriorRing(ST_MakeEnvelope(x, y, x + 1, y + 1)), ARRAY[ST_ExteriorRing(
			ST_Translate(ST_MakeEnvelope(x, y, x + 0.5, y + 0.5), 0.25, CASE i % 5 WHEN 1 THEN 20 ELSE 0.25 END))]) v},
		'(v)', q{ST_ContainsProperly('POLYGON((5.01 5.01, 75.02 5.01, 40.03 70.07, 5.01 5.01))', v)}
	],

	# Those are in encoding 1, and these in encoding 2.
	odd_geometries => [ "CASE i % 40 WHEN 1 THEN 'POINT EMPTY' WHEN 2 THEN ST_MakeLine(ST_Point(x, y), $odd) "
		  . "ELSE $odd END v", '(v)', 'v && ST_MakeEnvelope(10, 10, 40, 30)' ],
	odd_geometries_nd => [
		"ST_MakePoint(ST_X($odd), y, CASE i % 30 WHEN 1 THEN 'NaN' WHEN 2 THEN -1e300::float8 ELSE i END) v",
		'(v rtree_geometry_ops_nd)', q{v &&& 'LINESTRING(10 10 0, 50 50 700)'}
	],
	odd_geographies => [
		q{ST_Point(CASE WHEN i % 20 = 1 THEN 'NaN' ELSE x END, y)::geography v},
		'(v)', q{ST_DWithin(v, 'POINT(20 20)', 1500000)}
	]);

done_testing();
