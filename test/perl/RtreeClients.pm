# Runs the recipes of the manual with the programs that they are for.
package RtreeClients;

use strict;
use warnings;

use Exporter 'import';
use File::Spec;
use PostgreSQL::Test::Utils;
use RtreeNode;
use Test::More;

our @EXPORT = qw(need_programs need_ogr2ogr need_python blocks_of start_client_node shell_ok);

my $top = File::Spec->rel2abs('.');
my $work;

sub need_programs
{
	my @missing = grep {
		my $program = $_;
		!grep { -x "$_/$program" } File::Spec->path
	} @_;

	plan skip_all => "not installed: @missing" if @missing;
	return;
}

# Puts first in PATH an ogr2ogr that can write to PostgreSQL.  A server from
# conda-forge brings one that can't, and which hides the system's.
sub need_ogr2ogr
{
	my ($program) = grep { -x && (run_command([ $_, '--formats' ]))[0] =~ /^\s*PostgreSQL /m }
	  map { "$_/ogr2ogr" } File::Spec->path;

	plan skip_all => 'not installed: an ogr2ogr with the PostgreSQL driver' unless $program;

	my $directory = File::Spec->rel2abs(PostgreSQL::Test::Utils::tempdir());
	symlink $program, "$directory/ogr2ogr" or die "$directory: $!";
	$ENV{PATH} = "$directory:$ENV{PATH}";    ## no critic (RequireLocalizedPunctuationVars)
	return;
}

# The Python that has the modules: $PYTHON, or the system's.
sub need_python
{
	my @modules = @_;
	my $python = $ENV{PYTHON} // '/usr/bin/python3';
	my $check = 'import importlib.util, sys; sys.exit(not all(map(importlib.util.find_spec, sys.argv[1:])))';

	plan skip_all => "$python lacks one of: @modules"
	  unless -x $python && system($python, '-c', $check, @modules) == 0;
	return $python;
}

# The code blocks in one language under a heading of a page.
sub blocks_of
{
	my ($page, $heading, $language) = @_;
	my ($section) = slurp_file("$top/docs/$page") =~ /^#+ \Q$heading\E\n(.*?)(?=^## |\z)/ms;
	my @blocks = ($section // '') =~ /^```$language\n(.*?)^```$/msg;

	die "$page has no $language under \"$heading\"" unless @blocks;
	return @blocks;
}

# A server with the database "plain", which has the extensions, and "prepared",
# which also replaces GiST.  Returns it and a copy of test/clients to work in.
sub start_client_node
{
	my ($name) = @_;
	my $node = start_node($name, 'autovacuum = off');

	$node->safe_psql('postgres', 'CREATE DATABASE prepared');
	$node->safe_psql('prepared', blocks_of('recipes.md', 'Recipes', 'sql'));
	$node->safe_psql('postgres', 'CREATE DATABASE plain TEMPLATE prepared STRATEGY file_copy');

	$work = File::Spec->rel2abs(PostgreSQL::Test::Utils::tempdir());
	system_or_bail('cp', '-R', "$top/test/clients/.", $work);
	return ($node, $work);
}

# One test: shell commands succeed against a database.  Returns their output.
sub shell_ok
{
	my ($node, $database, $commands) = @_;
	local $Test::Builder::Level = $Test::Builder::Level + 1;
	local @ENV{qw(PGHOST PGPORT PGDATABASE)} = ($node->host, $node->port, $database);
	my $output;

	ok(IPC::Run::run([ 'bash', '-e', '-o', 'pipefail', '-c', "cd '$work'\n$commands" ], '>&', \$output),
		"in $database: " . ($commands =~ s/\n.*//sr))
	  or diag $output;
	return $output;
}

1;
