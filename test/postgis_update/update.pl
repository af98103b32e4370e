# A cluster that a release made works with this checkout's files, both before
# and after ALTER EXTENSION UPDATE, and ends with the catalog of a fresh install.
use strict;
use warnings;

use PostgreSQL::Test::Utils;
use RtreeNode;
use Test::More;

my $release = $ENV{RELEASE};
my $released = $ENV{RELEASED_PREFIX};

# The release's extensions, in order, and their versions in it.
my @extensions = (qw(rtree_ext rtree_ext_cube rtree_ext_postgis rtree_ext_voronoi),
	$release eq '1.0' ? () : 'rtree_ext_btree_gist');
my %version = ((map { $_ => '1.0' } @extensions), rtree_ext => $release, rtree_ext_postgis => $release);

my $prepare = q{
	CREATE SCHEMA gis;
	CREATE SCHEMA moved;
	CREATE EXTENSION postgis SCHEMA gis;
	CREATE EXTENSION btree_gist;
	CREATE EXTENSION cube;};

# Every 40th row is a placeholder, which 1.0 stored in another way.
my $insert = q{
	INSERT INTO things
	SELECT i, p, box(p, p + '2,1'), polygon(box(p, p + '2,1')), circle(p, 1), lseg(p, p + '2,1'),
		cube(ARRAY[x, y]), int4range(i, i + 5), ST_MakeLine(ST_Point(x, y), ST_Point(x + 9, y)),
		ST_MakePoint(x, y, i % 7), ST_Point(x, y),
		md5(i::text)::uuid, 'n' || i, inet '10.0.0.0' + i, i / 7.0, int4multirange(int4range(i, i + 2))
	FROM generate_series(:first, :first + 999) i,
		LATERAL (SELECT
			CASE WHEN i % 40 = 0 THEN ('{NaN,Infinity,-1e100}'::float8[])[1 + i % 3] ELSE i * 37 % 641 / 8.0 END,
			i * 101 % 577 / 8::float8) c (x, y),
		point(x, y) p;};
my @keys = (qw(p b outline disc segment c line globe), 'id, span', 'solid rtree_geometry_ops_nd');

