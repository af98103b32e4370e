/*
 * cells.c
 *	  Packs any number of entries in bounded memory.
 *
 * The packer makes its first cuts on a sample.  The entries are dealt out among
 * the cells that result, each cell is packed into whole subtrees, and then the
 * downlinks to those are packed.  Either step may need cells in its turn.
 */
#include "postgres.h"

#include "port/pg_bitutils.h"
#include "tree/build/builder.h"

/* A cell of this many entries is packed within the CPU's caches. */
#define BEST_CELL_SIZE 150000

/* Cells come out uneven, so aim to fill only this much of the memory. */
#define CELL_FILL_PERCENT 75

/* Cells with fewer parents than this should each have a whole number. */
#define FEW_PARENTS 3

#define ENTRIES_A_DRAW 256
#define LEAST_SAMPLE_ROOM 32768

typedef struct Division
{
	const RtreeBuilder *builder;
	const RtCells *cells;
	RtreeSpool *spools;
} Division;

/* How many boxes to sample, out of about count. */
int
rtree_sample_room(const RtreeBuilder *builder, int64 count)
{
	int ndims = builder->file->leaf.ndims;
	Size each = rt_sample_size(ndims, 1) - rt_sample_size(ndims, 0);
	int64 wanted = Min(count / ENTRIES_A_DRAW, (int64) RT_MOST_CELLS * 1024);

	return (int) Min(Max(wanted, LEAST_SAMPLE_ROOM),
					 (int64) (builder->memory / 6 / each));
}

RtSample *
rtree_new_sample(const RtreeBuilder *builder, int64 count)
{
	int ndims = builder->file->leaf.ndims;
	int room = rtree_sample_room(builder, count);
	RtSample *sample = palloc(rt_sample_size(ndims, room));

	rt_sample_init(sample, ndims, room);
	return sample;
}

/* What the spools of all cells together may buffer. */
static Size
division_memory(const RtreeBuilder *builder)
{
	return builder->memory / 4;
}

static inline int64
divide_up(int64 a, int64 b)
{
	return (a + b - 1) / b;
}

/* How many nodes the entries will make, one level above their own. */
static int64
count_parents(const RtreeBuilder *builder, int level, int64 count)
{
	int64 each = (int64) rtree_build_target(builder, level) *
				 rtree_build_target(builder, level + 1);

	/* Mostly up: a cell a little too big for one makes two, half empty. */
	return (count + each * 4 / 5) / each;
}

static int
count_cells(const RtreeBuilder *builder, int level, int64 count, int nsampled,
			int least_cells)
{
	const RtreeNodeFormat *format = rtree_format_at(builder->file, level);
	int64 size =
		(int64) rtree_most_in_memory(builder, level) * CELL_FILL_PERCENT / 100;
	int64 ncells = Max(count / Min(size, BEST_CELL_SIZE) + 1, least_cells);
	int64 nparents = count_parents(builder, level, count);

	/* Every entry then passes as many boundaries, which the CPU can foresee. */
	ncells = (int64) pg_nextpower2_64(ncells);

	/* A cell has at least its boxes of the sample, and so will fill a node. */
	ncells = Min(ncells, nsampled / (format->min_entries + RT_MOST_UNUSUAL));
	ncells = Min(ncells, (int64) (division_memory(builder) / BLCKSZ));
	ncells = Max(2, Min(ncells, RT_MOST_CELLS));

	/*
	 * A parent with children from several cells would overlap its neighbours,
	 * and a cell of one and a half parents would make two thin ones.
	 */
	if (nparents >= 2 && nparents < FEW_PARENTS * ncells &&
		builder->method != RT_PACK_STR)
		ncells = divide_up(nparents, divide_up(nparents, ncells));
	return (int) ncells;
}

/*
 * Divides space for count entries of a level, given their sample.  The packer
 * may be NULL, to fit one to them.
 */
void
rtree_plan_cells(const RtreeBuilder *builder, const RtPacker *packer,
				 RtSample *sample, int level, int64 count, int least_cells,
				 RtCells *cells)
{
	RtBoxList boxes;
	const uint64 *ids = rt_sample_finish(sample, &boxes);
	int64 nnodes = count_parents(builder, level, count);
	RtPacker fitted;

	if (nnodes < 2)
		nnodes = count / rtree_build_target(builder, level);
	if (packer == NULL)
	{
		rt_packer_init(&fitted, builder->method, &boxes,
					   builder->file->leaf.unit_of, count,
					   rtree_build_target(builder, level));
		rtree_weigh_scale(&builder->file->leaf, &fitted.scale);
		packer = &fitted;
	}
	rt_cells_init(cells, packer, &boxes, ids, count, nnodes,
				  count_cells(builder, level, count, boxes.count, least_cells));
}

