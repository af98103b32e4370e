# A superuser's move runs the code of a table's owner as that owner, in a
# security-restricted operation, or not at all.
use strict;
use warnings;

use RtreeMove;
use RtreeNode;
use Test::More;

my $node = start_node('migration_owners', 'autovacuum = off');

# Each call has a new connection, in which no expression has been folded yet.
sub messages_of
{
	my ($statements) = @_;
	return ($node->psql('postgres', $statements, on_error_stop => 0))[2];
}

sub runs_as_owners
{
	my ($statements, $name) = @_;
	my $messages = messages_of($statements);
	my %seen = map { $_ => 1 } $messages =~ /(runs as .*|ERROR.*)/g;

	return is(join('; ', sort keys %seen), 'runs as lodger, restricted; runs as tenant, restricted', $name);
}

$node->safe_psql('postgres', <<'SQL');
SET client_min_messages = error;
CREATE ROLE tenant;
CREATE ROLE lodger;
CREATE FUNCTION report() RETURNS int LANGUAGE plpgsql AS $$
DECLARE
	who text := current_user;
	how text := 'unrestricted';
BEGIN
	BEGIN
		RESET ROLE;
	EXCEPTION WHEN insufficient_privilege THEN
		how := 'restricted';
	END;
	RAISE NOTICE 'runs as %, %', who, how;
	PERFORM set_config('application_name', 'changed', false);
	RETURN 1;
END $$;
CREATE FUNCTION one() RETURNS int IMMUTABLE LANGUAGE plpgsql AS 'BEGIN RETURN public.report(); END';
CREATE DOMAIN checked AS int CHECK (report() = 1);
CREATE TYPE pair AS (a checked, b int);
CREATE TYPE span AS RANGE (subtype = checked);
CREATE FUNCTION keep(box, anyelement) RETURNS box IMMUTABLE LANGUAGE plpgsql AS 'BEGIN RETURN $1; END';

-- Neither owner may create anything in the schema.
CREATE TABLE plain (b box, tags checked[],
	CONSTRAINT by_predicate EXCLUDE USING gist (b WITH &&) WHERE (tags <> '{1}'),
	CONSTRAINT by_key EXCLUDE USING gist (keep(b, '(1,2)'::pair) WITH &&) DEFERRABLE);
INSERT INTO plain VALUES ('(0,0),(1,1)', '{2}');
CREATE INDEX in_array ON plain USING gist (b) WHERE tags <> '{1}';
CREATE INDEX in_range ON plain USING gist (keep(b, '[1,2)'::span));
CREATE INDEX folded ON plain USING gist (keep(b, one()));
CREATE TABLE parent (id int, b box, tags checked[]) PARTITION BY LIST ((id + one()));
CREATE TABLE own PARTITION OF parent FOR VALUES IN (1);
CREATE TABLE sublet PARTITION OF parent FOR VALUES IN (2);
CREATE INDEX parent_b ON parent USING gist (b);
CREATE INDEX parent_folded ON parent USING gist (keep(b, one())) WHERE tags <> '{1}';
CREATE TABLE mine (id int, b box) PARTITION BY LIST (id);
CREATE TABLE let PARTITION OF mine DEFAULT;
CREATE INDEX mine_b ON mine USING gist (b);
ALTER TABLE plain OWNER TO tenant;
ALTER TABLE parent OWNER TO tenant;
ALTER TABLE own OWNER TO tenant;
ALTER TABLE sublet OWNER TO lodger;
ALTER TABLE let OWNER TO lodger;
SQL

# Partitioned tables have exclusion constraints from 17 on.
messages_of(
	q{CREATE TABLE stays (night int4range, b box, tags checked[],
		EXCLUDE USING gist (night WITH =, keep(b, one()) WITH &&) WHERE (tags <> '{1}')) PARTITION BY LIST (night);
	CREATE TABLE stay PARTITION OF stays DEFAULT;
	ALTER TABLE stays OWNER TO tenant;
	ALTER TABLE stay OWNER TO lodger}) !~ /ERROR/
  or die 'no partitioned constraint'
  if $node->pg_version >= 17;