my @searches = (
	map({ "SELECT id FROM things WHERE $_" }
		q{p <@ circle '20,20,15'},
		q{b && box '10,10,40,30'},
		q{outline && polygon '10,10,40,30,10,30'},
		q{disc && circle '20,20,15'},
		q{segment ?# box '10,10,40,30'},
		q{rtree_dwithin(segment, point '20,20', 15)},
		q{c && '(10,10),(40,30)'},
		q{id IN (120, 121, 500) AND span && '[100,700)'},
		q{line @ ST_MakeEnvelope(10, 10, 40, 30)},
		q{line >> ST_Point(70, 0)},
		q{ST_Intersects(line, ST_MakeEnvelope(10, 10, 40, 30)) AND id % 40 <> 0},
		q{ST_DFullyWithin(line, ST_Point(20, 20), 12) AND id % 40 <> 0},
		q{solid &&& 'LINESTRING(10 10 0, 40 30 3)'},
		q{ST_DWithin(globe, 'POINT(20 20)', 1500000)}),
	map { "SELECT $_ FROM things ORDER BY 1 LIMIT 60" } q{b <-> point '20,20'},
	q{disc <-> point '20,20'}, q{c <-> '(20,20)'}, q{line <-> ST_Point(20, 20)},
	q{globe <-> 'POINT(20 20)'});

# What release 1.1 added.
if ($release ne '1.0')
{
	push @keys, qw(tag name host amount spans), 'id';
	push @searches,
	  map({ "SELECT id FROM things WHERE $_" } q{tag = md5('500')::uuid},
		q{name = 'n500'}, q{host << '10.0.1.0/24'}, q{amount BETWEEN 10 AND 20}, q{spans && '{[100,200)}'::int4multirange}),
	  q{SELECT id <-> 500 FROM things ORDER BY 1 LIMIT 60};
}

# Everything about the extensions' objects, without the OIDs.
my $catalog = q{
	SET search_path = '';
	WITH members AS (
		SELECT extname || ' ' || extversion AS extension, classid, objid
		FROM pg_depend JOIN pg_extension e ON e.oid = refobjid WHERE deptype = 'e' AND extname ^@ 'rtree')
	SELECT concat_ws(' ', extension, pg_describe_object(classid, objid, 0), description,
		CASE WHEN prokind <> 'a' THEN pg_get_functiondef(p.oid) END,
		proacl, oprcode, oprcom::regoperator, oprrest, oprjoin, opcdefault,
		ARRAY(SELECT pg_describe_object(refclassid, refobjid, 0) FROM pg_depend d
			WHERE (d.classid, d.objid) = (m.classid, m.objid) ORDER BY 1))
	FROM members m
		LEFT JOIN pg_description ON (classoid, objoid) = (classid, objid)
		LEFT JOIN pg_proc p ON (p.tableoid, p.oid) = (classid, objid)
		LEFT JOIN pg_operator o ON (o.tableoid, o.oid) = (classid, objid)
		LEFT JOIN pg_opclass c ON (c.tableoid, c.oid) = (classid, objid)
	UNION ALL
	SELECT pg_describe_object(a.tableoid, a.oid, 0) FROM pg_amop a JOIN members ON objid = amopfamily
	UNION ALL
	SELECT pg_describe_object(a.tableoid, a.oid, 0) FROM pg_amproc a JOIN members ON objid = amprocfamily
	ORDER BY 1};

# The checksum of each install and upgrade script, by its name.
sub scripts_of
{
	my ($node) = @_;

	return split /[|\n]/, $node->safe_psql(
		'postgres', q{
		SELECT script, md5(pg_read_file(setting || '/extension/' || script))
		FROM pg_config, pg_ls_dir(setting || '/extension') script
		WHERE name = 'SHAREDIR' AND script ~ '^rtree_ext.*\.sql$'});
}

sub change_rows
{
	my ($node, $first) = @_;

	$node->safe_psql('postgres',
		"\\set first $first\n$insert DELETE FROM things WHERE id % 11 = $first % 11; VACUUM ANALYZE things");
	return;
}

sub things_are_right
{
	my ($node, $when) = @_;

	answers_agree($node, $_, "$when: $_") for @searches;
	check_indexes($node, "$when: rtree_check");
	return;
}

my $old = PostgreSQL::Test::Cluster->new('old', $released ? (install_path => $released) : ());
$old->init;
$old->append_conf('postgresql.conf', "jit = off\nautovacuum = off\nsearch_path = 'public, gis, moved'");
$old->start;
$old->safe_psql(
	'postgres', qq{
	$prepare
	@{[ map { "CREATE EXTENSION $_ VERSION '$version{$_}';" } @extensions ]}
	CREATE TABLE things (id int, p point, b box, outline polygon, disc circle, segment lseg, c cube,
		span int4range, line geometry, solid geometry, globe geography,
		tag uuid, name text, host inet, amount numeric, spans int4multirange);
	\\set first 1
	$insert
	@{[ map { "CREATE INDEX ON things USING rtree ($_) WITH (max_entries = 32);" } @keys ]}
	@{[ map { "ALTER EXTENSION $_ SET SCHEMA moved;" } @extensions ]}});
change_rows($old, 1001);
my %released_scripts = scripts_of($old);
$old->stop;
$old->backup_fs_cold('cluster');

my $new = PostgreSQL::Test::Cluster->new('new');
$new->init_from_backup($old, 'cluster');
$new->start;

SKIP:
{
	skip "release ${release}'s library and indexes, since its commit is not in this repository", 1 unless $released;
	my %scripts = scripts_of($new);

	cmp_ok(scalar keys %released_scripts, '>=', scalar @extensions, 'the released scripts are listed');
	is($scripts{$_}, $released_scripts{$_}, "$_ is as it was released") for sort keys %released_scripts;
}

change_rows($new, 2001);
things_are_right($new, 'before the update');

$new->safe_psql('postgres', join '', map { "ALTER EXTENSION $_ UPDATE;" } @extensions);
is( $new->safe_psql(
		'postgres', q{
		SELECT count(*), bool_and(installed_version = default_version)
		FROM pg_available_extensions WHERE name ^@ 'rtree' AND installed_version IS NOT NULL}),
	@extensions . '|t',
	'the extensions are at their newest versions');
change_rows($new, 3001);

# Where a column declares no SRID, a cutoff needs the updated catalog to use the index.
push @searches, q{SELECT id FROM things WHERE ST_Distance(line, ST_Point(20, 20)) < 9 AND id % 40 <> 0};
things_are_right($new, 'after the update');

$new->safe_psql('postgres', 'CREATE DATABASE fresh');
$new->safe_psql('fresh', $prepare . join '', map { "CREATE EXTENSION $_ SCHEMA moved;" } @extensions);
my ($updated, $fresh) = map { [ split /\n/, $new->safe_psql($_, $catalog) ] } 'postgres', 'fresh';
cmp_ok(scalar @$fresh, '>', 500, 'the catalog is listed');
is_deeply($updated, $fresh, 'updated and fresh installs have the same catalog');

$new->safe_psql('postgres', 'REINDEX TABLE things');
things_are_right($new, 'after REINDEX');

done_testing();