RtreeSpool *
rtree_new_cell_spools(const RtreeBuilder *builder, int level, int ncells)
{
	RtreeSpool *spools = palloc(ncells * sizeof(RtreeSpool));

	for (int c = 0; c < ncells; c++)
		rtree_spool_init(
			&spools[c], builder->file, level,
			Min(division_memory(builder) / ncells, RTREE_SPOOL_IO_SIZE / 2));
	return spools;
}

static void
deal_entries(const void *entries, int count, void *state)
{
	const Division *division = state;
	const RtreeNodeFormat *format = division->spools->format;

	for (int i = 0; i < count; i++)
	{
		const RtreeEntry *entry = rtree_entry_at(format, entries, i);
		RtBox box;
		int cell;

		rtree_entry_box(format, entry, &box);
		cell = rt_cell_of(division->cells, &box, rtree_entry_id(entry));
		rtree_entry_copy(format, rtree_spool_add(&division->spools[cell]),
						 entry);
	}
	if (division->builder->phase == RTREE_PHASE_DIVIDE)
		rtree_report_rows(division->builder, count);
}

/* Moves a spool's entries to the spools of their cells, and frees it. */
void
rtree_divide(const RtreeBuilder *builder, const RtCells *cells,
			 RtreeSpool *spool, RtreeSpool *cell_spools)
{
	Division division = {builder, cells, cell_spools};

	rtree_spool_visit(spool, deal_entries, &division);
	rtree_spool_free(spool);
	for (int c = 0; c < cells->ncells; c++)
		rtree_spool_spill(&cell_spools[c]);
}

/*
 * The highest level that cells of at least that many entries can be packed up
 * to: its nodes must get m entries, even if all below them have M.
 */
int
rtree_top_for_cells(const RtreeBuilder *builder, int level, int64 smallest)
{
	if (builder->method == RT_PACK_STR)
		return level;
	for (;; level++)
	{
		smallest /= rtree_format_at(builder->file, level)->max_entries;
		if (smallest < builder->file->inner.min_entries)
			return level;
	}
}

/*
 * Divides a spool among new ones and returns those, with their number.  A
 * packer of NULL is fitted; either way the one used is returned.
 */
static RtreeSpool *
divide_spool(RtreeBuilder *builder, const RtPacker *packer, RtreeSpool *spool,
			 RtPacker *used, int *ncells)
{
	RtCells *cells = palloc(sizeof(RtCells));
	RtreeSpool *spools;

	if (spool->sample == NULL)
		rtree_spool_sample(spool, rtree_new_sample(builder, spool->count));
	rtree_spool_spill(spool);
	rtree_plan_cells(builder, packer, spool->sample, spool->level, spool->count,
					 2, cells);
	pfree(spool->sample);

	spools = rtree_new_cell_spools(builder, spool->level, cells->ncells);
	rtree_divide(builder, cells, spool, spools);
	*used = cells->packer;
	*ncells = cells->ncells;
	pfree(cells);
	return spools;
}

/*
 * Makes a spool's entries into nodes, and those into nodes up to level top,
 * whose downlinks it adds to another spool.  There must be enough entries for
 * that (see rtree_top_for_cells).  With RTREE_UP_TO_ROOT the packer is NULL,
 * and so are the downlinks.  Frees the spool.
 */
void
rtree_pack_spool(RtreeBuilder *builder, const RtPacker *packer,
				 RtreeSpool *spool, int top, RtreeSpool *downlinks)
{
	bool fits = spool->count <= rtree_most_in_memory(builder, spool->level);
	int64 smallest = spool->count;
	RtreeSpool *spools;
	RtreeSpool upper;
	RtPacker used;
	int ncells;
	int cell_top;

	if (builder->phase == RTREE_PHASE_SCAN)
		rtree_begin_phase(builder, fits ? RTREE_PHASE_PACK : RTREE_PHASE_DIVIDE,
						  spool->count);
	if (fits)
	{
		rtree_pack_in_memory(builder, packer, spool, top, downlinks);
		return;
	}

	spools = divide_spool(builder, packer, spool, &used, &ncells);
	if (builder->phase == RTREE_PHASE_DIVIDE)
		rtree_begin_phase(builder, RTREE_PHASE_PACK, spool->count);
	for (int c = 0; c < ncells; c++)
		smallest = Min(smallest, spools[c].count);
	if (smallest == 0)
		elog(ERROR, "cannot divide the entries of an rtree");

	cell_top = Min(top, rtree_top_for_cells(builder, spool->level, smallest));
	rtree_spool_init(&upper, builder->file, cell_top + 1,
					 rtree_small_buffer(builder));
	for (int c = 0; c < ncells; c++)
		rtree_pack_spool(builder, &used, &spools[c], cell_top,
						 cell_top == top ? downlinks : &upper);
	pfree(spools);
	if (cell_top < top)
		rtree_pack_spool(builder, packer, &upper, top, downlinks);
}
