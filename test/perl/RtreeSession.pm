# A lasting connection, whose statement can be paused at a test point.
package RtreeSession;

use strict;
use warnings;

use PostgreSQL::Test::BackgroundPsql;

# Takes the place of the notes that would print every exchange.
sub ignore { return }

sub new
{
	my ($class, $node) = @_;
	local *PostgreSQL::Test::BackgroundPsql::note = \&ignore;
	my $psql = $node->background_psql('postgres', on_error_stop => 0);
	my $self = bless { psql => $psql }, $class;

	$psql->set_query_timer_restart;
	$self->{pid} = $self->run('SELECT pg_backend_pid()');
	return $self;
}

# Returns the output of some SQL, and of any begun earlier, with their errors.
sub run
{
	my ($self, $sql) = @_;
	local *PostgreSQL::Test::BackgroundPsql::note = \&ignore;
	my $output = $self->{psql}->query($sql);
	my $errors = $self->{psql}{stderr};

	$self->{psql}{stderr} = '';
	return $output . $errors;
}

# The same, but dies on an error.
sub must
{
	my ($self, $sql) = @_;
	my $output = $self->run($sql);

	die "$sql: $output" if $output =~ /ERROR:/;
	return $output;
}

# Sends a statement without waiting for it.  The next "run" collects its output.
sub begin
{
	my ($self, $sql) = @_;

	$self->{psql}->query_until(qr/begun\n/, "SET application_name = busy;\n\\echo begun\n"
		  . "$sql;\nSET application_name = done;\n");
	return;
}

# Waits until another session's statement pauses for an advisory lock, which
# this session holds.  Returns false if the statement ends instead.
sub sees_pause
{
	my ($self, $other, $key) = @_;
	my $state = '';

	$state = $self->must(
		qq{
		SELECT CASE
			WHEN EXISTS (
				SELECT FROM pg_locks
				WHERE pid = $other->{pid} AND locktype = 'advisory' AND objid = $key AND NOT granted)
			THEN 'paused'
			WHEN application_name = 'done' THEN 'done' END
		FROM pg_sleep(0.002), pg_stat_get_activity($other->{pid})}) until $state;
	return $state eq 'paused';
}

sub quit
{
	my ($self) = @_;

	$self->{psql}->quit;
	return;
}

1;
