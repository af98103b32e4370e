/*
 * fuzz_page.c
 *	  A libFuzzer target for the page reader and the checker.
 *
 * An input is a key shape, a query, entries for a page, and damage to it.  The
 * checker must accept the page before the damage.  Afterwards no reader may go
 * out of bounds, and if the checker still accepts the page, a search of it must
 * find just what a look at each entry finds.
 */
#include "postgres.h"

#include "inspect/check/node.h"
#include "tree/search/array.h"
#include "tree/search/match.h"

#define REQUIRE(condition) ((condition) ? (void) 0 : abort())

extern int LLVMFuzzerTestOneInput(const uint8 *data, size_t size);

typedef struct Input
{
	const uint8 *next;
	const uint8 *end;
} Input;

/* These stand in for the server, and for the rest of the library. */
const RtKernel *rtree_kernel = &rt_kernel_scalar;

void
PageInit(Page page, Size pageSize, Size specialSize)
{
	PageHeader header = (PageHeader) page;

	memset(page, 0, pageSize);
	header->pd_upper = header->pd_special = pageSize - specialSize;
}

/* No key here is an array. */
bool
rtree_array_bind(const RtreeQuery *query, RtreeCondition *condition,
				 ScanKey key)
{
	abort();
}

bool
rtree_array_charge(RtreeArray *array, int npages, int nrows)
{
	abort();
}

bool
rtree_array_prepare_if_due(const RtreeQuery *query, RtreeCondition *condition)
{
	abort();
}

static uint8
take(Input *input)
{
	return input->next < input->end ? *input->next++ : 0;
}

/* Few values, so that they often coincide; each is exact as a float4. */
static double
take_coord(Input *input)
{
	int8 byte = (int8) take(input);

	return byte == PG_INT8_MIN	 ? -INFINITY
		   : byte == PG_INT8_MAX ? INFINITY
								 : byte / 4.0;
}

static RtInterval
take_interval(Input *input)
{
	double a = take_coord(input);
	double b = take_coord(input);

	return (RtInterval){rt_min(a, b), rt_max(a, b)};
}

/* A condition's argument is a window, and it wants the keys that overlap it. */
static void
prepare_overlap(const RtreeColumn *column, ScanKey key, RtFilter *filter)
{
	const RtInterval *window = (RtInterval *) DatumGetPointer(key->sk_argument);

	for (int d = 0; d < column->ndims; d++)
	{
		filter->reach[d] = window[d];
		filter->limit[d][RT_LO].hi = window[d].hi;
		filter->limit[d][RT_HI].lo = window[d].lo;
	}
}

static bool
take_index(Input *input, RtreeIndex *index)
{
	RtreeKeyShape *shape = &index->file.meta.shape;
	int ndims = 0;

	shape->ncolumns = 1 + take(input) % RT_MAX_COLUMNS;
	for (int c = 0; c < shape->ncolumns; c++)
	{
		uint8 byte = take(input);

		shape->column[c] = (RtreeColumnShape){1 + byte % 8, (byte >> 3) & 1,
											  (byte >> 4) & 1, 0};
		index->column[c].ndims = shape->column[c].ndims;
		index->column[c].is_point = shape->column[c].is_point;
		index->column[c].prepare_filter = prepare_overlap;
		ndims += shape->column[c].ndims;
	}
	shape->ninclude = take(input) % 4;
	for (int i = 0; i < shape->ninclude; i++)
		shape->include_length[i] = 1 + take(input);

	return ndims <= RT_MAX_DIMS &&
		   rtree_format_init(&index->file.leaf, shape, true, 0, 0) &&
		   rtree_format_init(&index->file.inner, shape, false, 0, 0);
}

static void
add_entry(Input *input, RtreeNode *node)
{
	const RtreeNodeFormat *format = node->format;
	int slot = take(input) * 3 % rtree_format_capacity(format);
	uint8 kinds = take(input);
	RtreeEntryBuffer buffer = {0};
	RtreeEntry *entry = &buffer.entry;
	RtBox fence;

	entry->block = RTREE_ROOT_BLOCK + 1 + slot;
	entry->offset = 1;
	entry->flags = RT_FLAG(kinds / 4 % format->ncolumns, kinds % 4);
	for (int d = 0; d < format->ndims; d++)
	{
		RtInterval side = take_interval(input);

		entry->coords[format->coord_of[d][RT_LO]] = side.lo;
		entry->coords[format->coord_of[d][RT_HI]] = side.hi;
	}

	if (format->is_leaf && rtree_slot_is_used(node, slot))
	{
		uint16 lanes[RTREE_MAX_GROUPS] = {0};

		lanes[slot / RT_LANES] = 1U << slot % RT_LANES;
		rtree_node_remove(node, lanes);
	}
	rtree_node_put(node, slot, entry);
	rtree_node_tight_box(node, &fence);
	rtree_node_set_fence(node, &fence);
}