my $original = schema_of($node);
for (
	[ 'rtree', 'the procedure', 'CALL rtree_migrate()' ],
	[ 'gist', 'the statements', move_online(q{target => 'gist'}) ],
	[ 'rtree', 'a saved script', undef ],
	[ 'gist', 'the procedure', q{BEGIN; CALL rtree_migrate(target => 'gist'); COMMIT} ])
{
	my ($method, $way, $move) = @$_;

	$move //= $node->safe_psql('postgres', 'SET client_min_messages = error; SELECT statement FROM rtree_migration()');
	runs_as_owners($move, "$way, to $method");
	is(schema_of($node), $original =~ s/USING gist/USING $method/gr, 'which changes only the method');
}

my @steps = split /\n/,
  $node->safe_psql('postgres', q{SET client_min_messages = error; SELECT statement FROM rtree_migration('plain')});
my ($build) = grep { /CREATE INDEX CONCURRENTLY in_array/ } @steps;
like(messages_of("BEGIN; $build"), qr/cannot run inside a transaction block/, 'a build is concurrent');
like(messages_of("DO \$do\$ BEGIN $build END \$do\$"), qr/cannot be executed from a function/, 'and needs the top level');
is($node->safe_psql('postgres', "SET application_name = mine; $build SHOW application_name"),
	'mine', "the owner's settings are undone");
like(messages_of("SET ROLE lodger; $build"), qr/must be owner of table plain/, 'a step gives no one rights');
like(messages_of("CALL rtree_migration_step($_)"), qr/ERROR:  a step must/, "$_ is no step")
  for 'NULL', q{''}, q{'SELECT 1'}, q{'COMMIT'};

# A partition's owner takes the replacement's name after the steps are listed.
my $script = $node->safe_psql('postgres', q{SELECT statement FROM rtree_migration('mine')});
messages_of('CREATE INDEX let_b_idx_rtnew ON let USING rtree (keep(b, one()))');
my $messages = messages_of($script);
like($messages, qr/cannot attach index/, 'an index that only has the name is refused');
unlike($messages, qr/runs as (?!lodger, restricted)/, "without running its code as the caller");

# The server parses what the caller typed, with or without us.
for my $statement (q{CREATE INDEX ON plain USING gist (keep(b, '{1}'::checked[]))},
	q{ALTER TABLE plain ADD EXCLUDE USING gist (keep(b, '{1}'::checked[]) WITH &&)})
{
	my ($with, $without) = map { messages_of("LOAD 'rtree_ext'; SET rtree.replace_gist = $_; BEGIN; $statement") } qw(on off);

	like($with, qr/in place of "gist"/, "replaced: $statement");
	is(scalar(() = $with =~ /runs as (?!tenant)/g), scalar(() = $without =~ /runs as (?!tenant)/g),
		'with no more code run as the caller');
}

messages_of(
	q{CREATE SCHEMA private;
	CREATE FUNCTION private.same(box) RETURNS box IMMUTABLE RETURN $1;
	CREATE INDEX hidden ON plain USING gist (private.same(b))});
like(messages_of(q{CALL rtree_migrate('plain')}),
	qr/hidden stays as it is\nDETAIL:  Skipped: permission denied for schema private/,
	"what the owner can't name is skipped");

messages_of(q{DROP EXTENSION rtree_ext CASCADE; CREATE EXTENSION rtree_ext VERSION '1.1'});
like($node->safe_psql('postgres', q{SELECT note FROM rtree_migration('parent')}),
	qr/^Skipped: .*ALTER EXTENSION rtree_ext UPDATE/, 'version 1.1 lists no such step');
runs_as_owners(q{CALL rtree_migrate('parent')}, 'but its procedure takes them');

done_testing();
