/*
 * nearest.c
 *	  Best-first search (Hjaltason and Samet), doing as little as it can.
 *
 * The queue holds no single groups or entries but fans of them: the groups of a
 * page, or the entries of a group, each with a lower bound.  A fan stands in
 * the queue at its least bound and gives up one member at a time.  An entry's
 * true distance is computed only when its bound has come to the front.
 *
 * Only the first ordering key guides the search.  The others break ties, once
 * everything that could tie has been measured.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "tree/search/nearest.h"

/* A page is read once, under its lock, and then searched from this copy. */
typedef struct PageCopy
{
	int nusers;
	RtreeNode node;
	RtreeMatches matches;
	PGAlignedBlock image;
} PageCopy;

typedef enum TaskKind
{
	TASK_LINK,	 /* a page to read */
	TASK_GROUPS, /* a fan of groups */
	TASK_LANES,	 /* a fan of entries */
	TASK_ROW	 /* a measured entry to return */
} TaskKind;

typedef struct Task
{
	TaskKind kind;
	RtreeLink link;
	PageCopy *copy;
	int position;	/* the group of a fan of entries; the slot of a row */
	uint32 members; /* those left in a fan */
	int front;		/* the one with the least bound */

	/* A fan's bounds by member, or a row's distances by ordering key. */
	RtreeRank ranks[FLEXIBLE_ARRAY_MEMBER];
} Task;

typedef struct QueueItem
{
	RtreeRank rank;
	int precedence; /* among equal ranks, the lower goes first */
	Task *task;
} QueueItem;

/* Reuses objects of one size, since a join restarts the search very often. */
typedef struct Pool
{
	Size size;
	void *free;
} Pool;

struct RtreeNearest
{
	const RtreeQuery *query;
	const RtreeOrdering *orderings;
	int norderings;
	Snapshot snapshot;
	RtreeWatch *watch;

	MemoryContext context;
	Pool copies;
	Pool fans;
	Pool rows;

	QueueItem *queue; /* a binary heap */
	int64 length;
	int64 capacity;

	Task *returned;
	RtreeEntryBuffer entry;

	/* The key last measured, and its distance by the first ordering. */
	bool has_last_key;
	RtreeRank last_rank;
	RtreeEntryBuffer last_key;
};

static inline void *
pool_take(RtreeNearest *nearest, Pool *pool)
{
	void *object = pool->free;

	if (object == NULL)
		return MemoryContextAlloc(nearest->context, pool->size);
	pool->free = *(void **) object;
	return object;
}

static inline void
pool_give(Pool *pool, void *object)
{
	*(void **) object = pool->free;
	pool->free = object;
}

static inline Task *
new_task(RtreeNearest *nearest, TaskKind kind, PageCopy *copy, int position)
{
	Task *task =
		pool_take(nearest, kind == TASK_ROW ? &nearest->rows : &nearest->fans);

	task->kind = kind;
	task->copy = copy;
	task->position = position;
	if (copy != NULL)
		copy->nusers++;
	return task;
}

static inline void
drop_task(RtreeNearest *nearest, Task *task)
{
	if (task->copy != NULL && --task->copy->nusers == 0)
		pool_give(&nearest->copies, task->copy);
	pool_give(task->kind == TASK_ROW ? &nearest->rows : &nearest->fans, task);
}

static inline bool
goes_before(const RtreeNearest *nearest, const QueueItem *a, const QueueItem *b)
{
	if (likely(a->rank != b->rank))
		return a->rank < b->rank;
	if (a->precedence != b->precedence || a->task->kind != TASK_ROW)
		return a->precedence < b->precedence;
	for (int i = 1; i < nearest->norderings; i++)
	{
		if (a->task->ranks[i] != b->task->ranks[i])
			return a->task->ranks[i] < b->task->ranks[i];
	}
	return false;
}

/*
 * Among equals, what is nearest to yielding a row goes first, so that a crowd
 * of duplicates needn't be read to its end.  With more keys it must be.
 */
static inline int
precedence_of(const RtreeNearest *nearest, const Task *task)
{
	if (task->kind == TASK_ROW)
		return nearest->norderings == 1 ? 0 : PG_INT32_MAX;
	if (task->kind == TASK_LINK)
		return 2 * RTREE_MAX_LEVEL + 3;
	return 2 * rtree_header(&task->copy->node)->level +
		   (task->kind == TASK_LANES ? 1 : 2);
}

