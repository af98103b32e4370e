/*
 * nearest.c
 *	  Best-first search (Hjaltason and Samet), doing as little as it can.
 *
 * Most of what waits to be searched is held in fans: the groups of a page, or
 * the entries of a group, each with a lower bound.  A fan stands in a heap at
 * its least bound and gives up one member at a time.  An entry's true distance
 * is computed only when its bound has come to the front.  It then waits as a
 * task in a queue, as do some links.
 *
 * Fans need copies of their pages, and tasks don't.  When the fans outgrow
 * their memory, all are dissolved into tasks, which the queue can write out.
 *
 * Only the first ordering key guides the search.  The others break ties, once
 * everything that could tie has been measured.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "tree/search/nearest.h"
#include "tree/search/queue.h"
#include "utils/memutils.h"

/* Enough for the pages on the way to a few leaves. */
#define LEAST_FAN_MEMORY ((Size) 5 * BLCKSZ)

/* A page is read once, under its lock, and then searched from a copy. */
typedef struct PageCopy
{
	int nusers;
	RtreeNode node;
	RtreeMatches matches;
	bool owns_image; /* or else the source keeps it */
} PageCopy;

#define FAN_OF_GROUPS (-1)

typedef struct Fan
{
	PageCopy *copy;
	int group;		/* whose entries the members are, or FAN_OF_GROUPS */
	uint32 members; /* those left */
	int front;		/* the one with the least bound */
	RtreeRank bounds[RTREE_MAX_GROUPS];
} Fan;

/*
 * Among equal ranks, what is nearest to yielding a row goes first, so that a
 * crowd of duplicates needn't be read to its end.
 */
typedef struct RankedFan
{
	RtreeRank rank;
	int height;
	Fan *fan;
} RankedFan;

/*
 * A measured entry to return, or a page to read.  In the queue it follows its
 * rank under each ordering, and a row's entry may follow it.
 */
typedef struct Task
{
	/* Among equal ranks: rows in the table's order, then links by level. */
	uint64 place;
	union
	{
		RtreeLink link;
		struct
		{
			RtreeLeafVersion leaf;
			uint16 slot;
			bool recheck;
			bool is_rough;
		} row;
	};
} Task;

#define PLACE_OF_LINKS (UINT64CONST(1) << 48)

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
	RtreePageSource *source;
	RtreeWatch *watch;

	MemoryContext pool_context;
	Size pool_memory;
	Size pool_budget;
	Pool copy_pool;
	Pool image_pool;
	Pool fan_pool;

	RankedFan *fans; /* a binary heap */
	int nfans;
	int max_fans;

	RtreeQueue *tasks;
	Size record_size;
	RtreeRank *draft;	 /* the record of a task in the making */
	RtreeRank *returned; /* and of the row last returned */

	RtreeRuler ruler;
};

