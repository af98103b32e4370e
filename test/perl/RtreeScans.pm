# PostGIS points and stars for the tests of the Rtree Scan node, and checks that
# run in a lasting session, with its settings, transaction and prepared shapes.
package RtreeScans;

use strict;
use warnings;

use Exporter 'import';
use JSON::PP;
use RtreeNode;
use RtreeSession;
use Test::More;

our @EXPORT = qw($IN_STAR start_with_spots fill_spots scans_of total scan_agrees rows_by_table
  sorted_rows);

# Of the spots in its box, it holds about half.  Some are exactly on its border.
our $IN_STAR = 'ST_Intersects(geom, star(30, 30, 20, 0.6, 16))';

my $SETTINGS = q{
	autovacuum = off
	client_min_messages = warning
	log_statement = none
	enable_seqscan = off
	enable_bitmapscan = off
	max_parallel_workers_per_gather = 0
};

# Every other vertex is at the notch's share of the radius.  With a multiple of
# eight vertices, the notch changes neither the box nor the size.
my $STAR = q{
	CREATE FUNCTION star(x float8, y float8, radius float8, notch float8, vertices int)
	RETURNS geometry LANGUAGE sql IMMUTABLE PARALLEL SAFE
	RETURN (SELECT ST_MakePolygon(ST_MakeLine(
			ST_Point(x + r * cosd(angle), y + r * sind(angle), 4326) ORDER BY i))
		FROM generate_series(0, vertices) i,
			LATERAL (SELECT radius * CASE i % 2 WHEN 0 THEN 1 ELSE notch END,
				i % vertices * 360.0 / vertices) v (r, angle))};

# SQL that adds a grid of 60 by 60 points to a table, in a scrambled order.
sub fill_spots
{
	my ($table) = @_;

	return qq{
		INSERT INTO $table
		SELECT i, i % 10, ST_Point(i % 60, i / 60, 4326)
		FROM generate_series(0, 3599) i ORDER BY hashint4(i);};
}

# Returns a server that has an all-visible table "spots".  The arguments are
# those of start_node.
sub start_with_spots
{
	my ($name, $settings, %options) = @_;
	my $node = start_node($name, $SETTINGS . ($settings // ''), %options);

	$node->safe_psql(
		'postgres', qq{
		CREATE EXTENSION rtree_ext_postgis CASCADE;
		$STAR;
		CREATE TABLE spots (id int, val int, geom geometry(Point, 4326)) WITH (fillfactor = 80);
		@{[ fill_spots('spots') ]}
		CREATE INDEX spots_geom ON spots USING rtree (geom) INCLUDE (id);
		VACUUM (FREEZE, ANALYZE) spots});
	return $node;
}

sub scans_under
{
	my ($plan) = @_;

	return (($plan->{'Custom Plan Provider'} // '') eq 'Rtree Scan' ? $plan : (),
		map { scans_under($_) } @{ $plan->{Plans} // [] });
}

# The Rtree Scan nodes of a statement, as EXPLAIN has them; by default it is run.
sub scans_of
{
	my ($session, $sql, $options) = @_;

	$options //= 'ANALYZE, TIMING OFF';
	my $explained = decode_json($session->must("EXPLAIN (FORMAT JSON, $options) $sql"));
	my @scans = scans_under($explained->[0]{Plan});
	return @scans;
}

# The sum of a counter over some nodes.
sub total
{
	my ($counter, @scans) = @_;
	my $sum = 0;

	$sum += $_->{$counter} // die "a scan has no $counter" for @scans;
	return $sum;
}

sub sorted_rows
{
	my ($output) = @_;

	return [ sort split /\n/, $output ];
}

# What a statement gives by the oracle's plan.  The session keeps its settings.
sub rows_by_table
{
	my ($session, $sql) = @_;
	my $restore = $session->must(
		qq{
		SELECT format('SET %s = %L;', name, coalesce(current_setting(name, true), 'on'))
		FROM unnest('{@{[ join ',', keys %ORACLE_SETTINGS ]}}'::text[]) name});

	check_oracle_plan($session->must("$AS_ORACLE EXPLAIN (FORMAT JSON) $sql"), $sql);
	return sorted_rows($session->must("$sql; $restore"));
}

# One test: the query uses the node, and gets the rows of a sequential scan, of
# which there are some.
sub scan_agrees
{
	my ($session, $query, $name) = @_;
	local $Test::Builder::Level = $Test::Builder::Level + 1;
	my $expected = rows_by_table($session, $query);

	return fail("$name: the plan has an Rtree Scan") unless scans_of($session, $query, 'COSTS OFF');
	return fail("$name: the query has rows") if "@$expected" =~ /^0?$/;
	return is_deeply(sorted_rows($session->run($query)), $expected, $name);
}

1;
