# shellcheck shell=bash
# What the scripts share: the checkout, the server in use, and a private copy
# of that server's installation that is removed when the script ends.

set -euo pipefail

top=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)

# By its full path, because a staged installation puts another first in PATH.
PG_CONFIG=${PG_CONFIG:-pg_config}
PG_CONFIG=$(command -v "$PG_CONFIG" || echo "$PG_CONFIG")
export PG_CONFIG

# The scripts run make themselves, with nothing left over from a calling make.
unset MAKEFLAGS MAKELEVEL MFLAGS

die() {
	echo "${0##*/}: $*" >&2
	exit 1
}

# Prints the comment at the top of the calling script, and fails.
usage() {
	sed -n '2,/^$/s/^# \{0,1\}//p' "$0" >&2
	exit 2
}

server_major() {
	"$PG_CONFIG" --version | sed 's/^PostgreSQL \([0-9]*\).*/\1/'
}

# A server from conda-forge brings its own compiler and PROJ's data.
use_server_environment() {
	local prefix=${PG_CONFIG%/bin/pg_config}

	[[ -d $prefix/conda-meta ]] || return 0
	[[ :$PATH: == *:$prefix/bin:* ]] || PATH=$PATH:$prefix/bin
	export PROJ_DATA=$prefix/share/proj PROJ_NETWORK=OFF
}
use_server_environment

# Each server version and compiler has its own objects, and so does a build
# with pause points, with assertions or for Valgrind.
build_directory() {
	local variant=${RTREE_HOOKS:+-hooks}${RTREE_ASSERT:+-assert}${RTREE_VALGRIND:+-valgrind}

	echo "$top/build/pg$(server_major)${RTREE_CC:+-$RTREE_CC}$variant"
}

# What is fetched is kept here, for all checkouts.
cache=${XDG_CACHE_HOME:-${HOME:-/tmp}/.cache}/rtree_ext

# Runs pip in a virtual environment of the project's own, $cache/venv.
cached_pip() {
	[[ -x $cache/venv/bin/pip ]] || python3 -m venv "$cache/venv"
	"$cache/venv/bin/pip" --quiet --disable-pip-version-check "$@" >&2
}

# PostgreSQL refuses to run as root, so root runs it as nobody.
as_server_user() {
	if ((EUID == 0)); then
		setpriv --reuid=nobody --regid="$(id -g nobody)" --clear-groups \
			env HOME="${RTREE_TMP:-/}" USER=nobody LOGNAME=nobody "$@"
	else
		"$@"
	fi
}

give_to_server_user() {
	((EUID != 0)) || chown -R nobody: "$@"
}

# Makes $RTREE_TMP, which goes away with every server in it when the script ends.
make_temporary_directory() {
	RTREE_TMP=$(mktemp -d "${TMPDIR:-/tmp}/rtree.XXXXXX")
	export RTREE_TMP
	trap remove_temporary_directory EXIT
	give_to_server_user "$RTREE_TMP"
	as_server_user test -w "$RTREE_TMP" ||
		die "the server's user cannot reach $RTREE_TMP: set TMPDIR to a directory that it can"
}

remove_temporary_directory() {
	local pid_file

	trap '' INT TERM HUP PIPE
	cd /
	while read -r pid_file; do
		as_server_user pg_ctl stop -m immediate -D "${pid_file%/*}" >/dev/null 2>&1 || true
	done < <(find "$RTREE_TMP" -name base -prune -o -name postmaster.pid -print)
	rm -rf "$RTREE_TMP"
}

# stage_server ROOT: mirrors the server's installation under ROOT, without any
# rtree_ext that it has.  The server's programs find their files relative to
# where they really are, so they are copied; links do for the rest.
stage_server() {
	local root=$1 bin lib share include directory mirror=(ln -s)

	{ read -r bin && read -r lib && read -r share && read -r include; } \
		< <("$PG_CONFIG" --bindir --pkglibdir --sharedir --includedir-server)
	as_server_user test -r "$bin/postgres" || mirror=(cp -RL)

	mkdir -p "$root"{"$bin","$lib","$share/extension","${include%/*}"}
	ln -s "$include" "$root$include"
	cp -L "$bin"/{postgres,initdb,pg_*} "$root$bin"

	# What an installation may write to is never a link to the original.
	find "$bin/" -mindepth 1 -maxdepth 1 ! -name postgres ! -name initdb ! -name 'pg_*' \
		-exec "${mirror[@]}" -t "$root$bin" {} +
	for directory in "$lib" "$share" "$share/extension"; do
		find "$directory/" -mindepth 1 -maxdepth 1 ! -name 'rtree_ext*' ! -name extension \
			! -name bitcode ! -name doc -exec "${mirror[@]}" -t "$root$directory" {} +
	done

	[[ $("$root$bin/pg_config" --sharedir) == "$root"* ]] ||
		move_compiled_paths "$root" "$root$bin"/{postgres,pg_config}
}

# move_compiled_paths ROOT PROGRAM...: conda-forge's programs have their paths
# written in at installation, with room to spare, and look nowhere else.
move_compiled_paths() {
	# shellcheck disable=SC2016 # the variables are Perl's
	ROOT=$1 SHARE=$("$PG_CONFIG" --sharedir) LIB=$("$PG_CONFIG" --pkglibdir) perl -0777 -pi -e '
		my $room = length $ENV{ROOT};
		s/(\Q$ENV{SHARE}\E|\Q$ENV{LIB}\E)\0\0{$room}/$ENV{ROOT}$1\0/g' "${@:2}"
}

# Sets up $RTREE_TMP, stages the server and the extension in it, and puts the
# staged programs first in PATH.  RTREE_INSTALL may hold a command that installs
# the extension under $DESTDIR, in place of this checkout's build.
stage_installation() {
	local mask

	use_server_environment
	make_temporary_directory
	mask=$(umask)
	umask 022
	stage_server "$RTREE_TMP/install"
	if [[ -n ${RTREE_INSTALL:-} ]]; then
		DESTDIR=$RTREE_TMP/install bash -c "$RTREE_INSTALL" >&2
	else
		"$top/scripts/build" install DESTDIR="$RTREE_TMP/install" >&2
	fi
	umask "$mask"
	PATH=$RTREE_TMP/install$("$PG_CONFIG" --bindir):$PATH

	# None of the caller's settings may lead a client to another server.
	unset PGHOST PGHOSTADDR PGPORT PGUSER PGDATABASE PGSERVICE PGDATA
}

# Prints the failed assertions in some logs, and fails if there is one.  A test
# may expect a crash, or miss one in a process that it doesn't talk to.
no_failed_assertion() {
	! grep -rha '^TRAP: ' "$@" >&2
}

# The directory of pg_regress and the isolation tester.
test_tools() {
	realpath -ms "$("$PG_CONFIG" --pgxs)/../../test"
}

# A test that lacks what it needs says so in its last line, and exits with this.
# shellcheck disable=SC2034 # for the scripts that include this one
skip_status=77

# sum_up FILE: counts its verdicts, and fails if one is a failure or none is there.
sum_up() {
	awk '{ n[$1]++ } END {
		printf "%d passed, %d failed%s\n", n["ok"], n["FAILED"],
			n["skipped"] ? ", " n["skipped"] " skipped" : ""
		exit NR == 0 || n["FAILED"] > 0
	}' "$1"
}
