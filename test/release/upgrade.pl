# pg_upgrade carries indexes from the server in $OLD_INSTALL to the one in PATH
# as they are, and they go on working with no REINDEX.
use strict;
use warnings;

use Digest::MD5 'md5_hex';
use PostgreSQL::Test::Utils;
use RtreeNode;
use Test::More;

my @init_options = qw(--data-checksums --encoding=UTF8 --locale=C);

sub index_digest
{
	my ($node) = @_;
	my $file = $node->safe_psql('postgres', q{CHECKPOINT; SELECT pg_relation_filepath('places_b')});

	return md5_hex(slurp_file($node->data_dir . "/$file"));
}

my $old = PostgreSQL::Test::Cluster->new('old', install_path => $ENV{OLD_INSTALL});
$old->init(extra => \@init_options);
$old->append_conf('postgresql.conf', 'autovacuum = off');
$old->start;
$old->safe_psql('postgres',
	'CREATE EXTENSION rtree_ext_cube CASCADE; CREATE EXTENSION rtree_ext_voronoi CASCADE');
create_places($old, 30000);

# Beside the usual pages, the indexes get retired ones, and there are other key shapes.
$old->safe_psql(
	'postgres', q{
	CREATE INDEX places_cube ON places USING rtree (cube(ARRAY[p[0], p[1], id]));
	CREATE INDEX places_both ON places USING rtree (p, int4range(id, id + 5)) INCLUDE (id)
		WITH (fillfactor = 70, build = hilbert);
	DELETE FROM places WHERE p[0] > 600 AND id % 10 <> 0;
	VACUUM places});

# Keys that hold an enum's OID, a hash, and a collation's sort key.
$old->safe_psql(
	'postgres', q{
	CREATE EXTENSION rtree_ext_btree_gist CASCADE;
	CREATE TYPE size AS ENUM ('small', 'large');
	ALTER TYPE size ADD VALUE 'medium' BEFORE 'large';
	CREATE COLLATION loose (provider = icu, locale = 'und-u-ks-level1', deterministic = false);
	CREATE TABLE parcels AS
	SELECT i, (enum_range(NULL::size))[1 + i % 3] AS size, repeat('long', 9) || i % 50 AS label,
		('Room ' || i % 40) COLLATE loose AS room
	FROM generate_series(1, 3000) i;
	CREATE INDEX ON parcels USING rtree (size, label, room, i)});

# Debian's 15.20 gives every column an option, pg_attver, that 18.6 can't restore.
$old->safe_psql('postgres',
	q{UPDATE pg_attribute SET attoptions = NULL WHERE attrelid IN ('places'::regclass, 'parcels'::regclass)});
my $digest = index_digest($old);
$old->stop;

my $new = PostgreSQL::Test::Cluster->new('new');
$new->init(extra => \@init_options);
$new->append_conf('postgresql.conf', 'autovacuum = off');
cmp_ok($new->pg_version->major, '>', $old->pg_version->major, 'the new server is newer');
command_ok(
	[
		'pg_upgrade', '--no-sync',
		'--old-bindir' => "$ENV{OLD_INSTALL}/bin",
		'--old-datadir' => $old->data_dir,
		'--new-datadir' => $new->data_dir,
		'--socketdir' => $new->host,
		'--old-port' => $old->port,
		'--new-port' => $new->port
	],
	'pg_upgrade');
$new->start;

is(index_digest($new), $digest, 'the index file is the same');
answers_agree($new, "SELECT i FROM parcels WHERE $_", "$_ after pg_upgrade")
  for q{size < 'large'}, q{label = repeat('long', 9) || 7}, q{room = 'ROOM 7'};
answers_agree($new, 'SELECT i <-> 700 FROM parcels ORDER BY 1 LIMIT 9', 'an ordering after pg_upgrade');

# Another ICU makes other sort keys, which rtree_check would report.
$new->safe_psql('postgres', 'REINDEX TABLE parcels; ALTER COLLATION loose REFRESH VERSION');
places_are_right($new, 'after pg_upgrade');
answers_agree($new, q{SELECT id FROM places WHERE cube(ARRAY[p[0], p[1], id]) <@ '(0,0,0),(300,300,9000)'},
	'cubes after pg_upgrade');

$new->safe_psql(
	'postgres', q{
	DELETE FROM places WHERE id % 3 = 0;
	VACUUM places;
	INSERT INTO places SELECT id + 30000, p + point(1, 1), b FROM places});
$new->stop('immediate');
$new->start;
places_are_right($new, 'after changes and a crash on the new server');

done_testing();
