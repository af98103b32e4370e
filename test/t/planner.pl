# Planning reads an index that the query may not use.  That must not fail the
# query when the index is damaged, nor when a standby has none of its pages.
use strict;
use warnings;

use PostgreSQL::Test::Cluster;
use RtreeNode;
use Test::More;

my $node = start_node('primary', 'autovacuum = off', allows_streaming => 1);
my $far_window = q{SELECT * FROM %s WHERE p <@ box '(-2,-2),(-1,-1)'};
my $without_index = 'SET enable_indexscan = off; SET enable_bitmapscan = off;';

sub estimate
{
	my ($server, $table, $setting) = @_;
	my $plan = $server->safe_psql('postgres',
		"SET rtree.estimate = $setting; EXPLAIN " . sprintf($far_window, $table));

	return ($plan =~ /rows=(\d+)/)[0];
}

sub create_table
{
	my ($table, $kind) = @_;

	$node->safe_psql(
		'postgres', qq{
		CREATE $kind TABLE $table AS
			SELECT i, point(i % 100, i / 100) AS p FROM generate_series(1, 5000) i;
		CREATE INDEX ${table}_p ON $table USING rtree (p);
		ANALYZE $table});
	return;
}

# Each kind of damage: the byte offset in the file, and what to write there.
my $page = $node->safe_psql('postgres', 'SHOW block_size');
my %damage = (
	metapage => [ 24, 'junk' ],
	version => [ 28, 'junk' ],
	root_header => [ $page, "\xff" x 24 ],
	root_magic => [ $page + 24, 'junk' ],
	root_zeroed => [ $page, "\0" x $page ]);

create_table($_, '') for 'sound', keys %damage;
create_table('fleeting', 'UNLOGGED');
is(estimate($node, 'fleeting', 'on'), 1, 'an unlogged index is read on the primary');

$node->backup('base');
my $standby = PostgreSQL::Test::Cluster->new('standby');
$standby->init_from_backup($node, 'base', has_streaming => 1);
$standby->start;
is(estimate($standby, 'sound', 'on'), 1, 'a standby estimates');
like(
	($standby->psql('postgres', sprintf($far_window, 'fleeting')))[2],
	qr/cannot access temporary or unlogged relations during recovery/,
	'a standby refuses an unlogged table in its usual words');
$standby->stop;

my %path = map { $_ => $node->safe_psql('postgres', "SELECT pg_relation_filepath('${_}_p')") }
  keys %damage;
$node->stop;
for my $table (keys %damage)
{
	my ($offset, $bytes) = @{ $damage{$table} };

	open(my $file, '+<:raw', $node->data_dir . "/$path{$table}") or die "open: $!";
	seek($file, $offset, 0) or die "seek: $!";
	print {$file} $bytes;
	close($file) or die "close: $!";
}
$node->start;

for my $table (sort keys %damage)
{
	my $query = sprintf($far_window, $table);
	my ($status, $count, $messages) = $node->psql(
		'postgres', qq{
		$without_index BEGIN; $query; $query;
		SELECT count(i) FROM $table WHERE p <@ box '(0,0),(1000,1000)'; COMMIT});

	is("$status $count", '0 5000', "$table: a sequential scan still answers");
	unlike($messages, qr/leak|not closed/, "$table: nothing is left held");
	is( estimate($node, $table, 'on'),
		estimate($node, 'sound', 'off'),
		"$table: the estimate falls back to the constant");
	like(
		($node->psql('postgres', "SET enable_seqscan = off; $query"))[2],
		qr/is corrupted|invalid page|unsupported format version/,
		"$table: a scan of the index reports it");
}

done_testing();
