/*
 * node_read.c
 *	  Taking entries and boxes out of a node's page.
 */
#include "postgres.h"

#include "core/rounding.h"
#include "storage/node.h"

static inline double
slot_coord(const RtreeNodeFormat *format, const char *group, int coord,
		   int lane)
{
	const char *lanes = group + format->coord_at[coord];

	return format->coord_is_float4[coord] ? ((const float *) lanes)[lane]
										  : ((const double *) lanes)[lane];
}

/* Counts four groups at a time, since every step of an insert asks. */
int
rtree_node_count(const RtreeNode *node)
{
	const uint16 *used = rtree_used_lanes(node);
	int ngroups = node->format->ngroups;
	int count = 0;
	int g = 0;

	for (; g + 4 <= ngroups; g += 4)
	{
		uint64 bits;

		memcpy(&bits, used + g, sizeof(bits));
		bits -= (bits >> 1) & UINT64CONST(0x5555555555555555);
		bits = (bits & UINT64CONST(0x3333333333333333)) +
			   ((bits >> 2) & UINT64CONST(0x3333333333333333));
		bits = (bits + (bits >> 4)) & UINT64CONST(0x0F0F0F0F0F0F0F0F);
		count += (int) ((bits * UINT64CONST(0x0101010101010101)) >> 56);
	}
	for (; g < ngroups; g++)
		count += rt_count_lanes(used[g]);
	return count;
}

/* Lists the slots in use, in order, and returns how many there are. */
int
rtree_node_slots(const RtreeNode *node, uint16 *slots)
{
	int count = 0;

	for (int g = 0; g < node->format->ngroups; g++)
	{
		for (uint32 lanes = rtree_used_lanes(node)[g]; lanes != 0;)
			slots[count++] = g * RT_LANES + rt_next_lane(&lanes);
	}
	return count;
}

/* Returns the slot of the downlink to a child, or -1. */
int
rtree_node_find_child(const RtreeNode *node, BlockNumber child)
{
	for (int g = 0; g < node->format->ngroups; g++)
	{
		for (uint32 lanes = rtree_used_lanes(node)[g]; lanes != 0;)
		{
			int slot = g * RT_LANES + rt_next_lane(&lanes);

			if (rtree_slot_block(node, slot) == child)
				return slot;
		}
	}
	return -1;
}

uint32
rtree_slot_flags(const RtreeNode *node, int slot)
{
	const RtreeNodeFormat *format = node->format;
	int group = slot / RT_LANES;
	int lane = slot % RT_LANES;
	uint32 flags = 0;

	if (!format->is_leaf)
		return ((const uint32 *) (rtree_group(node, group) +
								  format->flags_at))[lane];

	for (int c = 0; c < format->ncolumns; c++)
	{
		const uint16 *bits = rtree_kind_bits(node, group, c);

		flags |=
			RT_FLAG(c, ((bits[0] >> lane) & 1) | ((bits[1] >> lane) & 1) << 1);
	}
	return flags;
}

/* The lanes whose value, of the given size, has the same bits as one lane's. */
static inline uint32
lanes_like(const char *values, size_t size, int model)
{
	uint32 lanes = 0;

	for (int lane = RT_LANES - 1; lane >= 0; lane--)
		lanes = lanes << 1 | (memcmp(values + lane * size,
									 values + model * size, size) == 0);
	return lanes;
}

/* Those of some lanes that hold the same key as a slot of their leaf group. */
uint32
rtree_lanes_with_key_of(const RtreeNode *leaf, int slot, uint32 lanes)
{
	const RtreeNodeFormat *format = leaf->format;
	int group = slot / RT_LANES;
	int model = slot % RT_LANES;

	for (int c = 0; c < format->ncoords; c++)
	{
		const char *values = rtree_group(leaf, group) + format->coord_at[c];

		lanes &= format->coord_is_float4[c]
					 ? lanes_like(values, sizeof(float), model)
					 : lanes_like(values, sizeof(double), model);
	}

	/* A group's masks of kind bits lie together, two for each column. */
	for (int i = 0; i < 2 * format->ncolumns; i++)
	{
		uint32 bits = rtree_kind_bits(leaf, group, 0)[i];

		lanes &= (bits >> model) & 1 ? bits : ~bits;
	}
	return lanes;
}

