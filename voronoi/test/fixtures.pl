# Diagrams that an earlier build wrote, as a dump has them and as a table does,
# must still open and answer rightly.
#
# With RTREE_WRITE_FIXTURES set ("make fixtures"), new ones are stored.
use strict;
use warnings;

use IO::Compress::Gzip 'gzip';
use IO::Uncompress::Gunzip 'gunzip';
use PostgreSQL::Test::Utils;
use RtreeNode;
use Test::More;

plan skip_all => 'the fixtures are little-endian' if pack('L', 1) ne pack('V', 1);

my $node = start_node('main');
my $fixture = 'voronoi/test/diagrams.gz';
my $rows = PostgreSQL::Test::Utils::tempdir . '/rows';

# Points repeat from the 200th on.  The two functions skip input and output.
$node->safe_psql(
	'postgres', q{
	CREATE EXTENSION rtree_ext_voronoi;
	CREATE FUNCTION to_bytes(voronoi_diagram) RETURNS bytea AS 'byteasend' LANGUAGE internal STRICT;
	CREATE FUNCTION from_bytes(bytea) RETURNS voronoi_diagram AS 'byteasend' LANGUAGE internal STRICT;
	CREATE TABLE points AS
	SELECT i AS id, point(i % 200 * 37 % 641 / 8::float8, i % 200 * 101 % 577 / 8::float8) AS p
	FROM generate_series(1, 250) i;
	CREATE TABLE diagrams (n int, dumped voronoi_diagram, bytes bytea)});

if ($ENV{RTREE_WRITE_FIXTURES})
{
	$node->safe_psql(
		'postgres', qq{
		COPY (SELECT n, d, to_bytes(d)
			FROM unnest('{0,1,250}'::int[]) n,
				LATERAL (SELECT voronoi_agg(id, p) AS d FROM points WHERE id <= n) built)
		TO '$rows'});
	$fixture = 'tmp_check/log/diagrams.gz';
	gzip($rows, $fixture, Minimal => 1, -Level => 9) or die "could not write $fixture";
}
gunzip($fixture, $rows) or die "could not read $fixture; see \"make fixtures\"";
$node->safe_psql(
	'postgres', qq{
	COPY diagrams FROM '$rows';
	ALTER TABLE diagrams ADD stored voronoi_diagram;
	UPDATE diagrams SET stored = from_bytes(bytes)});

my $triangle = q{polygon '((0,0),(70,10),(4,60))'};
my $route = q{path '[(0,5),(30,40),(80,20)]'};
my %conditions = (
	"voronoi_range(%s, $triangle)" => "p <@ $triangle",
	"voronoi_within(%s, $route, 4)" => "p <-> $route <= 4");

for my $search (sort keys %conditions)
{
	my $expected = $node->safe_psql('postgres',
		"SELECT n, id, p FROM diagrams, points WHERE id <= n AND $conditions{$search} ORDER BY 1, 2");

	like($expected, qr/^250\|/m, "$conditions{$search} finds points");
	for my $call (map { sprintf $search, $_ } qw(dumped stored))
	{
		is($node->safe_psql('postgres', "SELECT n, id, p FROM diagrams, $call ORDER BY 1, 2"),
			$expected, $call);
	}
}

done_testing();
