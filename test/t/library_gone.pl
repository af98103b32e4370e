# What docs/upgrading.md says of a server that has lost the extension's library.
use strict;
use warnings;

use PostgreSQL::Test::Utils;
use RtreeNode;
use Test::More;

my $node = start_node('gone');
my $lookup = 'SELECT id FROM plain WHERE id = 1';
my $missing = qr/could not access file "[^"]*rtree_ext_gone"/;

sub complaints
{
	my ($statements) = @_;
	my (undef, undef, $errors) = $node->psql('postgres', $statements);
	return $errors;
}

create_places($node, 1000);
$node->safe_psql(
	'postgres', q{
	CREATE EXTENSION rtree_ext_cube CASCADE;
	CREATE INDEX ON places USING rtree (cube(p[0]) rtree_cube_ops (dimensions = 1)) WITH (max_entries = 16);
	CREATE TABLE plain (id int PRIMARY KEY);
	INSERT INTO plain VALUES (1);
	CREATE TABLE lots (b box, EXCLUDE USING rtree (b WITH &&));
	INSERT INTO lots VALUES ('0,0,1,1')});
$node->safe_psql('postgres', 'CREATE DATABASE other');

# To a new connection, this is the same as a file that is gone.
$node->safe_psql(
	'postgres', q{
	SELECT rtree_replace_gist(true);
	UPDATE pg_db_role_setting SET setconfig = replace(setconfig::text, 'rtree_ext', 'rtree_ext_gone')::text[];
	UPDATE pg_proc SET probin = probin || '_gone' WHERE probin LIKE '%rtree_ext'});

like(complaints('SELECT'), $missing, 'a database that replaces GiST takes no connection');
$node->safe_psql('other', 'ALTER DATABASE postgres RESET session_preload_libraries');

like(complaints('SELECT count(*) FROM places'), $missing, 'a table with an rtree needs the library');
like(complaints($lookup), $node->pg_version >= 18 ? $missing : qr/^$/,
	'from PostgreSQL 18 on, so does any table');
is($node->safe_psql('other', 'SELECT count(*) FROM pg_database WHERE oid = 1'),
	1, 'a database without the extension does not');
like(complaints('DROP EXTENSION rtree_ext CASCADE'), $missing, 'dropping an index needs it too');

my ($way_out) = slurp_file('docs/upgrading.md') =~ /^```pgsql\n(.*?)^```$/ms;
$node->safe_psql('postgres', $way_out);

is($node->safe_psql('postgres', $lookup), 1, 'after the way out, queries work');
is( $node->safe_psql(
		'postgres', q{
		INSERT INTO places VALUES (0, '0,0', '0,0,1,1');
		SELECT (SELECT count(*) FROM places), (SELECT count(*) FROM lots),
			(SELECT count(*) FROM pg_extension WHERE extname ^@ 'rtree')}),
	'1001|1|0',
	'the rows are there, and the extensions are not');
$node->command_ok([ 'pg_dump', '--file', $node->basedir . '/dump.sql', 'postgres' ], 'pg_dump works');

done_testing();
