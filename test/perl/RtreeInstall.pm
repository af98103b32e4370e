# What every install and upgrade script must do: work in any schema under a
# hostile search_path, comment on its objects, and leave nothing when dropped.
package RtreeInstall;

use strict;
use warnings;

use Exporter 'import';
use Test::More;

our @EXPORT = qw(installs_cleanly);

my $schema = '"odd Schema"';

# Someone who can create objects in the target schema has set traps there, under
# the names that the scripts use.  Some would hide an object that a script
# means, some match its arguments better, and some overload its own functions.
my $set_traps = <<'SQL';
CREATE TEMP TABLE words AS
	SELECT DISTINCT (regexp_matches(lower(pg_read_file(setting || '/extension/' || script)),
		'\w+|[-+*/<>=~!@#%^&|?]+', 'g'))[1] AS word
	FROM pg_catalog.pg_config, pg_ls_dir(setting || '/extension') script
	WHERE name = 'SHAREDIR' AND starts_with(script, :'extension' || '--');
CREATE TEMP VIEW pairs AS
	WITH t AS (SELECT unnest('{oid,regclass,regtype,regnamespace,regoperator,regprocedure,
		int2,int4,name,text}'::regtype[]) AS type)
	SELECT l.type AS l, r.type AS r FROM t l, t r;

SELECT format('CREATE FUNCTION %s.%I(%s) RETURNS bool LANGUAGE plpgsql AS %L',
	:'schema', name, arguments, 'BEGIN RAISE ''a trap was called''; END')
FROM (
	SELECT proname, oidvectortypes(proargtypes) FROM pg_proc JOIN words ON word = proname
	WHERE pronamespace IN ('pg_catalog'::regnamespace, 'required'::regnamespace)
		AND NOT EXISTS (SELECT FROM pg_type WHERE oid = ANY (proargtypes) AND typtype = 'p')
	UNION
	SELECT proname, type || repeat(', text', n) FROM pg_proc JOIN words ON word = proname,
		generate_series(0, 7) n, unnest('{text,text[],name,oid}'::text[]) type
	UNION
	SELECT word, 'money' FROM words WHERE word ~ '^(rtree|voronoi)_'
	UNION
	SELECT 'trap', l || ', ' || r FROM pairs) functions (name, arguments)
\gexec
SELECT format('CREATE OPERATOR %s.%s (LEFTARG = %s, RIGHTARG = %s, FUNCTION = %s)', :'schema', name, l, r, code)
FROM (
	SELECT oprname, oprleft::regtype, oprright::regtype, oprcode::text FROM pg_operator
	JOIN words ON word = oprname WHERE oprkind = 'b'
	UNION
	SELECT name, l, r, :'schema' || '.trap' FROM pairs, unnest('{=,<>,||}'::name[]) name
	WHERE (name, l, r) NOT IN (SELECT oprname, oprleft, oprright FROM pg_operator)) o (name, l, r, code)
\gexec
SELECT format('CREATE DOMAIN %s.%I AS bool', :'schema', typname) FROM pg_type JOIN words ON word = typname
WHERE typnamespace IN ('pg_catalog'::regnamespace, 'required'::regnamespace)
\gexec
CREATE TABLE traps AS SELECT classid, objid FROM pg_depend
WHERE refobjid = :'schema'::regnamespace AND refclassid = 'pg_namespace'::regclass;
SQL

my $census = join ' UNION ALL ',
  map { "SELECT '$_', count(*) FROM $_" }
  qw(pg_am pg_amop pg_amproc pg_cast pg_class pg_depend pg_description pg_init_privs
  pg_opclass pg_operator pg_opfamily pg_proc pg_type);

# installs_cleanly(NODE, EXTENSION, THE EXTENSIONS THAT IT NEEDS)
sub installs_cleanly
{
	my ($node, $extension, @required) = @_;
	my $sql = sub { $node->safe_psql($extension, shift) };
	my $members = qq{
		SELECT classid, objid FROM pg_depend
		WHERE deptype = 'e' AND refobjid = (SELECT oid FROM pg_extension WHERE extname = '$extension')};

	$node->safe_psql('postgres', "CREATE DATABASE $extension");
	$sql->("CREATE SCHEMA $schema; CREATE SCHEMA required");
	$sql->("CREATE EXTENSION $_ SCHEMA required") for @required;
	$sql->("\\set extension $extension\n\\set schema '$schema'\n$set_traps");
	my $before = $sql->($census);

	$sql->("SET search_path = $schema, pg_catalog; CREATE EXTENSION $extension SCHEMA $schema");
	isnt($sql->($census), $before, "$extension installs in another schema");

	# A body in a string looks its names up when it is called.  A parsed copy of an
	# SQL body shows what it would bind to; other languages must fix their path.
	my $late_binding = qq{
		FROM ($members) m
		JOIN pg_proc p ON (classid, objid) = (p.tableoid, p.oid)
		JOIN pg_language l ON l.oid = prolang
		WHERE lanname NOT IN ('c', 'internal') AND prosqlbody IS NULL
			AND coalesce(proconfig::text, '') !~ 'search_path='};
	my $copies = $sql->(
		qq{SELECT format('CREATE FUNCTION copies.f%s(%s) RETURNS pg_catalog.void BEGIN ATOMIC %s; END;',
			p.oid, oidvectortypes(proargtypes), prosrc) $late_binding AND lanname = 'sql'});
	$sql->("CREATE SCHEMA copies; SET search_path = $schema, pg_catalog; $copies");

	is( $sql->(
			qq{SELECT pg_describe_object(d.classid, d.objid, 0) FROM pg_depend d
			JOIN traps t ON (t.classid, t.objid) = (d.refclassid, d.refobjid)
			WHERE d.deptype <> 'i' AND (d.classid, d.objid) NOT IN (TABLE traps)
			UNION SELECT p.oid::regprocedure::text $late_binding AND lanname <> 'sql'}),
		'',
		"$extension binds to none of the traps");
	$sql->('DROP SCHEMA copies CASCADE');

	# Array types come with their element types.
	is( $sql->(
			qq{SELECT pg_describe_object(classid, objid, 0) FROM ($members) m
			WHERE (classid, objid) NOT IN (SELECT classoid, objoid FROM pg_description)
				AND (classid, objid) NOT IN (SELECT tableoid, typarray FROM pg_type)}),
		'',
		"every object of $extension has a comment");

	$sql->("DROP EXTENSION $extension");
	is($sql->($census), $before, "DROP EXTENSION $extension leaves nothing");
	return;
}

1;
