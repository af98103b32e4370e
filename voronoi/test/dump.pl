# Voronoi diagrams survive a dump and restore, binary COPY and a crash.
use strict;
use warnings;

use PostgreSQL::Test::Utils;
use RtreeNode;
use Test::More;

my $node = start_node('main');
my $directory = PostgreSQL::Test::Utils::tempdir;
my $triangle = q{polygon '((0,0),(90,10),(20,80))'};

$node->safe_psql(
	'postgres', q{
	CREATE SCHEMA maps;
	CREATE EXTENSION rtree_ext_voronoi SCHEMA maps;
	CREATE TABLE points AS
	SELECT i AS id, point(i * 7919 % 10007 / 100.0, i * 4729 % 9973 / 100.0) AS p
	FROM generate_series(1, 5000) i;
	CREATE TABLE diagrams AS
	SELECT n, maps.voronoi_agg(id, p) FILTER (WHERE id <= n) AS d
	FROM points, unnest('{0,1,20,5000}'::int[]) n GROUP BY n});

my $contents = 'SELECT n, md5(d::text) FROM diagrams ORDER BY n';
my $original = $node->safe_psql('postgres', $contents);
my $expected = $node->safe_psql('postgres',
	"SELECT n, id, p FROM diagrams, points WHERE id <= n AND p <@ $triangle ORDER BY 1, 2");
isnt($expected, '', 'the triangle holds points');

sub diagrams_are_intact
{
	my ($database, $when) = @_;

	is($node->safe_psql($database, $contents), $original, "same values $when");
	is( $node->safe_psql(
			$database, "SELECT n, id, p FROM diagrams, maps.voronoi_range(d, $triangle) ORDER BY 1, 2"),
		$expected,
		"same answers $when");
	return;
}

$node->safe_psql('postgres', 'CREATE DATABASE restored');
$node->command_ok([ 'pg_dump', '-Fc', '-f', "$directory/dump", 'postgres' ], 'dump');
$node->command_ok([ 'pg_restore', '--exit-on-error', '-d', 'restored', "$directory/dump" ], 'restore');
diagrams_are_intact('restored', 'after a restore');

$node->safe_psql(
	'postgres', qq{
	COPY diagrams TO '$directory/copy' (FORMAT binary);
	TRUNCATE diagrams;
	COPY diagrams FROM '$directory/copy' (FORMAT binary)});
diagrams_are_intact('postgres', 'after binary COPY');

my (undef, undef, $error) = $node->psql(
	'postgres', qq{
	COPY (SELECT n, set_byte(maps.voronoi_diagram_send(d), 250000, 99) FROM diagrams WHERE n = 5000)
	TO '$directory/bad' (FORMAT binary);
	COPY diagrams FROM '$directory/bad' (FORMAT binary)});
like($error, qr/invalid external "voronoi_diagram" value/, 'binary input is validated');

$node->stop('immediate');
$node->start;
diagrams_are_intact('postgres', 'after a crash');

done_testing();
