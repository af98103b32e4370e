/*
 * test_hooks.c
 *	  Pauses, cancels or crashes a backend at a named point.  Only a build with
 *	  RTREE_TEST_HOOKS has any of this.
 *
 * A test sets one of these to "name", or to "name:n" to act on a statement's
 * nth arrival there instead of its first:
 *
 *	rtree_test.pause	wait until nobody holds advisory lock 1
 *	rtree_test.pause2	the same with lock 2, for a second stop
 *	rtree_test.cancel	receive a cancel request
 *	rtree_test.crash	flush the WAL and die, as in a power cut
 *
 * rtree_test.dawdle is the percentage of arrivals, at any point, that sleep a
 * little, which makes races likely in a stress test.
 */
#include "postgres.h"

#include "tree/test_hooks.h"

#ifdef RTREE_TEST_HOOKS

#include <signal.h>
#include <unistd.h>

#include "access/xact.h"
#include "access/xlog.h"
#include "common/pg_prng.h"
#include "miscadmin.h"
#include "storage/lock.h"
#include "utils/guc.h"

#define LONGEST_DAWDLE_US 3000

typedef struct Trigger
{
	const char *setting;
	TimestampTz statement;
	long arrivals;
} Trigger;

static bool
fires(Trigger *trigger, const char *name)
{
	const char *value = GetConfigOption(trigger->setting, true, false);
	size_t length = strlen(name);

	if (value == NULL || strncmp(value, name, length) != 0 ||
		(value[length] != '\0' && value[length] != ':'))
		return false;

	if (trigger->statement != GetCurrentStatementStartTimestamp())
	{
		trigger->statement = GetCurrentStatementStartTimestamp();
		trigger->arrivals = 0;
	}
	return ++trigger->arrivals ==
		   (value[length] == ':' ? strtol(value + length + 1, NULL, 10) : 1);
}

/* A heavyweight lock, because that is a wait the isolation tester can see. */
static void
wait_for_test(uint32 key)
{
	LOCKTAG tag;

	SET_LOCKTAG_ADVISORY(tag, MyDatabaseId, 0, key, 1);
	LockAcquire(&tag, ShareLock, false, false);
	LockRelease(&tag, ShareLock, false);
}

static void
dawdle(void)
{
	const char *percent = GetConfigOption("rtree_test.dawdle", true, false);
	pg_prng_state *random = &pg_global_prng_state;

	if (percent != NULL && pg_prng_double(random) * 100 < strtod(percent, NULL))
		pg_usleep((long) pg_prng_uint64_range(random, 1, LONGEST_DAWDLE_US));
}

void
rtree_test_point(const char *name)
{
	static Trigger to_pause = {.setting = "rtree_test.pause"};
	static Trigger to_pause2 = {.setting = "rtree_test.pause2"};
	static Trigger to_cancel = {.setting = "rtree_test.cancel"};
	static Trigger to_crash = {.setting = "rtree_test.crash"};

	dawdle();
	if (fires(&to_pause, name))
		wait_for_test(1);
	if (fires(&to_pause2, name))
		wait_for_test(2);
	if (fires(&to_cancel, name))
		kill(getpid(), SIGINT);
	if (fires(&to_crash, name))
	{
		XLogFlush(XactLastRecEnd);
		kill(getpid(), SIGKILL);
	}
}

#endif /* RTREE_TEST_HOOKS */
