# Stored indexes with the PostGIS companion's keys, so that no change to them
# passes unnoticed.
use strict;
use warnings;

use RtreeFixtures;
use Test::More;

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
	geographies => [ 'ST_Point(x, y)::geography v', '(v)', q{ST_DWithin(v, 'POINT(20 20)', 1500000)} ]);

done_testing();
