# Servers with rtree_ext for the TAP tests, and the comparison of an index's
# answers with those of a sequential scan.
package RtreeNode;

use strict;
use warnings;

use Exporter 'import';
use PostgreSQL::Test::Cluster;
use Test::More;

our @EXPORT = qw(start_node rtree_indexes_used answers_agree check_indexes
  create_places places_are_right %ORACLE_SETTINGS $AS_ORACLE check_oracle_plan);

my $with_index = 'SET enable_seqscan = off; SET enable_sort = off;';

# The oracle reads no index, and is planned without our rewrites and estimates.
our %ORACLE_SETTINGS = (
	map({ $_ => 'on' } qw(enable_seqscan enable_sort)),
	map { $_ => 'off' } qw(enable_indexscan enable_indexonlyscan enable_bitmapscan rtree.shapes rtree.estimate));
our $AS_ORACLE = join '', map { "SET $_ = $ORACLE_SETTINGS{$_}; " } sort keys %ORACLE_SETTINGS;

# Dies if the oracle's plan, in JSON, has an index, a node of ours, or one of
# the operators that we derive.
sub check_oracle_plan
{
	my ($plan, $query) = @_;

	die "the oracle has no plan for $query: $plan" unless $plan =~ /"Node Type"/;
	die "the oracle's plan has $1 for $query: $plan"
	  if $plan =~ /("Index Name"|"Custom Plan Provider": "Rtree|&&[~^]|<\@\@)/;
	return;
}

# start_node(NAME, LINES OF postgresql.conf, OPTIONS OF init)
sub start_node
{
	my ($name, $settings, %options) = @_;
	my $node = PostgreSQL::Test::Cluster->new($name);

	$node->init(%options);

	# For a standby that lags.  A slot would change what its feedback holds back.
	$node->append_conf('postgresql.conf', 'wal_keep_size = 2GB') if $options{allows_streaming};
	$node->append_conf('postgresql.conf', "jit = off\n" . ($settings // ''));
	$node->start;
	$node->safe_psql('postgres', 'CREATE EXTENSION rtree_ext');
	return $node;
}

# The rtree indexes in the plan of a query, once other plans are discouraged.
sub rtree_indexes_used
{
	my ($node, $query, $database) = @_;
	$database //= 'postgres';

	my $plan = $node->safe_psql($database, "$with_index EXPLAIN (FORMAT JSON) $query");
	my %is_rtree = map { $_ => 1 } split /\n/, $node->safe_psql(
		$database, q{
		SELECT relname FROM pg_class JOIN pg_am am ON am.oid = relam WHERE amname = 'rtree'});
	return grep { $is_rtree{$_} } $plan =~ /"Index Name": "([^"]+)"/g;
}

# One test: the query uses an rtree index, and gets the rows of a sequential
# scan, of which there are some.  The order counts only if the query has one.
sub answers_agree
{
	my ($node, $query, $name, $database) = @_;
	local $Test::Builder::Level = $Test::Builder::Level + 1;
	$database //= 'postgres';

	my ($plan, $by_oracle) = split /^-- rows\n?/m,
	  $node->safe_psql($database, "$AS_ORACLE EXPLAIN (FORMAT JSON) $query;\n\\echo -- rows\n$query"), 2;
	check_oracle_plan($plan, $query);

	my $by_index = $node->safe_psql($database, "$with_index $query");
	my ($got, $expected) = map {
		my @rows = split /\n/;
		$query =~ /ORDER BY/ ? \@rows : [ sort @rows ]
	} $by_index, $by_oracle;

	return fail("$name: the plan uses an rtree index")
	  unless rtree_indexes_used($node, $query, $database);
	return fail("$name: the query has rows") unless @$expected;
	return is_deeply($got, $expected, $name);
}

# One test: the database has rtree indexes, and rtree_check accepts them all.
sub check_indexes
{
	my ($node, $name, $database) = @_;
	local $Test::Builder::Level = $Test::Builder::Level + 1;

	my (undef, $count, $error) = $node->psql(
		$database // 'postgres', q{
		SELECT count(rtree_check(c.oid, true)::text)
		FROM pg_class c JOIN pg_am am ON am.oid = relam
		WHERE amname = 'rtree' AND relkind = 'i'});
	return like("$count$error", qr/^[1-9]\d*$/, $name);
}

# A table "places" of scattered points and boxes, with an index on each.  Half
# of the entries are packed and half inserted.
sub create_places
{
	my ($node, $rows) = @_;
	my $insert = qq{
		INSERT INTO places
		SELECT i, p, box(p, p + point(i % 7, i % 5))
		FROM generate_series(1, $rows) i,
			point(i * 7919::int8 % 10007 / 10.0, i * 104729::int8 % 9973 / 10.0) p
		WHERE i % 2 = };

	$node->safe_psql(
		'postgres', qq{
		CREATE TABLE places (id int, p point, b box);
		$insert 0;
		CREATE INDEX places_p ON places USING rtree (p);
		CREATE INDEX places_b ON places USING rtree (b);
		$insert 1;
		ANALYZE places});
	return;
}

# Three tests: a window, a nearest search and rtree_check on "places".
sub places_are_right
{
	my ($node, $when, $database) = @_;
	local $Test::Builder::Level = $Test::Builder::Level + 1;

	answers_agree($node, q{SELECT id FROM places WHERE b && box '(100,100),(400,300)'},
		"window $when", $database);
	answers_agree($node, q{SELECT p <-> point '(500,500)' FROM places ORDER BY 1 LIMIT 50},
		"nearest $when", $database);
	check_indexes($node, "rtree_check $when", $database);
	return;
}

1;
