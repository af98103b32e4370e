# Indexes that an earlier build wrote, kept in test/fixtures, must still be
# readable, right and writable.  A test makes the same table again, puts the
# stored file in place of the new index's, and opens it.
#
# With RTREE_WRITE_FIXTURES set ("make fixtures"), the files that are missing are
# stored.  Those that exist stay, since a new build may have newer encodings.
package RtreeFixtures;

use strict;
use warnings;

use Exporter 'import';
use File::Copy 'copy';
use IO::Compress::Gzip 'gzip';
use IO::Uncompress::Gunzip 'gunzip';
use PostgreSQL::Test::Utils;
use RtreeNode;
use Test::More;

our @EXPORT = qw(test_fixtures);

my $page_size = 8192;

# The rows must get the same values and TIDs on every server, so there are no
# random numbers, and x and y are exact in a float4.  Every 50th row is NULL.
sub select_rows
{
	my ($columns, $first, $last) = @_;

	return qq{
		SELECT i AS id, v.*
		FROM generate_series($first, $last) i
		LEFT JOIN LATERAL (
			SELECT $columns
			FROM (SELECT i * 37 % 641 / 8::float8 AS x, i * 101 % 577 / 8::float8 AS y) xy) v
			ON i % 50 <> 0
		ORDER BY i};
}

# Each index is packed, split by inserts, and vacuumed.  The rows come by INSERT,
# because bulk loads place them differently from one server version to the next.
sub create_fixture
{
	my ($node, $name, $columns, $index, undef, $setup) = @_;

	$node->safe_psql('postgres', $setup) if $setup;
	$node->safe_psql(
		'postgres', qq{
		CREATE TABLE $name AS @{[ select_rows($columns, 1, 0) ]};
		INSERT INTO $name @{[ select_rows($columns, 1, 500) ]};
		CREATE INDEX ${name}_index ON $name USING rtree $index;
		INSERT INTO $name @{[ select_rows($columns, 501, 900) ]};
		DELETE FROM $name WHERE id % 7 = 0;
		VACUUM (INDEX_CLEANUP ON) $name});
	return $node->data_dir . '/'
	  . $node->safe_psql('postgres', "SELECT pg_relation_filepath('${name}_index')");
}

# A page's LSN and checksum belong to the cluster that wrote it.
sub store_file
{
	my ($file, $fixture) = @_;
	my $pages = slurp_file($file);

	substr($pages, $_ * $page_size, 10, "\0" x 10) for 0 .. length($pages) / $page_size - 1;
	gzip(\$pages, $fixture, Minimal => 1, -Level => 9) or die "could not write $fixture";
	return;
}

# test_fixtures(EXTENSIONS, NAME => [COLUMNS, INDEX, CONDITION, OPTIONAL SQL TO RUN FIRST], ...)
# Returns the server, which is still running.
sub test_fixtures
{
	my ($extensions, %fixtures) = @_;
	my @names = sort keys %fixtures;

	plan skip_all => 'the fixtures are little-endian' if pack('L', 1) ne pack('V', 1);

	my $node = start_node('fixtures', 'autovacuum = off', extra => ['--data-checksums']);
	$node->safe_psql('postgres', "CREATE EXTENSION IF NOT EXISTS $_ CASCADE") for @$extensions;
	my %file = map { $_ => create_fixture($node, $_, @{ $fixtures{$_} }) } @names;

	is( $node->safe_psql(
			'postgres', qq{
			SELECT opcname FROM pg_opclass c
			JOIN pg_depend d ON (classid, objid) = (c.tableoid, c.oid)
			JOIN pg_extension e ON (refclassid, refobjid) = (e.tableoid, e.oid)
			WHERE extname = ANY ('{@{[ join ',', @$extensions ]}}')
				AND NOT EXISTS (
					SELECT FROM pg_index JOIN pg_opclass used ON used.oid = ANY (indclass)
					WHERE (used.opcfamily, used.opcintype) = (c.opcfamily, c.opcintype))}),
		'',
		'every operator class has a fixture');

	$node->stop;
	for my $name (@names)
	{
		my $fixture = "test/fixtures/$name.gz";

		if ($ENV{RTREE_WRITE_FIXTURES})
		{
			copy($fixture, "tmp_check/log/$name.gz") or store_file($file{$name}, "tmp_check/log/$name.gz");
			$fixture = "tmp_check/log/$name.gz";
		}
		gunzip($fixture, $file{$name}) or die "could not read $fixture; see \"make fixtures\"";
	}
	system_or_bail('pg_checksums', '--disable', '--no-sync', $node->data_dir);
	$node->start;

	check_indexes($node, 'the stored indexes are sound and complete');
	for my $name (@names)
	{
		my ($columns, undef, $condition) = @{ $fixtures{$name} };

		answers_agree($node, "SELECT * FROM $name WHERE $condition", "a search of $name");
		$node->safe_psql(
			'postgres', qq{
			INSERT INTO $name @{[ select_rows($columns, 901, 1400) ]};
			DELETE FROM $name WHERE id % 3 = 0;
			VACUUM (INDEX_CLEANUP ON) $name});
	}
	check_indexes($node, 'they take inserts and VACUUM');
	return $node;
}

1;
