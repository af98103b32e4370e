/*
 * knn.c
 *	  Best-first KNN search (Hjaltason and Samet), doing as little as it can.
 *
 * Most of what waits to be searched is held in active branch lists: the groups
 * of a page, or the entries of a group, each with a lower bound.  A list stands
 * in a heap at its least bound and gives up one member at a time.  An entry's
 * true distance is computed only when its bound has come to the front.  It then
 * waits as a task in a queue, as do some links.
 *
 * Lists need copies of their pages, and tasks don't.  When the lists outgrow
 * their memory, all are dissolved into tasks, which the queue can write out.
 *
 * Only the first ordering key guides the search.  The others break ties, once
 * everything that could tie has been measured.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "tree/search/knn.h"
#include "tree/search/queue.h"
#include "utils/memutils.h"

/* Enough for the pages on the way to a few leaves. */
#define LEAST_LIST_MEMORY ((Size) 5 * BLCKSZ)

/* A page is read once, under its lock, and then searched from a copy. */
typedef struct PageCopy
{
	int nusers;
	RtreeNode node;
	RtreeMatches matches;
	bool owns_image; /* or else the source keeps it */
} PageCopy;

#define LIST_OF_GROUPS (-1)

typedef struct BranchList
{
	PageCopy *copy;
	int group;		/* whose entries the members are, or LIST_OF_GROUPS */
	uint32 members; /* those left */
	int front;		/* the one with the least bound */
	RtreeRank bounds[RTREE_MAX_GROUPS];
} BranchList;

/*
 * Among equal ranks, what is nearest to yielding a row goes first, so that a
 * crowd of duplicates needn't be read to its end.
 */
typedef struct RankedList
{
	RtreeRank rank;
	int height;
	BranchList *list;
} RankedList;

/*
 * A measured entry to return, or a page to read.  In the queue it follows its
 * rank under each ordering, and a row's entry may follow it.
 */
typedef struct Task
{
	/* Among equal ranks: rows in the table's order, then links by level. */
	uint64 tiebreak;
	union
	{
		RtreeLink link;
		struct
		{
			RtreeLeafVersion leaf;
			uint16 slot;
			bool recheck;
			bool is_lossy;
		} row;
	};
} Task;

#define TIEBREAK_OF_LINKS (UINT64CONST(1) << 48)

/* Reuses objects of one size, since a join restarts the search very often. */
typedef struct Pool
{
	Size size;
	void *free;
} Pool;

struct RtreeKnnSearch
{
	RtreeQuery *query;
	const RtreeOrdering *orderings;
	int norderings;
	RtreePageSource *source;
	RtreeWatch *watch;

	MemoryContext pool_context;
	Size pool_memory;
	Size pool_budget;
	Pool copy_pool;
	Pool image_pool;
	Pool list_pool;

	RankedList *lists; /* a binary heap */
	int nlists;
	int max_lists;

	RtreeQueue *tasks;
	Size record_size;
	RtreeRank *scratch;	 /* the record of a task in the making */
	RtreeRank *returned; /* and of the row last returned */

	RtreeDistanceMemo memo;
};

