# A dump that carries rtree.replace_gist gives back its GiST indexes as GiST.
use strict;
use warnings;

use PostgreSQL::Test::Utils;
use RtreeMove;
use RtreeNode;
use Test::More;

my $node = start_node('replace_gist_restore');
my $dump = PostgreSQL::Test::Utils::tempdir() . '/dump';

$node->safe_psql('postgres', 'CREATE DATABASE dumped');
$node->safe_psql(
	'dumped', q{
	CREATE EXTENSION rtree_ext;
	CREATE TABLE t (id int, b box, EXCLUDE USING gist (b WITH &&));
	CREATE TABLE parent (id int, b box) PARTITION BY LIST (id);
	CREATE TABLE part PARTITION OF parent DEFAULT;
	CREATE INDEX older ON parent USING gist (b);
	SELECT rtree_replace_gist(true);
	CREATE INDEX kept ON t /* keep gist */ USING gist (b);
	CREATE INDEX replaced ON t USING gist (b)});
my $original = schema_of($node, 'dumped');

$node->command_ok([ 'pg_dump', '--create', '-f', "$dump.sql", 'dumped' ], 'a script');
$node->command_ok([ 'pg_dump', '-Fc', '-f', $dump, 'dumped' ], 'an archive');
$node->command_ok([ 'pg_dumpall', '-f', "$dump.all" ], 'the whole cluster');

for (
	[ 'psql', '-Xq', '-f', "$dump.sql" ],
	[ 'psql', '-Xq', '-f', "$dump.all" ],
	[ 'pg_restore', '--create', $dump ],
	[ 'pg_restore', '--create', '--jobs=2', $dump ])
{
	$node->safe_psql('postgres', 'DROP DATABASE dumped');
	$node->command_ok([ $_->[0], '-d', 'postgres', @$_[ 1 .. $#$_ ] ], "@$_");
	is(schema_of($node, 'dumped'), $original, 'gives the database that was dumped');
}

$node->safe_psql('dumped', 'CREATE INDEX later ON t USING gist (b)');
is(indexes_using($node, 'rtree', 'dumped'), 'later replaced', 'in which the setting holds');

$node->safe_psql('dumped', 'DROP INDEX kept');
local $ENV{PGOPTIONS} = '-c rtree.replace_gist=on';
$node->command_ok([ 'pg_restore', '-d', 'dumped', '--index=kept', $dump ], 'a restore that asks for rtrees');
is(indexes_using($node, 'rtree', 'dumped'), 'kept later replaced', 'gets them');

done_testing();
