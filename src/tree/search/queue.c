/*
 * queue.c
 *	  A priority queue of records that keeps within a budget of memory.
 *
 * It is a binary heap, which is written out as a sorted run when it is full.
 * The least record is then at the top of the heap or at the head of a run.
 * Each run needs a buffer, so runs of like length are merged as they add up.
 * The server's tuplesort won't do, since it takes no input after its first
 * output.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "nodes/pg_list.h"
#include "tree/search/queue.h"
#include "utils/logtape.h"
#include "utils/memutils.h"

#define FIRST_CAPACITY 16

/* How many runs are merged at once. */
#define LEAST_FAN_IN 4
#define MOST_FAN_IN 16

/* The buffers are budgeted for runs that have been merged this often. */
#define USUAL_TIERS 3

typedef struct Run
{
	LogicalTape *tape;
	int tier; /* how many merges its records have been through */
	uint64 head[FLEXIBLE_ARRAY_MEMBER];
} Run;

struct RtreeQueue
{
	int nkeys;
	int nwords;
	int fan_in;
	MemoryContext context;

	uint64 *heap;
	int length;
	int capacity;
	int max_capacity;

	MemoryContext spill_context; /* NULL until a run is written */
	LogicalTapeSet *tapes;
	List *runs;		/* oldest first, so that tiers never rise */
	Run *least_run; /* NULL if there are none */
};

static inline Size
record_size(const RtreeQueue *queue)
{
	return queue->nwords * sizeof(uint64);
}

static inline uint64 *
heap_at(const RtreeQueue *queue, int position)
{
	return queue->heap + (Size) position * queue->nwords;
}

static inline bool
precedes(const RtreeQueue *queue, const uint64 *a, const uint64 *b)
{
	return rtree_words_precede(a, b, queue->nkeys);
}

/* Records are too short for a call of memcpy to pay. */
static inline void
put_record(RtreeQueue *queue, int position, const uint64 *record)
{
	uint64 *place = heap_at(queue, position);

	for (int i = queue->nwords - 1; i >= 0; i--)
		place[i] = record[i];
}

static void
remove_heap_top(RtreeQueue *queue)
{
	const uint64 *last = heap_at(queue, --queue->length);
	int at = 0;

	if (queue->length == 0)
		return;
	for (int child = 1; child < queue->length; child = 2 * at + 1)
	{
		if (child + 1 < queue->length &&
			precedes(queue, heap_at(queue, child + 1), heap_at(queue, child)))
			child++;
		if (!precedes(queue, heap_at(queue, child), last))
			break;
		put_record(queue, at, heap_at(queue, child));
		at = child;
	}
	put_record(queue, at, last);
}

/* Of the runs from a position on, the one with the least head, or NULL. */
static Run *
find_least_run(const RtreeQueue *queue, int from)
{
	Run *least = NULL;

	for (int i = from; i < list_length(queue->runs); i++)
	{
		Run *run = list_nth(queue->runs, i);

		if (least == NULL || precedes(queue, run->head, least->head))
			least = run;
	}
	return least;
}

/* Reads a run's next record, or does away with the run if it has no more. */
static void
advance_run(RtreeQueue *queue, Run *run)
{
	if (LogicalTapeRead(run->tape, run->head, record_size(queue)) ==
		record_size(queue))
		return;
	LogicalTapeClose(run->tape);
	queue->runs = list_delete_ptr(queue->runs, run);
	pfree(run);
}

static void
add_run(RtreeQueue *queue, LogicalTape *tape, int tier)
{
	Run *run = palloc(offsetof(Run, head) + record_size(queue));

	run->tape = tape;
	run->tier = tier;
	queue->runs = lappend(queue->runs, run);
	LogicalTapeRewindForRead(tape, BLCKSZ);
	advance_run(queue, run);
}

