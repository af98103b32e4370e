# After OIDs wrap around, a temporary index can have the file number of a
# permanent one.  Neither may be given the other's pages.
use strict;
use warnings;

use PostgreSQL::Test::Utils;
use RtreeNode;
use Test::More;

my $node = start_node('main', 'autovacuum = off');
my $points = 'SELECT point(i % 100, i / 100) AS p FROM generate_series';

sub set_next_oid
{
	my ($oid) = @_;

	$node->stop;
	system_or_bail('pg_resetwal', '--next-oid', $oid, $node->data_dir);
	$node->start;
	return;
}

$node->safe_psql(
	'postgres', qq{
	CREATE TABLE lasting AS $points(1, 100) i;
	CREATE INDEX lasting_p ON lasting USING rtree (p)});

# At this distance, the two also share their guesses in src/storage/recent.c.
my $number = $node->safe_psql('postgres', q{SELECT 'lasting_p'::regclass::oid}) + 65536;
set_next_oid($number);
$node->safe_psql('postgres', 'REINDEX INDEX lasting_p');
set_next_oid($number - 50);

my $window = q{p <@ box '(0,0),(20,20)'};
my $counts = qq{
	SELECT (SELECT count(*) FROM lasting WHERE $window), (SELECT count(*) FROM fleeting WHERE $window);};
my ($numbers, $expected, @rest) = split /\n/, $node->safe_psql(
	'postgres', qq{
	CREATE TEMP TABLE fleeting AS $points(1, 5000) i;
	DO \$\$ BEGIN WHILE lo_create(0) < $number - 1 LOOP END LOOP; END \$\$;
	CREATE INDEX fleeting_p ON fleeting USING rtree (p);
	SELECT pg_relation_filenode('lasting_p'), pg_relation_filenode('fleeting_p');
	$AS_ORACLE
	$counts
	RESET ALL; SET enable_bitmapscan = off; SET enable_seqscan = off;
	@{[ $counts x 10 ]}
	EXPLAIN $counts});

is($numbers, "$number|$number", 'the indexes have one file number');
is_deeply([ splice @rest, 0, 10 ], [ ($expected) x 10 ], 'each gives its own rows');
like("@rest", qr/using lasting_p .* using fleeting_p /, 'and both were used');

done_testing();
