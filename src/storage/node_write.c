/*
 * node_write.c
 *	  Changing a node's page, and noting each changed byte for the WAL.
 *
 * The directory always holds the least float4 box around each group.  The fence
 * is the caller's business, because it changes together with the downlink.
 */
#include "postgres.h"

#include "core/pack/pack.h"
#include "core/rounding.h"
#include "storage/node.h"

/* Groups start at least half full, which leaves room near every entry. */
#define LEAST_GROUP_FILL (RT_LANES / 2)

/* Notes bytes of the page as changed. */
void
rtree_node_note(RtreeNode *node, const void *start, size_t length)
{
	if (node->nedits < RTREE_MAX_EDITS)
		node->edits[node->nedits++] =
			(RtreeEdit){(const char *) start - node->page, length};
	else if (node->nedits == RTREE_MAX_EDITS)
		node->nedits = RTREE_WHOLE_PAGE;
}

/*
 * Stores a value of at most a word, and notes just the bytes that differ.  A
 * coordinate mostly replaces one from nearby, with the same leading digits.
 */
static pg_attribute_always_inline void
store(RtreeNode *node, void *dest, const void *value, size_t length)
{
	uint64 before = 0;
	uint64 after = 0;
	size_t at_start;
	size_t at_end;

	memcpy(&before, dest, length);
	memcpy(&after, value, length);
	if (before == after)
		return;
	memcpy(dest, value, length);
	rtree_count_zero_ends(before ^ after, &at_start, &at_end);
	rtree_node_note(node, (char *) dest + at_start,
					sizeof(uint64) - at_start - at_end);
}

static inline void
store_uint16(RtreeNode *node, uint16 *dest, uint16 value)
{
	store(node, dest, &value, sizeof(value));
}

static inline void
store_uint32(RtreeNode *node, uint32 *dest, uint32 value)
{
	store(node, dest, &value, sizeof(value));
}

static inline void
store_float(RtreeNode *node, float *dest, float value)
{
	store(node, dest, &value, sizeof(value));
}

static inline void
store_double(RtreeNode *node, double *dest, double value)
{
	store(node, dest, &value, sizeof(value));
}

static inline void
store_bit(RtreeNode *node, uint16 *lanes, int lane, bool value)
{
	store_uint16(node, lanes,
				 (*lanes & ~(1U << lane)) | (uint32) value << lane);
}

/* Returns the header, for the caller to change any field before the fence. */
RtreeNodeHeader *
rtree_edit_header(RtreeNode *node)
{
	rtree_node_note(node, rtree_header(node), offsetof(RtreeNodeHeader, fence));
	return rtree_header(node);
}

static void
set_directory(RtreeNode *node, int group, const RtBox *box)
{
	store_uint32(node, &rtree_group_flags(node)[group], box->flags);
	for (int d = 0; d < node->format->ndims; d++)
	{
		store_float(node, &rtree_directory(node, d, RT_LO)[group],
					rt_float_below(box->side[d].lo));
		store_float(node, &rtree_directory(node, d, RT_HI)[group],
					rt_float_above(box->side[d].hi));
	}
}

static void
refit_directory(RtreeNode *node, int group)
{
	RtBox box;

	rtree_group_box(node, group, &box);
	set_directory(node, group, &box);
}

static void
widen_directory(RtreeNode *node, int group, const RtreeEntry *entry)
{
	uint32 *flags = &rtree_group_flags(node)[group];
	RtBox box;

	rtree_entry_box(node->format, entry, &box);
	store_uint32(node, flags, *flags | box.flags);
	for (int d = 0; d < node->format->ndims; d++)
	{
		float *lo = &rtree_directory(node, d, RT_LO)[group];
		float *hi = &rtree_directory(node, d, RT_HI)[group];

		if (box.side[d].lo < *lo)
			store_float(node, lo, rt_float_below(box.side[d].lo));
		if (box.side[d].hi > *hi)
			store_float(node, hi, rt_float_above(box.side[d].hi));
	}
}

static void
init_page(RtreeNode *node, RtreeNodeState state, int end_at)
{
	RtreeNodeHeader *header = rtree_header(node);

	PageInit(node->page, BLCKSZ, 0);
	((PageHeader) node->page)->pd_lower = end_at;
	header->magic = RTREE_NODE_MAGIC;
	header->state = state;
	header->right = InvalidBlockNumber;
	node->nedits = RTREE_WHOLE_PAGE;
}

/* Makes the page a live node without entries. */
void
rtree_node_init(RtreeNode *node, const RtreeNodeFormat *format, int level)
{
	RtBox empty;

	Assert(format->is_leaf == (level == 0));
	node->format = format;
	init_page(node, RTREE_LIVE, format->end_at);
	rtree_header(node)->level = level;

	rt_box_clear(&empty, format->ndims);
	rtree_node_set_fence(node, &empty);
	for (int g = 0; g < format->ngroups; g++)
		set_directory(node, g, &empty);
}

