# Keys whose order is defined elsewhere, and may change: text under ICU's
# collations, and enums.
use strict;
use warnings;

use RtreeNode;
use RtreeSession;
use Test::More;

my $node = start_node('orders', 'autovacuum = off', extra => [ '--encoding=UTF8', '--locale=C' ]);

# Counts each row's matches, for every operator.
sub comparisons_agree
{
	my ($column, $name) = @_;
	my $counts = join ', ',
	  map { "(SELECT count(*) FROM rooms WHERE $column $_ probe.$column)" } qw(< <= = >= > <>);

	return answers_agree($node, "SELECT id, $counts FROM rooms probe WHERE id % 40 = 0", $name);
}

SKIP:
{
	my $failed = $node->psql(
		'postgres', q{
		CREATE COLLATION german (provider = icu, locale = 'de');
		CREATE COLLATION loose (provider = icu, locale = 'und-u-ks-level1', deterministic = false);
		CREATE COLLATION looser (provider = icu, locale = 'und-u-ks-level1-ka-shifted-kn', deterministic = false)});
	skip 'the server has no ICU', 12 if $failed;

	my $insert = q{
		INSERT INTO rooms SELECT i, name, name, name
		FROM generate_series(1, 600) i, concat(
			(ARRAY['strasse', 'STRASSE', U&'Stra\00DFe', U&'Caf\00E9', U&'cafe\0301', 'cafe', 'ca-fe', 'Zoo'])[1 + i % 7],
			repeat('0', i % 2), i % 23, repeat(' ', i % 3)) name};

	$node->safe_psql(
		'postgres', qq{
		CREATE TABLE rooms (id int, sorted text COLLATE german, name text COLLATE loose, code char(20) COLLATE loose);
		$insert;
		CREATE INDEX ON rooms USING rtree (sorted) WITH (max_entries = 16);
		CREATE INDEX rooms_name ON rooms USING rtree (name) WITH (max_entries = 16);
		CREATE INDEX ON rooms USING rtree (code) WITH (max_entries = 16);
		$insert});
	comparisons_agree('sorted', 'text under a deterministic collation');
	comparisons_agree('name', 'text under a nondeterministic one');
	comparisons_agree('code', 'character under a nondeterministic one');
	check_indexes($node, 'their indexes are sound');

	# Such an index would read all its entries, however few rows match.
	$node->safe_psql(
		'postgres', q{
		CREATE TABLE words AS SELECT word COLLATE german AS sorted, word COLLATE "C" AS plain
		FROM generate_series(1, 5000) i, md5(i::text) word;
		CREATE INDEX words_sorted ON words USING rtree (sorted);
		CREATE INDEX words_plain ON words USING rtree (plain);
		ANALYZE words});
	unlike($node->safe_psql('postgres', q{EXPLAIN SELECT * FROM words WHERE sorted < '01'}),
		qr/words_sorted/, 'the planner passes over an order that the keys lack');
	like($node->safe_psql('postgres', q{EXPLAIN SELECT * FROM words WHERE plain < '01'}),
		qr/words_plain/, 'but not over the order of bytes');

	my $is_quick = q{
		SET enable_seqscan = off;
		BEGIN;
		SELECT count(*) > 0 FROM rooms WHERE name = 'CAFE7';
		SELECT pg_stat_get_xact_blocks_fetched('rooms_name'::regclass) < 30;
		COMMIT};
	is($node->safe_psql('postgres', $is_quick), "t\nt", 'equality reads few pages');

	my (undef, undef, $error) = $node->psql(
		'postgres', q{
		CREATE TABLE bookings (room text COLLATE loose, during int4range,
			EXCLUDE USING rtree (room WITH =, during WITH &&));
		INSERT INTO bookings VALUES ('Cafe', '[1,5)'), ('Cafes', '[1,5)');
		INSERT INTO bookings VALUES (U&'CAF\00C9', '[4,9)')});
	like($error, qr/conflicts with existing key \(room, during\)=\(Cafe,/, 'a constraint goes by the collation');

	# Other sort keys under the same name, as after an upgrade of ICU.
	$node->safe_psql(
		'postgres', q{
		UPDATE pg_collation SET collname = 'old' WHERE collname = 'loose';
		CREATE TEMP TABLE renewed AS SELECT * FROM pg_collation WHERE collname = 'looser';
		UPDATE renewed SET oid = 'old'::regcollation, collname = 'loose';
		DELETE FROM pg_collation WHERE collname = 'old';
		INSERT INTO pg_collation TABLE renewed});
	$node->safe_psql('postgres', $insert);
	comparisons_agree('name', 'answers stay right when sort keys change');
	is($node->safe_psql('postgres', $is_quick), "t\nf", 'but every old key is read');
	$node->safe_psql('postgres', 'REINDEX SCHEMA public');
	is($node->safe_psql('postgres', $is_quick), "t\nt", 'until REINDEX');
	check_indexes($node, 'which leaves them sound');
}

SKIP:
{
	my $failed = $node->psql(
		'postgres', q{
		CREATE COLLATION english (provider = icu, locale = 'en');
		CREATE COLLATION greek_first (provider = icu, locale = 'en-u-kr-grek-latn-digit')});
	skip 'the server has no ICU', 1 if $failed;

	subtest 'ranges under a collation' => sub {
		my $insert = q{
			INSERT INTO volumes SELECT wordrange(word, word || 'm', (ARRAY['[]', '()'])[1 + i % 2])
			FROM generate_series(1, 1500) i, translate(left(md5(i::text), 3 + i % 9), '0123456789', 'ABCDEFxYz-') word};
		my $search = q{SELECT * FROM volumes WHERE words && '[ba,BB]'};
		my $agree = sub {
			answers_agree($node, "SELECT * FROM volumes WHERE words $_", "$_[0]: $_")
			  for q{&& '[ba,BB]'::wordrange}, q{@> 'CECAB'::text}, q{<@ '[a,C)'::wordrange}, q{>> '(,x]'::wordrange};
		};
		my $rechecked = sub {
			$node->safe_psql('postgres',
				"SET enable_seqscan = off; SET enable_indexscan = off; EXPLAIN ANALYZE $search") =~
			  /Bitmap Index Scan.*actual.* rows=(\d+)/
			  or die 'no bitmap scan';
			return $1;
		};

		$node->safe_psql(
			'postgres', qq{
			CREATE TYPE wordrange AS RANGE (subtype = text, collation = english);
			CREATE TABLE volumes (words wordrange);
			CREATE INDEX ON volumes USING rtree (words) WITH (max_entries = 16);
			$insert});
		$agree->('at first');
		cmp_ok($rechecked->(), '<', 100, 'the bounds prune');

		# These words have the same order there, but other sort keys.
		$node->safe_psql('postgres',
			q{UPDATE pg_range SET rngcollation = 'greek_first'::regcollation WHERE rngtypid = 'wordrange'::regtype});
		$node->safe_psql('postgres', $insert);
		$agree->('with other sort keys');
		cmp_ok($rechecked->(), '>', 1500, 'every old key is rechecked');
		$node->safe_psql('postgres', 'REINDEX TABLE volumes');
		cmp_ok($rechecked->(), '<', 200, 'until REINDEX');
	};
}

# A transaction that takes no new lock hears of no change to the catalogs.
$node->safe_psql(
	'postgres', q{
	CREATE TYPE size AS ENUM ('small', 'large');
	CREATE TABLE parcels AS SELECT unnest(enum_range(NULL::size)) AS size;
	CREATE INDEX ON parcels USING rtree (size)});
my $query = q{SELECT count(*) FROM parcels WHERE size < 'large'};
my $reader = RtreeSession->new($node);

ok(rtree_indexes_used($node, $query), 'a comparison of enums uses the index');
is($reader->must("SET enable_seqscan = off; BEGIN; PREPARE smaller AS $query; EXECUTE smaller"),
	1, 'and finds the smaller value');
$node->safe_psql('postgres', q{ALTER TYPE size ADD VALUE 'medium' BEFORE 'large'});
$node->safe_psql('postgres', q{INSERT INTO parcels VALUES ('medium')});
is($reader->must('EXECUTE smaller'), 2, 'then one that another session has just added');

$reader->must('COMMIT; BEGIN ISOLATION LEVEL REPEATABLE READ; SELECT 1');
$node->safe_psql('postgres', q{ALTER TYPE size ADD VALUE 'tiny' BEFORE 'small'});
is($reader->must(q{INSERT INTO parcels VALUES ('tiny'); EXECUTE smaller}),
	3, "and one that is newer than the snapshot, in the transaction's own row");
$reader->quit;

done_testing();
