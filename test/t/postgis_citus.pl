# The manual's set-up on Citus: every shard answers through its rtree, after a
# rebalance too, and a move on the coordinator reaches them all.
use strict;
use warnings;

use PostgreSQL::Test::Utils;
use RtreeClients;
use RtreeMove;
use RtreeNode;
use Test::More;

my ($share) = run_command([qw(pg_config --sharedir)]);
plan skip_all => 'Citus is not installed' unless -e "$share/extension/citus.control";

my $settings = qq{
	shared_preload_libraries = citus
	citus.shard_count = 4
	citus.local_hostname = '$PostgreSQL::Test::Cluster::test_pghost'
	citus.node_conninfo = 'sslmode=disable'
	enable_seqscan = off};
my ($coordinator, @workers) = map { start_node($_, $settings) } qw(coordinator first second);
$_->safe_psql('postgres', 'DROP EXTENSION rtree_ext; CREATE EXTENSION citus') for $coordinator, @workers;

sub sql
{
	my ($statements) = @_;
	return $coordinator->safe_psql('postgres', $statements);
}

sub register
{
	my ($function, $node) = @_;
	return sql(sprintf "SELECT $function('%s', %d)", $node->host, $node->port);
}

register('citus_set_coordinator_host', $coordinator);
register('citus_add_node', $workers[0]);
sql(blocks_of('operations.md', 'Citus', 'postgresql'));
sql(q{
	CREATE SCHEMA local;
	CREATE TABLE local.stops AS
	SELECT i::int8 AS id, ST_Point(i * 7919 % 1009 / 100.0, i * 4729 % 997 / 100.0, 4326) AS geom
	FROM generate_series(1, 8000) i;
	CREATE TABLE local.zones AS SELECT id, ST_Buffer(geom, 0.3) AS geom FROM local.stops WHERE id <= 10;
	INSERT INTO stops TABLE local.stops;
	INSERT INTO zones TABLE local.zones;
	ANALYZE stops, zones});

my %queries = (
	window => 'SELECT id FROM stops WHERE geom && ST_MakeEnvelope(2, 2, 3, 3, 4326) ORDER BY id',
	shape => 'SELECT count(*) FROM stops WHERE ST_Intersects(geom, ST_Buffer(ST_Point(5, 5, 4326), 1))',
	nearest => 'SELECT geom <-> ST_Point(5, 5, 4326) FROM stops ORDER BY 1 LIMIT 10',
	join => 'SELECT z.id, count(*) FROM zones z JOIN stops s ON ST_Contains(z.geom, s.geom) GROUP BY 1 ORDER BY 1');

# The oracle is the same query on the coordinator's own copy, which has no index.
sub shards_are_right
{
	my ($when) = @_;

	for my $name (sort keys %queries)
	{
		my $plan = sql("SET citus.explain_all_tasks = on; EXPLAIN $queries{$name}");
		my $searching = grep { /\b(?:stops|zones)_geom_\d+/ } split /->  Task\n/, $plan;
		my $expected = sql("SET search_path = local, public; $queries{$name}") or die "$name has no rows";

		is($searching, 4, "$name: every shard uses an index $when") or diag $plan;
		is(sql($queries{$name}), $expected, "$name: the answer is right $when");
	}
	return;
}

# The methods of a table's spatial indexes, on the coordinator and on the shards.
sub methods_of
{
	my ($table) = @_;
	my $methods = q{
		SELECT string_agg(amname, '+') FROM pg_index JOIN pg_class c ON c.oid = indexrelid
		JOIN pg_am am ON am.oid = relam WHERE indrelid = '%s'::regclass AND amname <> 'btree'};

	return sql(
		sprintf("SELECT (%s), ", sprintf $methods, $table)
		  . "string_agg(DISTINCT result, ' ') FROM run_command_on_shards('$table', \$\$ $methods \$\$)");
}

is(methods_of('stops'), 'rtree|rtree', 'the shards have rtrees');
shards_are_right('on one worker');
like(sql("EXPLAIN $queries{$_}"), qr/Rtree Scan/, "$_: a shard's plan has the scan node") for qw(shape nearest join);

register('citus_add_node', $workers[1]);
sql(q{SELECT rebalance_table_shards(rebalance_strategy => 'by_shard_count', shard_transfer_mode => 'block_writes')});
is(sql(q{SELECT count(DISTINCT nodeport) FROM citus_shards WHERE table_name = 'stops'::regclass}),
	2, 'the rebalance moves shards');
shards_are_right('after a rebalance');

sql(q{
	CREATE TABLE trips (id int8range, during tsrange, CONSTRAINT once EXCLUDE USING rtree (id WITH =, during WITH &&));
	SELECT create_distributed_table('trips', 'id');
	CREATE TABLE days (id int8, day int, geom geometry) PARTITION BY LIST (day);
	CREATE TABLE first_day PARTITION OF days FOR VALUES IN (1);
	CREATE INDEX days_geom ON days USING rtree (geom);
	SELECT create_distributed_table('days', 'id');
	SELECT rtree_replace_gist(true)});
my @tables = qw(stops zones trips days first_day);

for (
	[ 'gist', 'the procedure', q{CALL rtree_migrate(target => 'gist')} ],
	[ 'rtree', 'the statements', move_online() ],
	[ 'gist', 'the statements', move_online(q{target => 'gist'}) ],
	[ 'rtree', 'the procedure', 'CALL rtree_migrate()' ])
{
	my ($method, $way, $move) = @$_;

	sql($move);
	is(methods_of($_), "$method|$method", "$way: $_ moves to $method") for @tables;
}
shards_are_right('after a move');

sql('DROP INDEX zones_geom; CREATE INDEX zones_geom ON zones USING gist (geom)');
is(methods_of('zones'), 'rtree|rtree', 'USING gist makes rtrees on the shards');
sql('ALTER TABLE trips DROP CONSTRAINT once; ALTER TABLE trips ADD CONSTRAINT once EXCLUDE USING gist (id WITH =)');
is(methods_of('trips'), 'rtree|gist', 'but a constraint goes to them as it was typed, as the manual warns');

done_testing();
