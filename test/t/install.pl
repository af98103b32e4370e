# The install scripts, and what a role without privileges can do afterwards.
use strict;
use warnings;

use RtreeInstall;
use RtreeNode;
use Test::More;

my $node = start_node('install');

installs_cleanly($node, 'rtree_ext');
installs_cleanly($node, 'rtree_ext_btree_gist', 'rtree_ext', 'btree_gist');
installs_cleanly($node, 'rtree_ext_cube', 'rtree_ext', 'cube');
installs_cleanly($node, 'rtree_ext_voronoi');

$node->safe_psql(
	'postgres', q{
	CREATE ROLE ordinary LOGIN;
	CREATE SCHEMA AUTHORIZATION ordinary;
	CREATE SCHEMA moved;
	ALTER EXTENSION rtree_ext SET SCHEMA moved});

# Indexing needs no right to the extension's schema, and no search_path.
{
	local $ENV{PGUSER} = 'ordinary';

	is($node->safe_psql('postgres', 'SHOW is_superuser'), 'off', 'the role is ordinary');
	create_places($node, 2000);
	$node->safe_psql(
		'postgres', q{
		SET rtree.simd = scalar;
		DELETE FROM places WHERE id % 3 = 0;
		VACUUM places;
		REINDEX INDEX CONCURRENTLY places_b});
	answers_agree($node, q{SELECT id FROM places WHERE b && box '(100,100),(400,300)'},
		'it creates and uses an index');
}

$node->safe_psql(
	'postgres', q{
	GRANT USAGE ON SCHEMA moved TO ordinary;
	ALTER DATABASE postgres SET search_path = "$user", moved});
{
	local $ENV{PGUSER} = 'ordinary';

	answers_agree($node, q{SELECT id FROM places WHERE rtree_dwithin(p, point '(500,500)', 80)},
		'rtree_dwithin reaches the index after the extension has moved');
}
check_indexes($node, 'its indexes are sound');

my (undef, undef, $error) = $node->psql('postgres', 'DROP EXTENSION rtree_ext');
like($error, qr/index ordinary.places_p depends on/, 'indexes keep the extension from being dropped');
$node->safe_psql('postgres', 'DROP EXTENSION rtree_ext CASCADE');
is($node->safe_psql('postgres', q{SELECT count(*), to_regclass('ordinary.places_p') FROM ordinary.places}),
	'1334|', 'CASCADE drops the indexes and keeps the rows');

done_testing();
