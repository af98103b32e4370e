# Does to a crashed server's files what a power cut might have.  Only what was
# written before the last checkpoint is sure to be on the disk.  Since then, any
# sector may have been written or not, and a file may not have grown.
package RtreePowerCut;

use strict;
use warnings;

use PostgreSQL::Test::Utils;

my $PAGE = 8192;
my $SECTOR = 512;
my $FIRST_USER_FILE = 16384;

# The tables, indexes and free space maps that users have made.
sub user_files
{
	my ($node) = @_;

	return grep { m{/(\d+)(?:_fsm)?$} && $1 >= $FIRST_USER_FILE } glob $node->data_dir . '/base/*/*';
}

# Notes what is safe.  Call it after each checkpoint; writers may be running.
sub after_checkpoint
{
	my ($class, $node) = @_;
	my %synced = map { $_ => eval { slurp_file($_) } // '' } user_files($node);

	return bless { node => $node, synced => \%synced }, $class;
}

# Undoes later writes at random, in a stopped server's files.  Returns how many
# pages of rtree nodes it left torn, and how many it left wholly unwritten.
sub strike
{
	my ($self) = @_;
	my ($torn, $lost) = (0, 0);

	for my $path (user_files($self->{node}))
	{
		my ($old, $new) = ($self->{synced}{$path} // '', slurp_file($path));
		my $growth = (length($new) - length $old) / $PAGE;

		next if $growth < 0 || $old eq $new;
		$old .= "\0" x ($growth * $PAGE);
		for my $at (map { $_ * $PAGE } 0 .. length($new) / $PAGE - 1)
		{
			my ($before, $after) = map { substr $_, $at, $PAGE } $old, $new;
			my $share = (0, 0.5, 0.5, 1)[ rand 4 ];

			next if $before eq $after;
			substr $new, $at + $_, $SECTOR, substr $before, $_, $SECTOR
			  for grep { rand() < $share } map { $_ * $SECTOR } 0 .. $PAGE / $SECTOR - 1;

			my $result = substr $new, $at, $PAGE;
			next if unpack('x24 S', $after) != 0x524E || $result eq $after;
			$result eq $before ? $lost++ : $torn++;
		}

		open my $file, '>:raw', $path or die "$path: $!";
		print {$file} substr $new, 0, length($new) - $PAGE * int rand $growth + 1;
		close $file or die "$path: $!";
	}
	return $torn, $lost;
}

1;
