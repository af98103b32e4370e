# The inspection functions beside other sessions, and build = insert in a crash.
use strict;
use warnings;

use IPC::Run;
use PostgreSQL::Test::Utils;
use RtreeNode;
use Test::More;

my $node = start_node('inspect', "autovacuum = off\nshared_buffers = 1MB");

$node->safe_psql(
	'postgres', q{
	CREATE TABLE spots AS SELECT point(random(), random()) AS p FROM generate_series(1, 3000);
	CREATE UNLOGGED TABLE drafts AS TABLE spots;
	CHECKPOINT;
	CREATE INDEX spots_p ON spots USING rtree (p) WITH (build = insert, max_entries = 8);
	CREATE INDEX drafts_p ON drafts USING rtree (p) WITH (build = insert)});
my $tree = q{SELECT md5(array_agg(n)::text) FROM rtree_nodes('spots_p') n};
my $before = $node->safe_psql('postgres', $tree);
$node->stop('immediate');
$node->start;
is($node->safe_psql('postgres', $tree), $before, 'a tree larger than the cache survives a crash');
is($node->safe_psql('postgres', q{SELECT entries FROM rtree_stats('drafts_p')}),
	0, 'an unlogged one is empty');
check_indexes($node, 'both are sound');

# Rows only come, so a walk must find those before it and no more than after.
$node->safe_psql(
	'postgres', q{
	CREATE FUNCTION inspect() RETURNS void LANGUAGE plpgsql AS $$
	DECLARE
		least_rows int8 := count(*) FROM spots;
		by_stats int8 := entries FROM rtree_stats('spots_p');
		by_nodes int8;
		repeats int8;
	BEGIN
		SELECT sum(entries) FILTER (WHERE level = 0), count(*) - count(DISTINCT block)
		INTO by_nodes, repeats FROM rtree_nodes('spots_p');
		ASSERT by_stats >= least_rows AND by_nodes >= least_rows, 'a walk lost entries';
		ASSERT repeats = 0, 'a walk repeated a node';
		ASSERT rtree_svg('spots_p') LIKE '<svg%</svg>';
	END $$});
$node->pgbench(
	'--no-vacuum --client=3 --transactions=60',
	0,
	[qr/processed: 180\/180/],
	[qr/^$/],
	'inspection while the index grows',
	{
		'inspect_insert@3' =>
		  'INSERT INTO spots SELECT point(random(), random()) FROM generate_series(1, 30)',
		'inspect_walk@1' => 'SELECT inspect()'
	});
check_indexes($node, 'the grown tree is sound');

my ($input, $output) = (
	q{CREATE TEMP TABLE own (p point); CREATE INDEX own_p ON own USING rtree (p);
	SELECT 'made';
}, q{});
my $session = IPC::Run::start([ 'psql', '-XAtq', $node->connstr('postgres') ],
	\$input, \$output, IPC::Run::timeout($PostgreSQL::Test::Utils::timeout_default));
$session->pump until $output =~ /made/;
for my $function (qw(rtree_stats rtree_nodes rtree_svg rtree_check))
{
	my (undef, undef, $error) =
	  $node->psql('postgres', "SELECT $function(oid) FROM pg_class WHERE relname = 'own_p'");
	like($error, qr/temporary indexes of other sessions/, "$function refuses another's index");
}
$session->finish;

done_testing();
