# Stored indexes of each key shape and encoding, so that no change to the format
# passes unnoticed.
use strict;
use warnings;

use RtreeFixtures;
use Test::More;

my $box = 'box(point(x, y), point(x + i % 3, y + i % 4))';
my $window = q{box '(10,10),(40,30)'};
my $day = q{date '2020-01-01' + (x * 8)::int};
my $moment = q{timestamp '2020-01-01' + y * interval '1 hour'};

test_fixtures(
	[qw(rtree_ext rtree_ext_cube)],
	points => [ 'point(x, y) v', '(v)', "v <@ $window" ],
	boxes => [ "$box v", '(v)', "v && $window" ],
	deep => [ "$box v", '(v) WITH (max_entries = 8, min_entries = 3)', "v && $window" ],
	odd_boxes => [
		qq{CASE i % 20 WHEN 1 THEN box(point(x, y), point('NaN', y))
			WHEN 2 THEN box(point(x, y), point('Infinity', 1e300)) ELSE $box END v},
		'(v)', "v && $window"
	],
	polygons => [ "polygon($box) v", '(v)', "v && polygon($window)" ],
	circles => [ 'circle(point(x, y), i % 3) v', '(v)', q{v && circle '((20,20),15)'} ],
	segments => [ 'lseg(point(x, y), point(x + 1, y - i % 3)) v', '(v)', "v <@ $window" ],
	paths => [ "path(polygon($box)) v", '(v)', q{rtree_dwithin(v, point '(20,20)', 15)} ],
	numbers => [
		'i::int2 a, -i b, i * 100000000007 c, x::float4 d, y / 3 e',
		'(a, b, c, d, e)', 'a > 100::int2 AND b > -800 AND c > 0::int8 AND d < 40::float4 AND e < 15'
	],
	times => [
		"$day a, $moment b, ($moment) AT TIME ZONE 'UTC' c",
		'(a, b, c)', q{a < '2020-09-01' AND b > '2020-01-02' AND c < '2020-01-03 12:00+00'}
	],
	ranges => [
		qq{int4range(i, i + i % 9) a, int8range(NULL, i) b, numrange(x::numeric, x::numeric + 2, '[]') c,
			daterange($day, NULL) d, tsrange($moment, $moment + '1 day') e,
			tstzrange(($moment) AT TIME ZONE 'UTC', 'infinity') f},
		'(a, b, c, d, e, f)', q{a && '[100,800)' AND c && '[10,50]' AND e && '[2020-01-01,2020-01-03]'}
	],
	included => [
		'point(x, y) v, int4range(i, i + 5) r, nullif(i % 5, 0)::int2 small, i * 3::int8 large',
		'(v, r) INCLUDE (small, large)', "v <@ $window AND r && '[100,700)'"
	],
	cubes => [
		'cube(ARRAY[x, y, i], ARRAY[x + 1, y + 2, i + 3]) v', '(v)', q{v && '(10,10,0),(50,50,700)'}
	]);

done_testing();
