/*
 * format.c
 *	  Lays out a page for a key shape.
 *
 * Stored indexes depend on every step here.
 */
#include "postgres.h"

#include "storage/format.h"

StaticAssertDecl(sizeof(RtreeMeta) == 128, "the metapage's layout changed");
StaticAssertDecl(offsetof(RtreeNodeHeader, fence) == 32,
				 "the node header's layout changed");

#define GROUP_ALIGNMENT 64

/* Returns the offset, and moves it past that many bytes. */
static int
take(int *offset, size_t size)
{
	int start = *offset;

	*offset += (int) size;
	return start;
}

static void
add_coordinate(RtreeNodeFormat *format, int *offset, bool is_float4)
{
	format->coord_is_float4[format->ncoords] = is_float4;
	format->coord_at[format->ncoords++] =
		take(offset, RT_LANES * (is_float4 ? sizeof(float) : sizeof(double)));
}

static void
lay_out_column(RtreeNodeFormat *format, const RtreeKeyShape *shape, int c,
			   int *offset)
{
	const RtreeColumnShape *column = &shape->column[c];
	int traits = shape->traits[c];
	int nends = format->is_leaf && column->is_point ? 1 : 2;

	for (int d = 0; d < column->ndims; d++)
	{
		int dim = format->ndims++;
		bool is_float4 = column->is_float4 || (d == column->ndims - 1 &&
											   (traits & RT_TRAIT_LAST_FLOAT4));

		format->column_of[dim] = c;
		format->weight_of[dim] = 1;
		format->unit_of[dim] =
			(traits & RT_TRAIT_OWN_UNITS) ? dim : format->first_dim[c];
		format->coord_of[dim][RT_LO] = format->ncoords;
		format->coord_of[dim][RT_HI] = format->ncoords + nends - 1;
		for (int end = 0; end < nends; end++)
			add_coordinate(format, offset, is_float4);
	}
	if (nends == 1 && (traits & RT_TRAIT_TAIL))
	{
		format->tail_of[c] = format->ncoords;
		add_coordinate(format, offset, true);
	}
	format->first_dim[c + 1] = format->ndims;
}

static void
lay_out_group(RtreeNodeFormat *format, const RtreeKeyShape *shape)
{
	int offset = 0;
	int include_size = 0;

	for (int c = 0; c < shape->ncolumns; c++)
		lay_out_column(format, shape, c, &offset);

	format->block_at = take(&offset, RT_LANES * sizeof(uint32));
	if (format->is_leaf)
		format->position_at = take(&offset, RT_LANES * sizeof(uint16));
	else
	{
		format->position_at = take(&offset, RT_LANES * sizeof(uint32));
		format->flags_at = take(&offset, RT_LANES * sizeof(uint32));
	}
	for (int i = 0; i < format->ninclude; i++)
	{
		size_t length = shape->include_length[i];

		format->include_length[i] = length;
		format->include_at[i] = take(&offset, RT_LANES * length);
		include_size += (int) length;
	}
	format->group_size = offset;
	format->entry_size =
		(int) (4 * sizeof(uint32) + format->ncoords * sizeof(double) +
			   TYPEALIGN(sizeof(double), include_size));
}

static void
lay_out_page(RtreeNodeFormat *format, size_t ngroups)
{
	size_t ndims = format->ndims;
	size_t leaf_masks = format->is_leaf ? ngroups * sizeof(uint16) : 0;
	int offset = SizeOfPageHeaderData + offsetof(RtreeNodeHeader, fence);

	take(&offset, ndims * sizeof(RtInterval));
	format->ngroups = (int) ngroups;
	format->used_at = take(&offset, ngroups * sizeof(uint16));
	format->dead_at = take(&offset, leaf_masks);
	offset = INTALIGN(offset);
	format->directory_at = take(&offset, ngroups * 2 * ndims * sizeof(float));
	format->dir_flags_at = take(&offset, ngroups * sizeof(uint32));
	format->kinds_at = take(&offset, leaf_masks * 2 * format->ncolumns);
	format->nulls_at = take(&offset, leaf_masks * format->ninclude);
	format->groups_at = TYPEALIGN(GROUP_ALIGNMENT, offset);
	format->end_at = format->groups_at + format->ngroups * format->group_size;
}

bool
rtree_format_init(RtreeNodeFormat *format, const RtreeKeyShape *shape,
				  bool is_leaf, int max_entries, int min_entries)
{
	int ngroups = RTREE_MAX_GROUPS;

	memset(format, 0, sizeof(*format));
	format->is_leaf = is_leaf;
	format->ncolumns = shape->ncolumns;
	format->ninclude = is_leaf ? shape->ninclude : 0;
	lay_out_group(format, shape);
	do
		lay_out_page(format, ngroups);
	while (format->end_at > BLCKSZ && --ngroups > 0);
	if (ngroups == 0)
		return false;

	format->max_entries = rtree_format_capacity(format);
	if (max_entries != 0)
		format->max_entries = Min(max_entries, format->max_entries);
	if (min_entries == 0)
		min_entries = Max(RTREE_LEAST_MIN_ENTRIES, format->max_entries * 2 / 5);
	format->min_entries = Min(min_entries, format->max_entries / 2);
	return true;
}

/* An index is of format 1 for as long as release 1.0 can read it. */
uint32
rtree_format_version(const RtreeKeyShape *shape)
{
	for (int c = 0; c < RT_MAX_COLUMNS; c++)
	{
		if (shape->column[c].encoding > 1 || shape->traits[c] != 0)
			return 2;
	}
	return shape->slotted != 0 ? 2 : 1;
}