void
rtree_node_init_free(RtreeNode *node)
{
	init_page(node, RTREE_FREE,
			  SizeOfPageHeaderData + offsetof(RtreeNodeHeader, fence));
}

/* Writes an entry's lane in each of its group's arrays, noting nothing. */
static inline void
write_lane(const RtreeNodeFormat *format, char *group, size_t lane,
		   const RtreeEntry *entry)
{
	const char *value = rtree_entry_include(format, entry);

	for (int c = 0; c < format->ncoords; c++)
	{
		char *lanes = group + format->coord_at[c];

		if (format->coord_is_float4[c])
			((float *) lanes)[lane] = (float) entry->coords[c];
		else
			((double *) lanes)[lane] = entry->coords[c];
	}
	((uint32 *) (group + format->block_at))[lane] = entry->block;
	if (format->is_leaf)
		((uint16 *) (group + format->position_at))[lane] = entry->offset;
	else
	{
		((uint32 *) (group + format->position_at))[lane] = entry->generation;
		((uint32 *) (group + format->flags_at))[lane] = entry->flags;
	}
	for (int i = 0; i < format->ninclude; i++)
	{
		size_t length = format->include_length[i];

		memcpy(group + format->include_at[i] + lane * length, value, length);
		value += length;
	}
}

/* As write_lane, but notes what changes. */
static void
store_lane(RtreeNode *node, char *group, size_t lane, const RtreeEntry *entry)
{
	const RtreeNodeFormat *format = node->format;
	const char *value = rtree_entry_include(format, entry);

	for (int c = 0; c < format->ncoords; c++)
	{
		char *lanes = group + format->coord_at[c];

		if (format->coord_is_float4[c])
			store_float(node, (float *) lanes + lane, (float) entry->coords[c]);
		else
			store_double(node, (double *) lanes + lane, entry->coords[c]);
	}
	store_uint32(node, (uint32 *) (group + format->block_at) + lane,
				 entry->block);
	if (format->is_leaf)
		store_uint16(node, (uint16 *) (group + format->position_at) + lane,
					 entry->offset);
	else
	{
		store_uint32(node, (uint32 *) (group + format->position_at) + lane,
					 entry->generation);
		store_uint32(node, (uint32 *) (group + format->flags_at) + lane,
					 entry->flags);
	}
	for (int i = 0; i < format->ninclude; i++)
	{
		size_t length = format->include_length[i];
		char *dest = group + format->include_at[i] + lane * length;

		memcpy(dest, value, length);
		rtree_node_note(node, dest, length);
		value += length;
	}
}

static void
set_leaf_masks(RtreeNode *node, int group, int lane, const RtreeEntry *entry)
{
	for (int c = 0; c < node->format->ncolumns; c++)
	{
		RtKind kind = rt_kind_of(entry->flags, c);
		uint16 *bits = rtree_kind_bits(node, group, c);

		store_bit(node, &bits[0], lane, kind & 1);
		store_bit(node, &bits[1], lane, kind & 2);
	}
	for (int i = 0; i < node->format->ninclude; i++)
		store_bit(node, &rtree_include_nulls(node, group)[i], lane,
				  (entry->include_nulls >> i) & 1);
}

/* How many groups rtree_node_fill spreads that many entries over. */
int
rtree_groups_for(const RtreeNodeFormat *format, int count)
{
	return Min(format->ngroups, Max(1, count / LEAST_GROUP_FILL));
}

/*
 * Fills a node just initialized with the entries at order[0 .. count), and fits
 * the fence to them.  Each even part of order (see rt_part_start) becomes a
 * group, so the caller should have put near entries together.
 */
void
rtree_node_fill(RtreeNode *node, const void *entries, const int *order,
				int count)
{
	const RtreeNodeFormat *format = node->format;
	int ngroups = rtree_groups_for(format, count);
	RtBox fence;

	Assert(node->nedits == RTREE_WHOLE_PAGE && count <= format->max_entries);
	rt_box_clear(&fence, format->ndims);
	for (int g = 0; g < ngroups; g++)
	{
		int start = rt_part_start(count, ngroups, g);
		int nlanes = rt_part_start(count, ngroups, g + 1) - start;
		char *group = rtree_group(node, g);
		RtBox around;

		rt_box_clear(&around, format->ndims);
		for (int lane = 0; lane < nlanes; lane++)
		{
			const RtreeEntry *entry =
				rtree_entry_at(format, entries, order[start + lane]);
			RtBox box;

			write_lane(format, group, lane, entry);
			if (format->is_leaf && (entry->flags | entry->include_nulls) != 0)
				set_leaf_masks(node, g, lane, entry);
			rtree_entry_box(format, entry, &box);
			rt_box_extend(&around, &box, format->ndims);
		}
		rtree_used_lanes(node)[g] = (1U << nlanes) - 1;
		set_directory(node, g, &around);
		rt_box_extend(&fence, &around, format->ndims);
	}
	rtree_node_set_fence(node, &fence);
}