static inline void
push(RtreeNearest *nearest, Task *task, RtreeRank rank)
{
	QueueItem item = {rank, precedence_of(nearest, task), task};
	int64 at = nearest->length++;

	if (unlikely(at == nearest->capacity))
	{
		nearest->capacity *= 2;
		nearest->queue = repalloc_huge(nearest->queue,
									   nearest->capacity * sizeof(QueueItem));
	}
	for (; at > 0 && goes_before(nearest, &item, &nearest->queue[(at - 1) / 2]);
		 at = (at - 1) / 2)
		nearest->queue[at] = nearest->queue[(at - 1) / 2];
	nearest->queue[at] = item;
}

/* Puts an item in place of the first. */
static inline void
replace_first(RtreeNearest *nearest, QueueItem item)
{
	QueueItem *queue = nearest->queue;
	int64 at = 0;

	for (int64 child = 1; child < nearest->length; child = 2 * at + 1)
	{
		if (child + 1 < nearest->length &&
			goes_before(nearest, &queue[child + 1], &queue[child]))
			child++;
		if (!goes_before(nearest, &queue[child], &item))
			break;
		queue[at] = queue[child];
		at = child;
	}
	queue[at] = item;
}

static inline void
remove_first(RtreeNearest *nearest)
{
	replace_first(nearest, nearest->queue[--nearest->length]);
}

/* Finds a fan's front member, and returns its bound. */
static inline RtreeRank
find_front(Task *fan)
{
	uint32 members = fan->members;
	int front = rt_next_lane(&members);
	RtreeRank least = fan->ranks[front];

	while (members != 0)
	{
		int member = rt_next_lane(&members);
		RtreeRank rank = fan->ranks[member];

		front = rank < least ? member : front;
		least = rank < least ? rank : least;
	}
	fan->front = front;
	return least;
}

static void
push_link(RtreeNearest *nearest, RtreeLink link, RtreeRank rank)
{
	Task *task = new_task(nearest, TASK_LINK, NULL, 0);

	task->link = link;
	push(nearest, task, rank);
}

/*
 * A member's bound may be lower than that of the fan it came from, because a
 * directory is rounded or a page has widened.  That is harmless: any row nearer
 * than those already returned is too new for the snapshot.
 */
static void
open_page(RtreeNearest *nearest, RtreeLink link, RtreeRank rank)
{
	PageCopy *copy = pool_take(nearest, &nearest->copies);
	RtreeNode node;
	RtreeLink rest;
	Task *fan;

	if (rtree_visit(&nearest->query->index->file, link, nearest->snapshot,
					&node, &rest))
		push_link(nearest, rest, rank);
	memcpy(copy->image.data, node.page, node.format->end_at);
	rtree_node_wrap(&copy->node, node.format, copy->image.data, node.block);
	rtree_leave_leaf(node.format->is_leaf ? nearest->watch : NULL, &node);

	rtree_match_node(nearest->query, &copy->node, &copy->matches);
	if (copy->matches.groups == 0)
	{
		pool_give(&nearest->copies, copy);
		return;
	}
	copy->nusers = 0;
	fan = new_task(nearest, TASK_GROUPS, copy, 0);
	fan->members = copy->matches.groups;
	rtree_bound_groups(nearest->orderings, &copy->node, fan->members,
					   fan->ranks);
	push(nearest, fan, find_front(fan));
}

static void
open_group(RtreeNearest *nearest, PageCopy *copy, int group)
{
	Task *fan = new_task(nearest, TASK_LANES, copy, group);

	fan->members = copy->matches.lanes[group];
	rtree_bound_lanes(nearest->orderings, &copy->node, group, fan->members,
					  fan->ranks);
	push(nearest, fan, find_front(fan));
}

/* A key often repeats the one before, and the operators are not cheap. */
static RtreeRank
measure_first(RtreeNearest *nearest, const RtreeNode *leaf, int slot)
{
	const RtreeEntry *entry = &nearest->entry.entry;
	RtreeEntry *last = &nearest->last_key.entry;
	size_t size = leaf->format->ncoords * sizeof(double);

	if (!nearest->has_last_key || last->flags != entry->flags ||
		memcmp(last->coords, entry->coords, size) != 0)
	{
		nearest->last_rank =
			rtree_measure(nearest->orderings, leaf, slot, entry);
		nearest->has_last_key = true;
		last->flags = entry->flags;
		memcpy(last->coords, entry->coords, size);
	}
	return nearest->last_rank;
}

/*
 * Copies of a measured key needn't come to the front before its distance does.
 */
static void
raise_copies(Task *fan, RtreeRank bound, RtreeRank distance)
{
	uint32 copies = 0;

	for (uint32 members = fan->members; members != 0;)
	{
		int lane = rt_next_lane(&members);

		copies |= (uint32) (fan->ranks[lane] == bound) << lane;
	}
	if (copies != 0)
		copies = rtree_lanes_with_key_of(
			&fan->copy->node, fan->position * RT_LANES + fan->front, copies);
	while (copies != 0)
		fan->ranks[rt_next_lane(&copies)] = distance;
}

