# What the tests of moving from GiST share.
package RtreeMove;

use strict;
use warnings;

use Exporter 'import';
use PostgreSQL::Test::Utils;

our @EXPORT = qw(move_online schema_of indexes_using);

# The manual's line for psql, with these arguments.
sub move_online
{
	my ($arguments) = @_;
	$arguments //= '';

	return "\nSELECT statement FROM rtree_migration($arguments) WHERE statement IS NOT NULL \\gexec\n";
}

# The schema as pg_dump writes it, and the invalid indexes, which it leaves out.
sub schema_of
{
	my ($node, $database) = @_;
	$database //= 'postgres';
	my ($dump, $error) = run_command([ 'pg_dump', '--schema-only', '--dbname', $node->connstr($database) ]);

	die "pg_dump: $error" if $error;
	return ($dump =~ s/^\\(un)?restrict .*//mgr)
	  . $node->safe_psql($database, 'SELECT indexrelid::regclass::text FROM pg_index WHERE NOT indisvalid ORDER BY 1');
}

# The names of a method's valid indexes, in order, with spaces between.
sub indexes_using
{
	my ($node, $method, $database) = @_;

	return $node->safe_psql(
		$database // 'postgres', qq{
		SELECT string_agg(relname, ' ' ORDER BY relname)
		FROM pg_class c JOIN pg_am am ON am.oid = relam JOIN pg_index ON indexrelid = c.oid
		WHERE amname = '$method' AND indisvalid});
}

1;
