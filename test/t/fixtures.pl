# Stored indexes of each key shape and encoding, so that no change to the format
# passes unnoticed.
use strict;
use warnings;

use RtreeFixtures;
use RtreeNode;
use Test::More;

my $box = 'box(point(x, y), point(x + i % 3, y + i % 4))';
my $window = q{box '(10,10),(40,30)'};
my $day = q{date '2020-01-01' + (x * 8)::int};
my $moment = q{timestamp '2020-01-01' + y * interval '1 hour'};
my $odd = q{point(CASE i % 20 WHEN 1 THEN 'NaN' WHEN 2 THEN 'Infinity' WHEN 3 THEN -1e100 ELSE x END, y)};

my $node = test_fixtures(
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
	],

	# Format 2.
	placeholders => [
		qq{box($odd, $odd) b, polygon(box($odd, $odd)) o, circle($odd, 1) c, lseg($odd, $odd) s,
			path(polygon(box($odd, $odd))) t, cube(($odd)[0]) k},
		'(b, o, c, s, t, k)', "b && $window"
	],
	wide_numbers => [
		q{1800000000000000000 + i a, i / 7.0 * ('1e' || i % 70 - 35)::numeric b, (9e15 + i)::money c},
		'(a, b, c)', 'a > 1800000000000000100 AND b < 1 AND c > 0::money'
	],
	wide_ranges => [
		q{int8range(1800000000000000000 + i, 1800000000000000009 + i) a, numrange(1e37 + i, 1e37 + i * 2) b,
			int4multirange(int4range(i, i + 2), int4range(i + 9, i + 12)) c},
		'(a, b, c)', q{a && '[1800000000000000100,)' AND b @> 1e37 + 700 AND c && int4range(0, 600)}
	],
	lines => [
		q{i % 3 = 0 a, i::oid b, time '00:00' + i * interval '1 min' c, format('%s:00+%s', i % 24, i % 9)::timetz d,
			make_interval(i, 0, 0, 0, 0, i) e, left(md5(i::text), 12)::macaddr f, left(md5(i::text), 16)::macaddr8 g},
		'(a, b, c, d, e, f, g)', q{b > 9 AND c < '12:00' AND d > '01:00+00' AND e > '100 years'}
	],
	strings => [
		q{left(md5(i::text), i % 20) COLLATE "C" a, (i % 9)::char(3) b, int4send(i) || repeat('x', i % 15)::bytea c,
			i::bit(16) d, left(i::bit(12)::text, i % 13)::varbit e},
		'(a, b, c, d, e)', q{a > '4' AND b = '5' AND d > B'0000000000001000'}
	],
	uuids => [ 'md5((i % 90)::text)::uuid v, point(x, y) p', '(v, p)', q{v = md5('7')::uuid} ],
	networks => [
		q{set_masklen((ARRAY[inet '10.0.0.0', '2001:db8::'])[1 + i % 2] + i * 77, 32 + 96 * (i % 2) - i % 9) v},
		'(v)', q{v <<= '2001:db8::/114'}
	],
	enums => [
		'(enum_range(NULL::size))[1 + i % 3] v', '(v)', q{v < 'large'},
		q{CREATE TYPE size AS ENUM ('small', 'medium', 'large');
			UPDATE pg_enum SET oid = 900001 - 2 * enumsortorder::int}
	],
	prefix_ranges => [
		q{uuidrange(md5(i::text)::uuid, NULL) a, textrange(repeat('x', i % 20) || i, repeat('x', i % 20) || i || 'z') b,
			bitrange(i::bit(12), (i + 3)::bit(12)) c, lsnrange('1/0'::pg_lsn + i, '1/9'::pg_lsn + i) d},
		'(a, b, c, d)', q{a @> md5('7')::uuid AND b && '[x,xxxxxxxx5)' AND d << '[1/300,)'},
		q{CREATE TYPE uuidrange AS RANGE (subtype = uuid);
			CREATE TYPE textrange AS RANGE (subtype = text, collation = "C");
			CREATE TYPE bitrange AS RANGE (subtype = varbit);
			CREATE TYPE lsnrange AS RANGE (subtype = pg_lsn)}
	],
	abbreviated_ranges => [
		'versionrange(ARRAY[i % 9, i], CASE WHEN i % 4 > 0 THEN ARRAY[i % 9, i + i % 3] END) v',
		'(v)', 'v @> ARRAY[3, 400]', 'CREATE TYPE versionrange AS RANGE (subtype = int[])'
	],
	slots => [
		'point(x, y) v, repeat(i::text, i % 20) words, (i % 99)::varchar(2) COLLATE "C" code, i / 4.0 price',
		'(v) INCLUDE (words, code, price)', "v <@ $window"
	]);

# Format 1 rounds these keys.  An index stays in it until it is built again.
my $large = q{SELECT c FROM numbers WHERE c BETWEEN 1800000000000000003 AND 1800000000000000600};
my $version = q{SELECT format_version FROM rtree_stats('numbers_index');};

$node->safe_psql('postgres',
	'INSERT INTO numbers (c) SELECT 1800000000000000000 + generate_series(1, 900); VACUUM numbers');
answers_agree($node, $large, 'a search among rounded keys');
is($node->safe_psql('postgres', "$version BEGIN; REINDEX TABLE numbers; $version ROLLBACK; $version"),
	"1\n2\n1", 'REINDEX moves an index to format 2, and a rollback moves it back');
is( $node->safe_psql(
		'postgres', qq{
		SET enable_seqscan = off;
		PREPARE probe AS SELECT count(*), sum(c - 1800000000000000000) FROM ($large) q;
		EXECUTE probe; REINDEX TABLE numbers; EXECUTE probe}),
	"598|180297\n598|180297",
	'a prepared statement follows it');
is($node->safe_psql('postgres', q{TRUNCATE ranges; SELECT format_version FROM rtree_stats('ranges_index')}),
	2, 'TRUNCATE moves an index too');
is($node->safe_psql('postgres', q{REINDEX TABLE times; SELECT format_version FROM rtree_stats('times_index')}),
	1, 'an index that format 1 serves stays in it');

done_testing();