static inline void *
pool_take(RtreeNearest *nearest, Pool *pool)
{
	void *object = pool->free;

	if (unlikely(object == NULL))
	{
		object = MemoryContextAlloc(nearest->pool_context, pool->size);
		nearest->pool_memory +=
			GetMemoryChunkSpace(object) + 2 * sizeof(RankedFan);
	}
	else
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
task_of(const RtreeNearest *nearest, const RtreeRank *record)
{
	return (Task *) (record + nearest->norderings);
}

static inline bool
is_link(const Task *task)
{
	return task->place >= PLACE_OF_LINKS;
}

/* What the page holds may rank anywhere under the later orderings. */
static void
queue_link(RtreeNearest *nearest, RtreeLink link, RtreeRank rank)
{
	Task *task = task_of(nearest, nearest->draft);

	nearest->draft[0] = rank;
	for (int i = 1; i < nearest->norderings; i++)
		nearest->draft[i] = RTREE_RANK_LEAST;
	task->place = PLACE_OF_LINKS + Max(link.level, 0);
	task->link = link;
	rtree_queue_push(nearest->tasks, nearest->draft);
}

/* Measures one of a fan's entries, and returns its first rank. */
static RtreeRank
queue_row(RtreeNearest *nearest, const Fan *fan, int lane)
{
	const RtreeNode *leaf = &fan->copy->node;
	int slot = fan->group * RT_LANES + lane;
	RtreeRank *ranks = nearest->draft;
	Task *task = task_of(nearest, ranks);
	BlockNumber block = rtree_slot_block(leaf, slot);
	uint32 offset = rtree_slot_position(leaf, slot);

	ranks[0] =
		rtree_measure_quickly(&nearest->ruler, leaf, slot, fan->bounds[lane]);
	for (int i = 1; i < nearest->norderings; i++)
		ranks[i] = rtree_measure(&nearest->orderings[i], leaf, slot);

	if (unlikely(!rtree_is_valid_tid(block, offset)))
		nearest->source->corrupted(nearest->source, leaf->block,
								   RTREE_INVALID_TID);
	task->place = (uint64) block << 16 | offset;
	task->row.leaf = rtree_leaf_version(leaf);
	task->row.slot = slot;
	task->row.is_rough = false;
	for (int i = 0; i < nearest->norderings; i++)
		task->row.is_rough |=
			rtree_is_rough(&nearest->orderings[i], leaf, slot);
	task->row.recheck = (fan->copy->matches.recheck[fan->group] >> lane) & 1;
	if (nearest->watch != NULL)
		rtree_node_get(leaf, slot, (RtreeEntry *) (task + 1));
	rtree_queue_push(nearest->tasks, ranks);
	return ranks[0];
}

static inline bool
fan_precedes(const RankedFan *a, const RankedFan *b)
{
	return likely(a->rank != b->rank) ? a->rank < b->rank
									  : a->height < b->height;
}

/*
 * Finds a fan's front member, and returns where the fan stands.  The member's
 * bound may be below the floor, the bound of what the fan came from, because a
 * directory is rounded or a page has widened.  The floor holds for every row
 * that the snapshot can see.
 */
static inline RtreeRank
find_front(Fan *fan, RtreeRank floor)
{
	uint32 members = fan->members;
	int front = rt_next_lane(&members);
	RtreeRank least = fan->bounds[front];

	while (members != 0)
	{
		int member = rt_next_lane(&members);
		RtreeRank bound = fan->bounds[member];

		front = bound < least ? member : front;
		least = bound < least ? bound : least;
	}
	fan->front = front;
	return Max(least, floor);
}

static inline void
push_fan(RtreeNearest *nearest, Fan *fan, RtreeRank floor)
{
	RankedFan ranked = {find_front(fan, floor),
						2 * rtree_header(&fan->copy->node)->level +
							(fan->group == FAN_OF_GROUPS),
						fan};
	int at = nearest->nfans++;

	if (unlikely(at == nearest->max_fans))
	{
		nearest->max_fans *= 2;
		nearest->fans =
			repalloc_huge(nearest->fans, nearest->max_fans * sizeof(RankedFan));
	}
	for (; at > 0 && fan_precedes(&ranked, &nearest->fans[(at - 1) / 2]);
		 at = (at - 1) / 2)
		nearest->fans[at] = nearest->fans[(at - 1) / 2];
	nearest->fans[at] = ranked;
}

static inline void
replace_first_fan(RtreeNearest *nearest, RankedFan ranked)
{
	RankedFan *fans = nearest->fans;
	int at = 0;

	for (int child = 1; child < nearest->nfans; child = 2 * at + 1)
	{
		if (child + 1 < nearest->nfans &&
			fan_precedes(&fans[child + 1], &fans[child]))
			child++;
		if (!fan_precedes(&fans[child], &ranked))
			break;
		fans[at] = fans[child];
		at = child;
	}
	fans[at] = ranked;
}

static inline Fan *
make_fan(RtreeNearest *nearest, PageCopy *copy, int group)
{
	Fan *fan = pool_take(nearest, &nearest->fan_pool);

	fan->copy = copy;
	fan->group = group;
	copy->nusers++;
	if (group == FAN_OF_GROUPS)
	{
		fan->members = copy->matches.groups;
		rtree_bound_groups(nearest->orderings, &copy->node, fan->members,
						   fan->bounds);
	}
	else
	{
		fan->members = copy->matches.lanes[group];
		rtree_bound_lanes(nearest->orderings, &copy->node, group, fan->members,
						  fan->bounds);
	}
	return fan;
}

static inline void
drop_copy(RtreeNearest *nearest, PageCopy *copy)
{
	if (--copy->nusers > 0)
		return;
	if (copy->owns_image)
		pool_give(&nearest->image_pool, copy->node.page);
	pool_give(&nearest->copy_pool, copy);
}

static inline void
drop_fan(RtreeNearest *nearest, Fan *fan)
{
	drop_copy(nearest, fan->copy);
	pool_give(&nearest->fan_pool, fan);
}

/* Replaces the source's page by a copy, up to the last group that matches. */
static void
copy_image(RtreeNearest *nearest, PageCopy *copy)
{
	RtreeNode *node = &copy->node;
	uint32 groups = copy->matches.groups;
	int ngroups = groups == 0 ? 0 : rt_last_lane(&groups) + 1;
	Page image = pool_take(nearest, &nearest->image_pool);

	memcpy(image, node->page, rtree_group(node, ngroups) - node->page);
	if (node->buffer != InvalidBuffer)
		rtree_leave_leaf(node->format->is_leaf ? nearest->watch : NULL, node);
	rtree_node_wrap(node, node->format, image, node->block);
}

static void
open_page(RtreeNearest *nearest, RtreeLink link, RtreeRank rank)
{
	PageCopy *copy = pool_take(nearest, &nearest->copy_pool);
	RtreeNode *node = &copy->node;
	RtreeLink rest;
	bool has_split = nearest->source->read(nearest->source, &link, node, &rest);

	rtree_match_node(nearest->query, node, &copy->matches);
	copy->nusers = 1;
	copy->owns_image = node->buffer != InvalidBuffer || node->format->is_leaf;
	if (copy->owns_image)
		copy_image(nearest, copy);

	if (has_split)
		queue_link(nearest, rest, rank);
	if (copy->matches.groups != 0)
		push_fan(nearest, make_fan(nearest, copy, FAN_OF_GROUPS), rank);
	drop_copy(nearest, copy);
}

/* Copies of a measured key needn't come to the front before it does. */
static void
raise_copies(Fan *fan, int model, RtreeRank distance)
{
	uint32 copies = 0;

	for (uint32 members = fan->members; members != 0;)
	{
		int lane = rt_next_lane(&members);

		copies |= (uint32) (fan->bounds[lane] == fan->bounds[model]) << lane;
	}
	if (copies != 0)
		copies = rtree_lanes_with_key_of(&fan->copy->node,
										 fan->group * RT_LANES + model, copies);
	while (copies != 0)
		fan->bounds[rt_next_lane(&copies)] = distance;
}

/* A child that holds copies of one key can wait for that key's distance. */
static void
follow_downlink(RtreeNearest *nearest, const RtreeNode *node, int slot,
				RtreeRank rank)
{
	RtreeRank distance = rtree_measure_child(&nearest->ruler, node, slot);

	if (distance > rank)
		queue_link(nearest, rtree_slot_link(node, slot), distance);
	else
		open_page(nearest, rtree_slot_link(node, slot), rank);
}

/* Opens the front member of the first fan. */
static void
advance_fan(RtreeNearest *nearest)
{
	RankedFan first = nearest->fans[0];
	Fan *fan = first.fan;
	const RtreeNode *node = &fan->copy->node;
	int member = fan->front;

	fan->members &= ~(1U << member);
	if (fan->group != FAN_OF_GROUPS && node->format->is_leaf)
	{
		RtreeRank distance = queue_row(nearest, fan, member);

		if (distance != fan->bounds[member])
			raise_copies(fan, member, distance);
	}

	if (fan->members == 0)
		replace_first_fan(nearest, nearest->fans[--nearest->nfans]);
	else
		replace_first_fan(nearest, (RankedFan){find_front(fan, first.rank),
											   first.height, fan});

	if (fan->group == FAN_OF_GROUPS)
		push_fan(nearest, make_fan(nearest, fan->copy, member), first.rank);
	else if (!node->format->is_leaf)
		follow_downlink(nearest, node, fan->group * RT_LANES + member,
						first.rank);

	if (fan->members == 0)
		drop_fan(nearest, fan);
}

static void
dissolve_fan(RtreeNearest *nearest, Fan *fan, RtreeRank floor)
{
	const RtreeNode *node = &fan->copy->node;

	CHECK_FOR_INTERRUPTS();
	while (fan->members != 0)
	{
		int member = rt_next_lane(&fan->members);
		int slot = fan->group * RT_LANES + member;
		RtreeRank bound = Max(fan->bounds[member], floor);

		if (fan->group == FAN_OF_GROUPS)
			dissolve_fan(nearest, make_fan(nearest, fan->copy, member), bound);
		else if (node->format->is_leaf)
			queue_row(nearest, fan, member);
		else
		{
			RtreeRank distance =
				rtree_measure_child(&nearest->ruler, node, slot);

			queue_link(nearest, rtree_slot_link(node, slot),
					   Max(distance, bound));
		}
	}
	drop_fan(nearest, fan);
}

static pg_noinline void
dissolve_all_fans(RtreeNearest *nearest)
{
	while (nearest->nfans > 0)
	{
		RankedFan last = nearest->fans[--nearest->nfans];

		dissolve_fan(nearest, last.fan, last.rank);
	}
	MemoryContextReset(nearest->pool_context);
	nearest->pool_memory = 0;
	nearest->copy_pool.free = nearest->image_pool.free =
		nearest->fan_pool.free = NULL;
}

/* Half of the budget is for fans, of which the allocator may waste a part. */
RtreeNearest *
rtree_nearest_create(const RtreeQuery *query, RtreePageSource *source,
					 const RtreeOrdering *orderings, int norderings,
					 RtreeWatch *watch, Size budget)
{
	RtreeNearest *nearest = palloc0(sizeof(RtreeNearest));
	Size size = norderings * sizeof(RtreeRank) + sizeof(Task);

	if (watch != NULL)
		size += TYPEALIGN(sizeof(uint64), query->desc->leaf->entry_size);

	nearest->query = query;
	nearest->source = source;
	nearest->orderings = orderings;
	nearest->norderings = norderings;
	nearest->watch = watch;
	nearest->pool_context = AllocSetContextCreate(
		CurrentMemoryContext, "rtree nearest", ALLOCSET_DEFAULT_MINSIZE,
		ALLOCSET_DEFAULT_INITSIZE, 4 * ALLOCSET_DEFAULT_INITSIZE);
	nearest->pool_budget = Max(budget / 16 * 7, LEAST_FAN_MEMORY);
	nearest->image_pool.size = BLCKSZ;
	nearest->copy_pool.size = sizeof(PageCopy);
	nearest->fan_pool.size = sizeof(Fan);
	nearest->max_fans = 32;
	nearest->fans = palloc(nearest->max_fans * sizeof(RankedFan));
	nearest->tasks = rtree_queue_create(norderings + 1, size, budget / 2);
	nearest->record_size = size;
	nearest->draft = palloc0(size);
	nearest->returned = palloc(size);
	return nearest;
}

void
rtree_nearest_stop(RtreeNearest *nearest)
{
	while (nearest->nfans > 0)
		drop_fan(nearest, nearest->fans[--nearest->nfans].fan);
	rtree_queue_clear(nearest->tasks);
}

void
rtree_nearest_start(RtreeNearest *nearest)
{
	rtree_nearest_stop(nearest);
	rtree_ruler_init(&nearest->ruler, nearest->orderings);
	if (!nearest->query->is_unsatisfiable)
		queue_link(nearest, RTREE_ROOT_LINK, RTREE_RANK_LEAST);
}

static const RtreeRank *
return_row(RtreeNearest *nearest, const RtreeRank *record, RtreeHit *hit,
		   ItemPointer tid)
{
	const Task *task = task_of(nearest, nearest->returned);

	memcpy(nearest->returned, record, nearest->record_size);
	rtree_queue_remove_first(nearest->tasks);
	ItemPointerSet(tid, task->place >> 16, task->place & 0xFFFF);
	hit->recheck = task->row.recheck;
	hit->slot = task->row.slot;
	hit->leaf = task->row.leaf;
	hit->entry = (const RtreeEntry *) (task + 1);
	return nearest->returned;
}

/*
 * Whether a fan may hold a row that comes before the ranks.  At the same first
 * rank that takes a later ordering, in which there is room below.
 */
static inline bool
may_precede(const RtreeNearest *nearest, RtreeRank fan, const RtreeRank *ranks)
{
	for (int i = 1; i < nearest->norderings; i++)
	{
		if (ranks[i] > RTREE_RANK_LEAST)
			return fan <= ranks[0];
	}
	return fan < ranks[0];
}

static inline bool
fan_is_next(const RtreeNearest *nearest, const RtreeRank *record)
{
	if (nearest->nfans == 0 || record == NULL)
		return nearest->nfans > 0;
	if (is_link(task_of(nearest, record)))
		return nearest->fans[0].rank <= record[0];
	return may_precede(nearest, nearest->fans[0].rank, record);
}

const RtreeRank *
rtree_nearest_next(RtreeNearest *nearest, const RtreeRank *limit, RtreeHit *hit,
				   ItemPointer tid)
{
	for (;;)
	{
		const RtreeRank *record;

		CHECK_FOR_INTERRUPTS();
		if (unlikely(nearest->pool_memory > nearest->pool_budget))
			dissolve_all_fans(nearest);

		record = rtree_queue_first(nearest->tasks);
		if (fan_is_next(nearest, record))
		{
			if (limit != NULL &&
				!may_precede(nearest, nearest->fans[0].rank, limit))
				return NULL;
			advance_fan(nearest);
		}
		else if (record == NULL ||
				 (limit != NULL &&
				  !rtree_words_precede(record, limit, nearest->norderings)))
			return NULL;
		else if (is_link(task_of(nearest, record)))
		{
			RtreeLink link = task_of(nearest, record)->link;
			RtreeRank rank = record[0];

			rtree_queue_remove_first(nearest->tasks);
			open_page(nearest, link, rank);
		}
		else
			return return_row(nearest, record, hit, tid);
	}
}

bool
rtree_nearest_was_rough(const RtreeNearest *nearest)
{
	return task_of(nearest, nearest->returned)->row.is_rough;
}

void
rtree_nearest_put_back(RtreeNearest *nearest, const RtreeRank *ranks)
{
	memcpy(nearest->returned, ranks, nearest->norderings * sizeof(RtreeRank));
	task_of(nearest, nearest->returned)->row.is_rough = false;
	rtree_queue_push(nearest->tasks, nearest->returned);
}