static inline void
get_key(const RtreeNode *node, int slot, RtreeEntry *entry)
{
	const char *group = rtree_group(node, slot / RT_LANES);

	entry->flags = rtree_slot_flags(node, slot);
	for (int c = 0; c < node->format->ncoords; c++)
		entry->coords[c] = slot_coord(node->format, group, c, slot % RT_LANES);
}

void
rtree_node_get(const RtreeNode *node, int slot, RtreeEntry *entry)
{
	const RtreeNodeFormat *format = node->format;
	int group = slot / RT_LANES;
	size_t lane = slot % RT_LANES;
	char *value = rtree_entry_include(format, entry);

	get_key(node, slot, entry);
	entry->block = rtree_slot_block(node, slot);
	entry->offset = rtree_slot_position(node, slot);
	entry->include_nulls = 0;
	for (int i = 0; i < format->ninclude; i++)
	{
		size_t length = format->include_length[i];

		entry->include_nulls |=
			((rtree_include_nulls(node, group)[i] >> lane) & 1U) << i;
		memcpy(value,
			   rtree_group(node, group) + format->include_at[i] + lane * length,
			   length);
		value += length;
	}
}

/* Writes a coordinate's lanes as doubles, stride bytes apart. */
static inline void
scatter_column(const char *lanes, bool is_float4, char *to, size_t stride)
{
	if (is_float4)
	{
		for (int lane = 0; lane < RT_LANES; lane++)
			*(double *) (to + lane * stride) = ((const float *) lanes)[lane];
		return;
	}
#pragma GCC unroll 16
	for (int lane = 0; lane < RT_LANES; lane++)
		*(double *) (to + lane * stride) = ((const double *) lanes)[lane];
}

/*
 * Copies the keys and included values in some lanes of a leaf's group, each to
 * the entry whose position is its slot.  For more than a few plain keys,
 * copying whole columns is quicker than picking out the lanes.
 */
void
rtree_group_get_values(const RtreeNode *leaf, int group, uint32 lanes,
					   void *entries)
{
	const RtreeNodeFormat *format = leaf->format;
	const char *base = rtree_group(leaf, group);
	char *first =
		(char *) rtree_entry_at(format, entries, (int64) group * RT_LANES);
	size_t size = format->entry_size;

	if (format->ninclude > 0 || rtree_header(leaf)->fence_flags != 0 ||
		rt_count_lanes(lanes) < RT_LANES / 4)
	{
		while (lanes != 0)
		{
			int slot = group * RT_LANES + rt_next_lane(&lanes);

			rtree_node_get(leaf, slot, rtree_entry_at(format, entries, slot));
		}
		return;
	}

	for (int lane = 0; lane < RT_LANES; lane++)
	{
		RtreeEntry *entry = (RtreeEntry *) (first + lane * size);

		entry->flags = entry->include_nulls = 0;
	}
	for (int c = 0; c < format->ncoords; c++)
		scatter_column(base + format->coord_at[c], format->coord_is_float4[c],
					   (char *) &((RtreeEntry *) first)->coords[c], size);
}

static void
get_full_group(const RtreeNode *leaf, int group, void *entries)
{
	rtree_group_get_values(leaf, group, RT_ALL_LANES, entries);
	for (int slot = group * RT_LANES; slot < (group + 1) * RT_LANES; slot++)
	{
		RtreeEntry *entry = rtree_entry_at(leaf->format, entries, slot);

		entry->block = rtree_slot_block(leaf, slot);
		entry->offset = rtree_slot_position(leaf, slot);
	}
}

/*
 * Copies every entry, in slot order, and returns how many there are.  There
 * must be room for the format's capacity, whatever M is.
 */
int
rtree_node_get_all(const RtreeNode *node, void *entries)
{
	const RtreeNodeFormat *format = node->format;
	int count = 0;

	for (int g = 0; g < format->ngroups; g++)
	{
		uint32 lanes = rtree_used_lanes(node)[g];

		/* As in most splits: no slot is vacant so far. */
		if (format->is_leaf && count == g * RT_LANES && lanes == RT_ALL_LANES)
		{
			get_full_group(node, g, entries);
			count += RT_LANES;
			continue;
		}
		while (lanes != 0)
			rtree_node_get(node, g * RT_LANES + rt_next_lane(&lanes),
						   rtree_entry_at(format, entries, count++));
	}
	return count;
}