/* Measures the entry that has just left the front of a fan. */
static Task *
measure_front(RtreeNearest *nearest, Task *fan)
{
	const RtreeNode *leaf = &fan->copy->node;
	int slot = fan->position * RT_LANES + fan->front;
	RtreeRank bound = fan->ranks[fan->front];
	Task *row = new_task(nearest, TASK_ROW, fan->copy, slot);

	rtree_node_get(leaf, slot, &nearest->entry.entry);
	row->ranks[0] = nearest->orderings->order.distance == NULL
						? bound
						: measure_first(nearest, leaf, slot);
	for (int i = 1; i < nearest->norderings; i++)
		row->ranks[i] = rtree_measure(&nearest->orderings[i], leaf, slot,
									  &nearest->entry.entry);
	if (row->ranks[0] != bound)
		raise_copies(fan, bound, row->ranks[0]);
	return row;
}

/* Opens the front member of the fan that is first in the queue. */
static void
advance_fan(RtreeNearest *nearest)
{
	QueueItem item = nearest->queue[0];
	Task *fan = item.task;
	const RtreeNode *node = &fan->copy->node;
	int member = fan->front;
	Task *row = NULL;

	fan->members &= ~(1U << member);
	if (fan->kind == TASK_LANES && node->format->is_leaf)
		row = measure_front(nearest, fan);

	if (fan->members == 0)
		remove_first(nearest);
	else
		replace_first(nearest,
					  (QueueItem){find_front(fan), item.precedence, fan});

	if (row != NULL)
		push(nearest, row, row->ranks[0]);
	else if (fan->kind == TASK_GROUPS)
		open_group(nearest, fan->copy, member);
	else
		open_page(nearest,
				  rtree_slot_link(node, fan->position * RT_LANES + member),
				  item.rank);

	if (fan->members == 0)
		drop_task(nearest, fan);
}

RtreeNearest *
rtree_nearest_create(const RtreeQuery *query, const RtreeOrdering *orderings,
					 int norderings)
{
	RtreeNearest *nearest = palloc0(sizeof(RtreeNearest));

	nearest->query = query;
	nearest->orderings = orderings;
	nearest->norderings = norderings;
	nearest->context = CurrentMemoryContext;
	nearest->copies.size = sizeof(PageCopy);
	nearest->fans.size =
		offsetof(Task, ranks) + RTREE_MAX_GROUPS * sizeof(RtreeRank);
	nearest->rows.size = offsetof(Task, ranks) + norderings * sizeof(RtreeRank);
	nearest->capacity = 32;
	nearest->queue = palloc(nearest->capacity * sizeof(QueueItem));
	return nearest;
}

void
rtree_nearest_start(RtreeNearest *nearest, Snapshot snapshot, RtreeWatch *watch)
{
	while (nearest->length > 0)
		drop_task(nearest, nearest->queue[--nearest->length].task);
	nearest->snapshot = snapshot;
	nearest->watch = watch;
	nearest->has_last_key = false;
	if (!nearest->query->is_hopeless)
		push_link(nearest, RTREE_ROOT_LINK, RTREE_RANK_LEAST);
}

static void
describe_hit(RtreeNearest *nearest, const Task *row, RtreeHit *hit,
			 ItemPointer tid)
{
	const RtreeNode *leaf = &row->copy->node;
	int slot = row->position;

	rtree_slot_tid(&nearest->query->index->file, leaf, slot, tid);
	hit->recheck =
		(row->copy->matches.recheck[slot / RT_LANES] >> (slot % RT_LANES)) & 1;
	hit->slot = slot;
	hit->leaf = rtree_sight(leaf);
	hit->entry = &nearest->entry.entry;
	if (nearest->watch != NULL)
		rtree_node_get(leaf, slot, &nearest->entry.entry);
}

const RtreeRank *
rtree_nearest_next(RtreeNearest *nearest, RtreeHit *hit, ItemPointer tid)
{
	if (nearest->returned != NULL)
		drop_task(nearest, nearest->returned);
	nearest->returned = NULL;

	while (nearest->length > 0)
	{
		QueueItem first = nearest->queue[0];

		CHECK_FOR_INTERRUPTS();
		if (first.task->kind == TASK_ROW)
		{
			remove_first(nearest);
			nearest->returned = first.task;
			describe_hit(nearest, first.task, hit, tid);
			return first.task->ranks;
		}
		if (first.task->kind == TASK_LINK)
		{
			remove_first(nearest);
			open_page(nearest, first.task->link, first.rank);
			drop_task(nearest, first.task);
		}
		else
			advance_fan(nearest);
	}
	return NULL;
}
