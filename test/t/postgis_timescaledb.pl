# Hypertables give right answers through an rtree, and their compressed rows are
# updated and deleted, whichever of the two libraries is loaded first.
use strict;
use warnings;

use PostgreSQL::Test::Utils;
use RtreeNode;
use Test::More;

my ($share) = run_command([qw(pg_config --sharedir)]);
plan skip_all => 'TimescaleDB is not installed' unless -e "$share/extension/timescaledb.control";

my $node = start_node(
	'main', q{
	shared_preload_libraries = timescaledb
	timescaledb.max_background_workers = 0
	client_min_messages = error});

sub sql
{
	my ($statements) = @_;
	return $node->safe_psql('postgres', $statements);
}

my $load = q{
	INSERT INTO pings
	SELECT timestamptz '2026-01-01' + i * interval '2 min', i, ST_Point(i % 100, i / 100, 4326)
	FROM generate_series(0, 9999) i};
sql(qq{
	CREATE EXTENSION timescaledb;
	CREATE EXTENSION rtree_ext_postgis CASCADE;
	CREATE TABLE pings (t timestamptz NOT NULL, id int, g geometry(Point, 4326));
	SELECT create_hypertable('pings', 't');
	CREATE INDEX ON pings USING rtree (g);
	CREATE TABLE zones AS SELECT ST_MakeEnvelope(9.5, 9.5, 19.5, 19.5, 4326) AS area;
	$load});

my $window = 'ST_MakeEnvelope(9.5, 9.5, 19.5, 19.5, 4326)';
my %conditions = (
	'a box' => "g && $window",
	'a shape' => "ST_Intersects(g, $window)",
	'a distance' => "ST_Distance(g, $window) < 0.1",
	'a join' => 'id IN (SELECT p.id FROM zones JOIN pings p ON ST_Intersects(area, p.g))');

sub check_queries
{
	my ($when, $rows) = @_;

	for my $kind (sort keys %conditions)
	{
		my $where = "WHERE $conditions{$kind}";

		# TimescaleDB probes no index of a partly compressed chunk in this join.
		answers_agree($node, "SELECT id FROM pings $where", "$kind, $when")
		  unless $kind eq 'a join' && $when =~ /partly/;
		is( sql(qq{
				SELECT cardinality(ARRAY(SELECT id FROM pings $where)),
					cardinality(ARRAY(SELECT id FROM pings $where LIMIT 1000))}),
			"$rows|$rows",
			"$kind at default settings, $when");

		for my $change ("DELETE FROM pings $where", "UPDATE pings SET id = -1 $where")
		{
			is( sql(qq{
					BEGIN;
					$change;
					SELECT count(*) FROM pings WHERE id >= 0 AND ST_Intersects(g, $window) IS TRUE;
					ROLLBACK}),
				0,
				substr($change, 0, 6) . " by $kind, $when");
		}
	}
	answers_agree($node,
		'SELECT ST_Distance(g, ST_Point(3.3, 4.1, 4326)) FROM pings ORDER BY 1 LIMIT 9',
		"nearest, $when");
	return;
}

sub check_both_orders
{
	my ($when, $rows) = @_;

	sql('VACUUM ANALYZE');
	for my $is_first ('false', 'true')
	{
		sql("SELECT rtree_replace_gist($is_first)");
		check_queries("$when, preloaded: $is_first", $rows);
	}
	return;
}

check_both_orders('uncompressed', 100);
like(sql("EXPLAIN SELECT id FROM pings WHERE $conditions{'a shape'}"),
	qr/Rtree Scan/, 'a chunk is searched by shape');

sql(qq{
	ALTER TABLE pings SET (timescaledb.compress, timescaledb.compress_orderby = 't');
	SELECT compress_chunk(c) FROM show_chunks('pings') c;
	$load});
check_both_orders('partly compressed', 200);

# TimescaleDB folds a predicate as the caller when it indexes a chunk.
sql(q{
	CREATE ROLE tenant;
	CREATE FUNCTION one() RETURNS int IMMUTABLE LANGUAGE plpgsql AS $$
		BEGIN RAISE WARNING 'runs as %', current_user; RETURN 1; END $$;
	CREATE TABLE visits (t timestamptz NOT NULL, id int, p point);
	SELECT create_hypertable('visits', 't');
	INSERT INTO visits VALUES ('2026-01-01', 2, '(0,0)');
	CREATE INDEX visits_p ON visits USING gist (p) WHERE id > one();
	ALTER TABLE visits OWNER TO tenant});
my $messages = ($node->psql('postgres', q{SET client_min_messages = notice; CALL rtree_migrate('visits')}))[2];
unlike($messages, qr/runs as (?!tenant)/, "a move runs no code of a hypertable's owner as the caller");
like($messages, qr/Have the table's owner move it/, 'and says who can move the index');

done_testing();