/*
 * Makes the entries at order[0 .. count) a node's only ones, each in the slot
 * given for it, and fits the fence to them.  Other lanes keep their bytes.
 */
void
rtree_node_refill(RtreeNode *node, const void *entries, const RtBoxList *boxes,
				  const int *order, const int16 *slots, int count)
{
	const RtreeNodeFormat *format = node->format;
	RtBox around[RTREE_MAX_GROUPS];
	RtBox fence;

	Assert(node->nedits == RTREE_COMPARED && count <= format->max_entries);
	memset(node->page + format->used_at, 0,
		   format->directory_at - format->used_at);
	memset(node->page + format->kinds_at, 0,
		   format->groups_at - format->kinds_at);
	for (int g = 0; g < format->ngroups; g++)
		rt_box_clear(&around[g], format->ndims);
	for (int i = 0; i < count; i++)
	{
		const RtreeEntry *entry = rtree_entry_at(format, entries, order[i]);
		int g = slots[i] / RT_LANES;
		int lane = slots[i] % RT_LANES;

		write_lane(format, rtree_group(node, g), lane, entry);
		if (format->is_leaf && (entry->flags | entry->include_nulls) != 0)
			set_leaf_masks(node, g, lane, entry);
		rtree_used_lanes(node)[g] |= 1U << lane;
		around[g].flags |= entry->flags;
		rt_sides_extend(around[g].side, rt_list_sides(boxes, order[i]),
						format->ndims);
	}

	rt_box_clear(&fence, format->ndims);
	for (int g = 0; g < format->ngroups; g++)
	{
		set_directory(node, g, &around[g]);
		rt_box_extend(&fence, &around[g], format->ndims);
	}
	rtree_node_set_fence(node, &fence);
}

/* Puts an entry in a free slot, or a downlink in place of another. */
void
rtree_node_put(RtreeNode *node, int slot, const RtreeEntry *entry)
{
	int group = slot / RT_LANES;
	int lane = slot % RT_LANES;
	uint16 *used = &rtree_used_lanes(node)[group];
	bool replaces = (*used >> lane) & 1;

	Assert(!(replaces && node->format->is_leaf));

	/* The group is seldom in the cache, so all else is done while it comes. */
	rtree_prefetch_bytes(rtree_group(node, group), node->format->group_size);
	if (node->format->is_leaf)
		set_leaf_masks(node, group, lane, entry);
	store_bit(node, used, lane, true);
	if (!replaces)
		widen_directory(node, group, entry);
	store_lane(node, rtree_group(node, group), lane, entry);
	if (replaces)
		refit_directory(node, group);
}

/* Removes entries from a leaf, given a lane mask for each group. */
void
rtree_node_remove(RtreeNode *node, const uint16 *lanes)
{
	const RtreeNodeFormat *format = node->format;
	int nedits;

	/* All changes fall before the groups: one range is the cheaper note. */
	rtree_edit_header(node)->turnover++;
	rtree_node_note(node, node->page + format->used_at,
					format->kinds_at - format->used_at);
	nedits = node->nedits;
	for (int g = 0; g < format->ngroups; g++)
	{
		if (lanes[g] == 0)
			continue;
		rtree_used_lanes(node)[g] &= ~lanes[g];
		rtree_dead_lanes(node)[g] &= ~lanes[g];
		refit_directory(node, g);
	}
	node->nedits = nedits;
}

void
rtree_node_mark_dead(RtreeNode *node, const uint16 *lanes)
{
	uint16 *dead = rtree_dead_lanes(node);

	for (int g = 0; g < node->format->ngroups; g++)
		store_uint16(node, &dead[g],
					 dead[g] | (lanes[g] & rtree_used_lanes(node)[g]));
}

void
rtree_node_set_fence(RtreeNode *node, const RtBox *fence)
{
	RtreeNodeHeader *header = rtree_header(node);

	store_uint32(node, &header->fence_flags, fence->flags);
	for (int d = 0; d < node->format->ndims; d++)
	{
		store_double(node, &header->fence[d].lo, fence->side[d].lo);
		store_double(node, &header->fence[d].hi, fence->side[d].hi);
	}
}

/*
 * Gives a node in the tree the contents of another page.  Its turnover moves on
 * in one step, since scans read it without a lock.
 */
void
rtree_node_copy(RtreeNode *node, const RtreeNode *source)
{
	char *turnover = (char *) &rtree_header(node)->turnover;
	size_t before = turnover - node->page;
	size_t after = before + sizeof(uint32);

	rtree_header(node)->turnover++;
	memcpy(node->page + sizeof(PageXLogRecPtr),
		   source->page + sizeof(PageXLogRecPtr),
		   before - sizeof(PageXLogRecPtr));
	memcpy(node->page + after, source->page + after, BLCKSZ - after);
	node->format = source->format;
	node->nedits = RTREE_WHOLE_PAGE;
	if (source->nedits == RTREE_COMPARED)
		rtree_node_compare_with(node, source->before);
}