/* Merges the newest runs, if enough of them are of one tier. */
static bool
merge_runs(RtreeQueue *queue)
{
	int from = list_length(queue->runs) - queue->fan_in;
	int tier = ((Run *) llast(queue->runs))->tier;
	LogicalTape *tape;
	Run *run;

	if (from < 0 || ((Run *) list_nth(queue->runs, from))->tier != tier)
		return false;

	tape = LogicalTapeCreate(queue->tapes);
	while ((run = find_least_run(queue, from)) != NULL)
	{
		CHECK_FOR_INTERRUPTS();
		LogicalTapeWrite(tape, run->head, record_size(queue));
		advance_run(queue, run);
	}
	add_run(queue, tape, tier + 1);
	return true;
}

static void
spill_heap(RtreeQueue *queue)
{
	MemoryContext caller = CurrentMemoryContext;
	LogicalTape *tape;

	if (queue->spill_context == NULL)
	{
		queue->spill_context = AllocSetContextCreate(
			queue->context, "rtree queue runs", ALLOCSET_SMALL_SIZES);
		MemoryContextSwitchTo(queue->spill_context);
		queue->tapes = LogicalTapeSetCreate(false, NULL, -1);
	}
	MemoryContextSwitchTo(queue->spill_context);

	tape = LogicalTapeCreate(queue->tapes);
	while (queue->length > 0)
	{
		CHECK_FOR_INTERRUPTS();
		LogicalTapeWrite(tape, queue->heap, record_size(queue));
		remove_heap_top(queue);
	}
	add_run(queue, tape, 0);
	while (merge_runs(queue))
		;
	queue->least_run = find_least_run(queue, 0);
	MemoryContextSwitchTo(caller);
}

static pg_noinline void
make_room(RtreeQueue *queue)
{
	if (queue->capacity == queue->max_capacity)
		spill_heap(queue);
	else
	{
		queue->capacity = Min(2 * queue->capacity, queue->max_capacity);
		queue->heap =
			repalloc(queue->heap, queue->capacity * record_size(queue));
	}
}

/* Half of the budget is for the heap, and half for the buffers of runs. */
RtreeQueue *
rtree_queue_create(int nkeys, Size size, Size budget)
{
	RtreeQueue *queue = palloc0(sizeof(RtreeQueue));
	Size half = Min(budget / 2, MaxAllocSize);

	Assert(size % sizeof(uint64) == 0);
	queue->nkeys = nkeys;
	queue->nwords = (int) (size / sizeof(uint64));
	queue->fan_in = (int) (half / BLCKSZ / USUAL_TIERS);
	queue->fan_in = Max(Min(queue->fan_in, MOST_FAN_IN), LEAST_FAN_IN);
	queue->context = CurrentMemoryContext;
	queue->capacity = FIRST_CAPACITY;
	queue->max_capacity = (int) Max(half / size, FIRST_CAPACITY);
	queue->heap = palloc(queue->capacity * size);
	return queue;
}

void
rtree_queue_clear(RtreeQueue *queue)
{
	queue->length = 0;
	if (unlikely(queue->spill_context != NULL))
	{
		LogicalTapeSetClose(queue->tapes);
		MemoryContextDelete(queue->spill_context);
		queue->spill_context = NULL;
		queue->runs = NIL;
		queue->least_run = NULL;
	}
}

void
rtree_queue_push(RtreeQueue *queue, const uint64 *record)
{
	int at;

	if (unlikely(queue->length == queue->capacity))
		make_room(queue);
	for (at = queue->length++;
		 at > 0 && precedes(queue, record, heap_at(queue, (at - 1) / 2));
		 at = (at - 1) / 2)
		put_record(queue, at, heap_at(queue, (at - 1) / 2));
	put_record(queue, at, record);
}

static inline bool
first_is_in_run(const RtreeQueue *queue)
{
	return unlikely(queue->least_run != NULL) &&
		   (queue->length == 0 ||
			precedes(queue, queue->least_run->head, queue->heap));
}

const uint64 *
rtree_queue_first(const RtreeQueue *queue)
{
	if (first_is_in_run(queue))
		return queue->least_run->head;
	return queue->length > 0 ? queue->heap : NULL;
}

void
rtree_queue_remove_first(RtreeQueue *queue)
{
	if (first_is_in_run(queue))
	{
		advance_run(queue, queue->least_run);
		queue->least_run = find_least_run(queue, 0);
	}
	else
		remove_heap_top(queue);
}