void
rtree_slot_box(const RtreeNode *node, int slot, RtBox *box)
{
	RtreeEntryBuffer key;

	get_key(node, slot, &key.entry);
	rtree_entry_box(node->format, &key.entry, box);
}

/* A downlink's coordinates are its box, so each can be taken by itself. */
static void
union_of_downlinks(const RtreeNode *node, int group, RtBox *box)
{
	const RtreeNodeFormat *format = node->format;
	const char *base = rtree_group(node, group);
	uint32 used = rtree_used_lanes(node)[group];

	box->flags = 0;
	for (uint32 lanes = used; lanes != 0;)
		box->flags |=
			((const uint32 *) (base + format->flags_at))[rt_next_lane(&lanes)];
	for (int d = 0; d < format->ndims; d++)
	{
		RtInterval side = RT_EMPTY_INTERVAL;

		for (uint32 lanes = used; lanes != 0;)
		{
			int lane = rt_next_lane(&lanes);

			side.lo = rt_min(side.lo, slot_coord(format, base, 2 * d, lane));
			side.hi =
				rt_max(side.hi, slot_coord(format, base, 2 * d + 1, lane));
		}
		box->side[d] = side;
	}
}

static inline bool
has_only_plain_keys(const RtreeNode *leaf, int group)
{
	const uint16 *bits = rtree_kind_bits(leaf, group, 0);
	uint32 odd = 0;

	for (int i = 0; i < 2 * leaf->format->ncolumns; i++)
		odd |= bits[i];
	return (odd & rtree_used_lanes(leaf)[group]) == 0;
}

/* A dimension at a time.  A key's ends may be either way round. */
static void
union_of_plain_keys(const RtreeNode *leaf, int group, RtBox *box)
{
	const RtreeNodeFormat *format = leaf->format;
	const char *base = rtree_group(leaf, group);

	box->flags = 0;
	for (int d = 0; d < format->ndims; d++)
	{
		const int one = format->coord_of[d][RT_LO];
		const int other = format->coord_of[d][RT_HI];
		RtInterval side = RT_EMPTY_INTERVAL;

		for (uint32 lanes = rtree_used_lanes(leaf)[group]; lanes != 0;)
		{
			int lane = rt_next_lane(&lanes);
			double a = slot_coord(format, base, one, lane);
			double b = slot_coord(format, base, other, lane);

			side.lo = rt_min(side.lo, rt_min(a, b));
			side.hi = rt_max(side.hi, rt_max(a, b));
		}
		box->side[d] = side;
	}
}

static void
union_of_any_keys(const RtreeNode *leaf, int group, RtBox *box)
{
	int ndims = leaf->format->ndims;

	rt_box_clear(box, ndims);
	for (uint32 lanes = rtree_used_lanes(leaf)[group]; lanes != 0;)
	{
		RtBox entry;

		rtree_slot_box(leaf, group * RT_LANES + rt_next_lane(&lanes), &entry);
		rt_box_extend(box, &entry, ndims);
	}
}

/* The least box around a group's entries, whatever the directory says. */
void
rtree_group_box(const RtreeNode *node, int group, RtBox *box)
{
	if (!node->format->is_leaf)
		union_of_downlinks(node, group, box);
	else if (has_only_plain_keys(node, group))
		union_of_plain_keys(node, group, box);
	else
		union_of_any_keys(node, group, box);
}

void
rtree_node_fence(const RtreeNode *node, RtBox *fence)
{
	const RtreeNodeHeader *header = rtree_header(node);

	fence->flags = header->fence_flags;
	for (int d = 0; d < node->format->ndims; d++)
		fence->side[d] = header->fence[d];
}

/* The least box around the entries, whatever the fence says. */
void
rtree_node_tight_box(const RtreeNode *node, RtBox *box)
{
	rt_box_clear(box, node->format->ndims);
	for (int g = 0; g < node->format->ngroups; g++)
	{
		RtBox group;

		rtree_group_box(node, g, &group);
		rt_box_extend(box, &group, node->format->ndims);
	}
}

/* The entry that this node should have in its parent. */
void
rtree_node_downlink(const RtreeNode *node, RtreeEntry *downlink)
{
	const RtreeNodeHeader *header = rtree_header(node);

	downlink->block = node->block;
	downlink->generation = header->generation;
	downlink->flags = header->fence_flags;
	downlink->include_nulls = 0;
	memcpy(downlink->coords, header->fence,
		   node->format->ndims * sizeof(RtInterval));
}