static inline void *
pool_take(RtreeKnnSearch *knn, Pool *pool)
{
	void *object = pool->free;

	if (unlikely(object == NULL))
	{
		object = MemoryContextAlloc(knn->pool_context, pool->size);
		knn->pool_memory +=
			GetMemoryChunkSpace(object) + 2 * sizeof(RankedList);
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
task_of(const RtreeKnnSearch *knn, const RtreeRank *record)
{
	return (Task *) (record + knn->norderings);
}

static inline bool
is_link(const Task *task)
{
	return task->tiebreak >= TIEBREAK_OF_LINKS;
}

/* What the page holds may rank anywhere under the later orderings. */
static void
queue_link(RtreeKnnSearch *knn, RtreeLink link, RtreeRank rank)
{
	Task *task = task_of(knn, knn->scratch);

	knn->scratch[0] = rank;
	for (int i = 1; i < knn->norderings; i++)
		knn->scratch[i] = RTREE_RANK_LEAST;
	task->tiebreak = TIEBREAK_OF_LINKS + Max(link.level, 0);
	task->link = link;
	rtree_queue_push(knn->tasks, knn->scratch);
}

/* Measures one of a list's entries, and returns its first rank. */
static RtreeRank
queue_row(RtreeKnnSearch *knn, const BranchList *list, int lane)
{
	const RtreeNode *leaf = &list->copy->node;
	int slot = list->group * RT_LANES + lane;
	RtreeRank *ranks = knn->scratch;
	Task *task = task_of(knn, ranks);
	BlockNumber block = rtree_slot_block(leaf, slot);
	uint32 offset = rtree_slot_position(leaf, slot);

	ranks[0] =
		rtree_measure_quickly(&knn->memo, leaf, slot, list->bounds[lane]);
	for (int i = 1; i < knn->norderings; i++)
		ranks[i] = rtree_measure(&knn->orderings[i], leaf, slot);

	if (unlikely(!rtree_is_valid_tid(block, offset)))
		knn->source->corrupted(knn->source, leaf->block, RTREE_INVALID_TID);
	task->tiebreak = (uint64) block << 16 | offset;
	task->row.leaf = rtree_leaf_version(leaf);
	task->row.slot = slot;
	task->row.is_lossy = false;
	for (int i = 0; i < knn->norderings; i++)
		task->row.is_lossy |= rtree_is_lossy(&knn->orderings[i], leaf, slot);
	task->row.recheck = (list->copy->matches.recheck[list->group] >> lane) & 1;
	if (knn->watch != NULL)
		rtree_node_get(leaf, slot, (RtreeEntry *) (task + 1));
	rtree_queue_push(knn->tasks, ranks);
	return ranks[0];
}

static inline bool
list_precedes(const RankedList *a, const RankedList *b)
{
	return likely(a->rank != b->rank) ? a->rank < b->rank
									  : a->height < b->height;
}

/*
 * Finds a list's front member, and returns where the list stands.  The member's
 * bound may be below the floor, the bound of what the list came from, because a
 * directory is rounded or a page has widened.  The floor holds for every row
 * that the snapshot can see.
 */
static inline RtreeRank
find_front(BranchList *list, RtreeRank floor)
{
	uint32 members = list->members;
	int front = rt_next_lane(&members);
	RtreeRank least = list->bounds[front];

	while (members != 0)
	{
		int member = rt_next_lane(&members);
		RtreeRank bound = list->bounds[member];

		front = bound < least ? member : front;
		least = bound < least ? bound : least;
	}
	list->front = front;
	return Max(least, floor);
}

static inline void
push_list(RtreeKnnSearch *knn, BranchList *list, RtreeRank floor)
{
	RankedList ranked = {find_front(list, floor),
						 2 * rtree_header(&list->copy->node)->level +
							 (list->group == LIST_OF_GROUPS),
						 list};
	int at = knn->nlists++;

	if (unlikely(at == knn->max_lists))
	{
		knn->max_lists *= 2;
		knn->lists =
			repalloc_huge(knn->lists, knn->max_lists * sizeof(RankedList));
	}
	for (; at > 0 && list_precedes(&ranked, &knn->lists[(at - 1) / 2]);
		 at = (at - 1) / 2)
		knn->lists[at] = knn->lists[(at - 1) / 2];
	knn->lists[at] = ranked;
}

static inline void
replace_first_list(RtreeKnnSearch *knn, RankedList ranked)
{
	RankedList *lists = knn->lists;
	int at = 0;

	for (int child = 1; child < knn->nlists; child = 2 * at + 1)
	{
		if (child + 1 < knn->nlists &&
			list_precedes(&lists[child + 1], &lists[child]))
			child++;
		if (!list_precedes(&lists[child], &ranked))
			break;
		lists[at] = lists[child];
		at = child;
	}
	lists[at] = ranked;
}

static inline BranchList *
make_list(RtreeKnnSearch *knn, PageCopy *copy, int group)
{
	BranchList *list = pool_take(knn, &knn->list_pool);

	list->copy = copy;
	list->group = group;
	copy->nusers++;
	if (group == LIST_OF_GROUPS)
	{
		list->members = copy->matches.groups;
		rtree_bound_groups(knn->orderings, &copy->node, list->members,
						   list->bounds);
	}
	else
	{
		list->members = copy->matches.lanes[group];
		rtree_bound_lanes(knn->orderings, &copy->node, group, list->members,
						  list->bounds);
	}
	return list;
}

static inline void
drop_copy(RtreeKnnSearch *knn, PageCopy *copy)
{
	if (--copy->nusers > 0)
		return;
	if (copy->owns_image)
		pool_give(&knn->image_pool, copy->node.page);
	pool_give(&knn->copy_pool, copy);
}

static inline void
drop_list(RtreeKnnSearch *knn, BranchList *list)
{
	drop_copy(knn, list->copy);
	pool_give(&knn->list_pool, list);
}

/* Replaces the source's page by a copy, up to the last group that matches. */
static void
copy_image(RtreeKnnSearch *knn, PageCopy *copy)
{
	RtreeNode *node = &copy->node;
	uint32 groups = copy->matches.groups;
	int ngroups = groups == 0 ? 0 : rt_last_lane(&groups) + 1;
	Page image = pool_take(knn, &knn->image_pool);

	memcpy(image, node->page, rtree_group(node, ngroups) - node->page);
	if (node->buffer != InvalidBuffer)
		rtree_leave_leaf(node->format->is_leaf ? knn->watch : NULL, node);
	rtree_node_wrap(node, node->format, image, node->block);
}

static void
open_page(RtreeKnnSearch *knn, RtreeLink link, RtreeRank rank)
{
	PageCopy *copy = pool_take(knn, &knn->copy_pool);
	RtreeNode *node = &copy->node;
	RtreeLink rest;
	bool has_split = knn->source->read(knn->source, &link, node, &rest);

	rtree_match_node(knn->query, node, &copy->matches);
	copy->nusers = 1;
	copy->owns_image = node->buffer != InvalidBuffer || node->format->is_leaf ||
					   knn->source->evicts_inner_pages;
	if (copy->owns_image)
		copy_image(knn, copy);

	if (has_split)
		queue_link(knn, rest, rank);
	if (copy->matches.groups != 0)
		push_list(knn, make_list(knn, copy, LIST_OF_GROUPS), rank);
	drop_copy(knn, copy);
}

/* Copies of a measured key needn't come to the front before it does. */
static void
raise_copies(BranchList *list, int model, RtreeRank distance)
{
	uint32 copies = 0;

	for (uint32 members = list->members; members != 0;)
	{
		int lane = rt_next_lane(&members);

		copies |= (uint32) (list->bounds[lane] == list->bounds[model]) << lane;
	}
	if (copies != 0)
		copies = rtree_lanes_with_key_of(
			&list->copy->node, list->group * RT_LANES + model, copies);
	while (copies != 0)
		list->bounds[rt_next_lane(&copies)] = distance;
}

/* A child that holds copies of one key can wait for that key's distance. */
static void
follow_downlink(RtreeKnnSearch *knn, const RtreeNode *node, int slot,
				RtreeRank rank)
{
	RtreeRank distance = rtree_measure_child(&knn->memo, node, slot);

	if (distance > rank)
		queue_link(knn, rtree_slot_link(node, slot), distance);
	else
		open_page(knn, rtree_slot_link(node, slot), rank);
}

/* Opens the front member of the first list. */
static void
advance_list(RtreeKnnSearch *knn)
{
	RankedList first = knn->lists[0];
	BranchList *list = first.list;
	const RtreeNode *node = &list->copy->node;
	int member = list->front;

	list->members &= ~(1U << member);
	if (list->group != LIST_OF_GROUPS && node->format->is_leaf)
	{
		RtreeRank distance = queue_row(knn, list, member);

		if (distance != list->bounds[member])
			raise_copies(list, member, distance);
	}

	if (list->members == 0)
		replace_first_list(knn, knn->lists[--knn->nlists]);
	else
		replace_first_list(knn, (RankedList){find_front(list, first.rank),
											 first.height, list});

	if (list->group == LIST_OF_GROUPS)
		push_list(knn, make_list(knn, list->copy, member), first.rank);
	else if (!node->format->is_leaf)
		follow_downlink(knn, node, list->group * RT_LANES + member, first.rank);

	if (list->members == 0)
		drop_list(knn, list);
}

static void
dissolve_list(RtreeKnnSearch *knn, BranchList *list, RtreeRank floor)
{
	const RtreeNode *node = &list->copy->node;

	CHECK_FOR_INTERRUPTS();
	while (list->members != 0)
	{
		int member = rt_next_lane(&list->members);
		int slot = list->group * RT_LANES + member;
		RtreeRank bound = Max(list->bounds[member], floor);

		if (list->group == LIST_OF_GROUPS)
			dissolve_list(knn, make_list(knn, list->copy, member), bound);
		else if (node->format->is_leaf)
			queue_row(knn, list, member);
		else
		{
			RtreeRank distance = rtree_measure_child(&knn->memo, node, slot);

			queue_link(knn, rtree_slot_link(node, slot), Max(distance, bound));
		}
	}
	drop_list(knn, list);
}

static pg_noinline void
dissolve_all_lists(RtreeKnnSearch *knn)
{
	while (knn->nlists > 0)
	{
		RankedList last = knn->lists[--knn->nlists];

		dissolve_list(knn, last.list, last.rank);
	}
	MemoryContextReset(knn->pool_context);
	knn->pool_memory = 0;
	knn->copy_pool.free = knn->image_pool.free = knn->list_pool.free = NULL;
}

/* Half of the budget is for lists, of which the allocator may waste a part. */
RtreeKnnSearch *
rtree_knn_create(RtreeQuery *query, RtreePageSource *source,
				 const RtreeOrdering *orderings, int norderings,
				 RtreeWatch *watch, Size budget)
{
	RtreeKnnSearch *knn = palloc0(sizeof(RtreeKnnSearch));
	Size size = norderings * sizeof(RtreeRank) + sizeof(Task);

	if (watch != NULL)
		size += TYPEALIGN(sizeof(uint64), query->desc->leaf->entry_size);

	query->may_defer = true;
	knn->query = query;
	knn->source = source;
	knn->orderings = orderings;
	knn->norderings = norderings;
	knn->watch = watch;
	knn->pool_context = AllocSetContextCreate(
		CurrentMemoryContext, "rtree KNN search", ALLOCSET_DEFAULT_MINSIZE,
		ALLOCSET_DEFAULT_INITSIZE, 4 * ALLOCSET_DEFAULT_INITSIZE);
	knn->pool_budget = Max(budget / 16 * 7, LEAST_LIST_MEMORY);
	knn->image_pool.size = BLCKSZ;
	knn->copy_pool.size = sizeof(PageCopy);
	knn->list_pool.size = sizeof(BranchList);
	knn->max_lists = 32;
	knn->lists = palloc(knn->max_lists * sizeof(RankedList));
	knn->tasks = rtree_queue_create(norderings + 1, size, budget / 2);
	knn->record_size = size;
	knn->scratch = palloc0(size);
	knn->returned = palloc(size);
	return knn;
}

void
rtree_knn_stop(RtreeKnnSearch *knn)
{
	while (knn->nlists > 0)
		drop_list(knn, knn->lists[--knn->nlists].list);
	rtree_queue_clear(knn->tasks);
}

void
rtree_knn_start(RtreeKnnSearch *knn)
{
	rtree_knn_stop(knn);
	rtree_distance_memo_init(&knn->memo, knn->orderings);
	if (!knn->query->is_unsatisfiable)
		queue_link(knn, RTREE_ROOT_LINK, RTREE_RANK_LEAST);
}

static const RtreeRank *
return_row(RtreeKnnSearch *knn, const RtreeRank *record, RtreeHit *hit,
		   ItemPointer tid)
{
	const Task *task = task_of(knn, knn->returned);

	memcpy(knn->returned, record, knn->record_size);
	rtree_queue_remove_first(knn->tasks);
	ItemPointerSet(tid, task->tiebreak >> 16, task->tiebreak & 0xFFFF);
	hit->recheck = task->row.recheck;
	hit->slot = task->row.slot;
	hit->leaf = task->row.leaf;
	hit->entry = (const RtreeEntry *) (task + 1);
	return knn->returned;
}

/*
 * Whether a list may hold a row that comes before the ranks.  At the same first
 * rank that takes a later ordering, in which there is room below.
 */
static inline bool
may_precede(const RtreeKnnSearch *knn, RtreeRank list, const RtreeRank *ranks)
{
	for (int i = 1; i < knn->norderings; i++)
	{
		if (ranks[i] > RTREE_RANK_LEAST)
			return list <= ranks[0];
	}
	return list < ranks[0];
}

static inline bool
is_list_next(const RtreeKnnSearch *knn, const RtreeRank *record)
{
	if (knn->nlists == 0 || record == NULL)
		return knn->nlists > 0;
	if (is_link(task_of(knn, record)))
		return knn->lists[0].rank <= record[0];
	return may_precede(knn, knn->lists[0].rank, record);
}

/* The pages that are opened from now on see the narrower query. */
static inline void
charge(RtreeKnnSearch *knn, int npages, int nrows)
{
	if (unlikely(knn->query->ndeferred > 0) &&
		rtree_query_charge(knn->query, npages, nrows))
		rtree_query_narrow(knn->query);
}

const RtreeRank *
rtree_knn_next(RtreeKnnSearch *knn, const RtreeRank *limit, RtreeHit *hit,
			   ItemPointer tid)
{
	for (;;)
	{
		const RtreeRank *record;

		CHECK_FOR_INTERRUPTS();
		if (unlikely(knn->pool_memory > knn->pool_budget))
			dissolve_all_lists(knn);

		record = rtree_queue_first(knn->tasks);
		if (is_list_next(knn, record))
		{
			if (limit != NULL && !may_precede(knn, knn->lists[0].rank, limit))
				return NULL;
			advance_list(knn);
		}
		else if (record == NULL ||
				 (limit != NULL &&
				  !rtree_words_precede(record, limit, knn->norderings)))
			return NULL;
		else if (is_link(task_of(knn, record)))
		{
			RtreeLink link = task_of(knn, record)->link;
			RtreeRank rank = record[0];

			rtree_queue_remove_first(knn->tasks);
			charge(knn, 1, 0);
			open_page(knn, link, rank);
		}
		else
		{
			charge(knn, 0, 1);
			return return_row(knn, record, hit, tid);
		}
	}
}

bool
rtree_knn_was_lossy(const RtreeKnnSearch *knn)
{
	return task_of(knn, knn->returned)->row.is_lossy;
}

void
rtree_knn_put_back(RtreeKnnSearch *knn, const RtreeRank *ranks)
{
	memcpy(knn->returned, ranks, knn->norderings * sizeof(RtreeRank));
	task_of(knn, knn->returned)->row.is_lossy = false;
	rtree_queue_push(knn->tasks, knn->returned);
}
