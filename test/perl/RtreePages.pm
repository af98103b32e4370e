# Reads and writes the fields of an index on one point column, in the file of a
# stopped server.  The offsets are those of docs/format.md.
package RtreePages;

use strict;
use warnings;

our $SIZE = 8192;

my %header = (
	pd_lower => [ 12, 'S' ],
	magic => [ 24, 'S' ],
	state => [ 26, 'C' ],
	level => [ 27, 'C' ],
	generation => [ 28, 'L' ],
	right => [ 32, 'L' ],
	split_cycle => [ 36, 'L' ],
	fence_flags => [ 44, 'L' ],
	retire_xid => [ 48, 'Q' ],
	fence => [ 56, 'd' ],
	used => [ 88, 'S' ]);

my %meta = (
	magic => [ 24, 'L' ],
	version => [ 28, 'L' ],
	max_entries => [ 36, 'S' ],
	ndims => [ 44, 'C' ],
	encoding => [ 47, 'C' ]);

# A leaf has 21 groups and an inner page 11.  These are the first group's arrays.
my %leaf = (
	%header,
	dead => [ 130, 'S' ],
	directory => [ 172, 'f' ],
	group_flags => [ 508, 'L' ],
	kinds => [ 592, 'S' ],
	x => [ 704, 'd' ],
	block => [ 960, 'L' ],
	offset => [ 1024, 'S' ]);

my %inner = (
	%header,
	directory => [ 112, 'f' ],
	x => [ 384, 'd' ],
	block => [ 896, 'L' ],
	child_generation => [ 960, 'L' ],
	flags => [ 1024, 'L' ]);

sub load
{
	my ($class, $path) = @_;

	open my $file, '<:raw', $path or die "$path: $!";
	my $bytes = do { local $/ = undef; <$file> };
	close $file;
	return bless { path => $path, bytes => $bytes }, $class;
}

sub save
{
	my ($self) = @_;

	open my $file, '>:raw', $self->{path} or die "$self->{path}: $!";
	print {$file} $self->{bytes};
	close $file or die "$self->{path}: $!";
	return;
}

sub locate
{
	my ($self, $block, $field, $element) = @_;
	my $level = ord substr $self->{bytes}, $block * $SIZE + $header{level}[0], 1;
	my ($offset, $type) = @{ ($block == 0 ? \%meta : $level ? \%inner : \%leaf)->{$field} };
	my $length = length pack $type, 0;

	return $block * $SIZE + $offset + ($element // 0) * $length, $length, $type;
}

# get(BLOCK, FIELD, ELEMENT OF ITS ARRAY)
sub get
{
	my ($self, @place) = @_;
	my ($offset, $length, $type) = $self->locate(@place);

	return scalar unpack $type, substr $self->{bytes}, $offset, $length;
}

# put(BLOCK, FIELD, VALUE, ELEMENT OF ITS ARRAY) returns the block.
sub put
{
	my ($self, $block, $field, $value, $element) = @_;
	my ($offset, $length, $type) = $self->locate($block, $field, $element);

	substr $self->{bytes}, $offset, $length, pack $type, $value;
	return $block;
}

1;