/* Whether a slot matches, judged from its entry alone. */
static bool
slot_matches(const RtreeNode *node, int slot, ScanKey key)
{
	const RtreeNodeFormat *format = node->format;
	const RtInterval *window = (RtInterval *) DatumGetPointer(key->sk_argument);
	int column = key->sk_attno - 1;
	int first = format->first_dim[column];
	RtreeEntryBuffer buffer;
	const RtreeEntry *entry = &buffer.entry;

	rtree_node_get(node, slot, &buffer.entry);
	if (key->sk_flags & SK_SEARCHNULL)
		return (entry->flags & RT_FLAG(column, RT_KIND_NULL)) != 0;
	if (format->is_leaf && rt_kind_of(entry->flags, column) != RT_KIND_PLAIN)
		return false;

	for (int d = first; d < format->first_dim[column + 1]; d++)
	{
		if (entry->coords[format->coord_of[d][RT_LO]] > window[d - first].hi ||
			entry->coords[format->coord_of[d][RT_HI]] < window[d - first].lo)
			return false;
	}
	return true;
}

static void
read_page(RtreeIndex *index, const RtreeNode *node, ScanKey key)
{
	bool is_sound = rtree_contents_fault(node) == NULL;
	char *entries = malloc((size_t) rtree_format_capacity(node->format) *
						   node->format->entry_size);
	RtreeKeyDesc desc = {&index->file.leaf, &index->file.inner, index->column,
						 &key->sk_subtype};
	RtreeCondition condition = {0};
	RtreeQuery query = {
		.desc = &desc, .nconditions = 1, .conditions = &condition};
	uint16 slots[RTREE_MAX_SLOTS];
	int count = rtree_node_slots(node, slots);
	RtreeMatches matches;

	REQUIRE(rtree_node_get_all(node, entries) == count);
	free(entries);
	rtree_query_prepare(&query, key);
	rtree_match_node(&query, node, &matches);

	for (int i = 0; i < count; i++)
	{
		int group = slots[i] / RT_LANES;
		bool is_found = ((matches.groups >> group) & 1) &&
						((matches.lanes[group] >> slots[i] % RT_LANES) & 1);

		if (!node->format->is_leaf)
			(void) rtree_downlink_fault(node, slots[i], node);
		REQUIRE(!is_sound || is_found == slot_matches(node, slots[i], key));
	}
}

int
LLVMFuzzerTestOneInput(const uint8 *data, size_t size)
{
	Input input = {data, data + size};
	RtreeIndex index = {0};
	RtInterval window[RT_MAX_DIMS];
	ScanKeyData key = {.sk_subtype = 1, .sk_argument = PointerGetDatum(window)};
	RtreeNode node;
	int level;

	if (!take_index(&input, &index))
		return 0;
	key.sk_attno =
		(AttrNumber) (1 + take(&input) % index.file.meta.shape.ncolumns);
	key.sk_flags = take(&input) % 8 == 7 ? SK_ISNULL | SK_SEARCHNULL : 0;
	for (int d = 0; d < index.column[key.sk_attno - 1].ndims; d++)
		window[d] = take_interval(&input);

	/* A page of its own on the heap, where the sanitizer guards both ends. */
	level = take(&input) % 2;
	rtree_node_wrap(&node, NULL, malloc(BLCKSZ), RTREE_ROOT_BLOCK);
	rtree_node_init(&node, rtree_format_at(&index.file, level), level);
	for (int count = 1 + take(&input) % 32; count > 0; count--)
		add_entry(&input, &node);
	REQUIRE(rtree_node_fault(&index.file, node.page) == NULL);
	REQUIRE(rtree_contents_fault(&node) == NULL);

	while (input.next < input.end)
	{
		int offset = take(&input);

		offset = (offset + 256 * take(&input)) % BLCKSZ;
		node.page[offset] = (char) take(&input);
	}
	if (rtree_node_fault(&index.file, node.page) == NULL)
	{
		node.format = rtree_format_at(&index.file, rtree_header(&node)->level);
		read_page(&index, &node, &key);
	}
	free(node.page);
	return 0;
}
