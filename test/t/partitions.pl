# An index on a partitioned table: windows, pruning, and a nearest search that
# merges the partitions' ordered scans.
use strict;
use warnings;

use RtreeNode;
use Test::More;

my $node = start_node('partitions');

create_places($node, 12000);
$node->safe_psql(
	'postgres', q{
	ALTER TABLE places RENAME TO unsplit;
	CREATE TABLE places (LIKE unsplit) PARTITION BY RANGE (id);
	CREATE TABLE early PARTITION OF places FOR VALUES FROM (1) TO (4000);
	INSERT INTO places SELECT * FROM unsplit WHERE id < 4000;
	CREATE INDEX ON places USING rtree (p);
	CREATE INDEX ON places USING rtree (b) WITH (fillfactor = 80);
	CREATE TABLE later PARTITION OF places FOR VALUES FROM (4000) TO (8000);
	INSERT INTO places SELECT * FROM unsplit WHERE id BETWEEN 4000 AND 7999;
	CREATE TABLE attached AS SELECT * FROM unsplit WHERE id >= 8000;
	ALTER TABLE places ATTACH PARTITION attached DEFAULT;
	DROP TABLE unsplit;
	ANALYZE places});
places_are_right($node, 'over partitions');

my $plan = $node->safe_psql(
	'postgres', q{
	EXPLAIN (ANALYZE, COSTS OFF, TIMING OFF)
	SELECT id FROM places ORDER BY p <-> point '(500,500)' LIMIT 10});
my @rows = $plan =~ /Index Scan using \w+_p_idx .*rows=(\d+)/g;
like($plan, qr/Merge Append/, 'a nearest search merges');
is(scalar(grep { $_ <= 10 } @rows), 3, 'it reads no more than its limit from each index');

is_deeply(
	[ rtree_indexes_used($node, q{SELECT * FROM places WHERE id = 9 AND b @> point '(9,9)'}) ],
	['early_b_idx'], 'a pruned search reads one index');

$node->safe_psql('postgres', 'UPDATE places SET id = id + 4000 WHERE id % 3 = 0; REINDEX TABLE early');
places_are_right($node, 'after rows moved between partitions');

done_testing();
