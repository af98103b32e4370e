/*
 * sample.c
 *	  Samples boxes at random, and keeps the unusual ones too.
 *
 * A box is drawn if the hash of its id is below a bar, which comes down when
 * the sample is full.  A hundred world-wide boxes among millions would slip
 * through, and then spoil every cell.  So the longest in each dimension are
 * also kept, and the first to show each flag or its absence.  So are the
 * outermost, for a curve's grid to lie where it would with all boxes in view.
 *
 * The slots hold the boxes drawn, then the holders of records (the longest and
 * the outermost), then the flagged ones.
 */
#include "core/pack/sample.h"

struct RtSample
{
	int ndims;
	int room;
	int ndrawn;
	int nflagged;
	uint64_t bar;
	uint32_t flags_set;				/* in some box of the flagged slots */
	uint32_t flags_clear;			/* likewise */
	double record[RT_MOST_RECORDS]; /* -Infinity while a slot is empty */
	int shortest[RT_MAX_DIMS];		/* among each dimension's long slots */
	uint64_t ids[];					/* then the sides, then the flags */
};

static inline int
count_slots(int room)
{
	return room + RT_MOST_UNUSUAL;
}

static RtBoxList
all_slots(RtSample *sample)
{
	int nslots = count_slots(sample->room);
	RtBoxList slots = {sample->ndims, nslots,
					   .sides = (RtInterval *) (sample->ids + nslots)};

	slots.flags = (uint32_t *) rt_list_sides(&slots, nslots);
	return slots;
}

size_t
rt_sample_size(int ndims, int room)
{
	return sizeof(RtSample) +
		   count_slots(room) * (sizeof(uint64_t) + ndims * sizeof(RtInterval) +
								sizeof(uint32_t));
}

void
rt_sample_init(RtSample *sample, int ndims, int room)
{
	*sample = (RtSample){.ndims = ndims, .room = room, .bar = UINT64_MAX};
	for (int d = 0; d < ndims; d++)
		sample->shortest[d] = d;
	for (int i = 0; i < RT_MOST_RECORDS; i++)
		sample->record[i] = -INFINITY;
}

static inline uint64_t
lot_of(uint64_t id)
{
	id *= UINT64_C(0x9E3779B97F4A7C15);
	return (id ^ id >> 32) * UINT64_C(0xD6E8FEB86659FD93);
}

static void
put(RtSample *sample, int slot, const RtBox *box, uint64_t id)
{
	RtBoxList slots = all_slots(sample);
	RtInterval *sides = rt_list_sides(&slots, slot);

	sample->ids[slot] = id;
	slots.flags[slot] = box->flags;
	for (int d = 0; d < sample->ndims; d++)
		sides[d] = box->side[d];
}

static uint64_t
get(RtSample *sample, int slot, RtBox *box)
{
	RtBoxList slots = all_slots(sample);
	const RtInterval *sides = rt_list_sides(&slots, slot);

	box->flags = slots.flags[slot];
	for (int d = 0; d < sample->ndims; d++)
		box->side[d] = sides[d];
	return sample->ids[slot];
}

static inline bool
try_record(RtSample *sample, int i, double score, const RtBox *box, uint64_t id)
{
	if (!(score > sample->record[i]))
		return false;
	sample->record[i] = score;
	put(sample, sample->room + i, box, id);
	return true;
}

/* Dimension d has the long slots d, d + ndims, and so on. */
static inline bool
try_long(RtSample *sample, int dim, const RtBox *box, uint64_t id)
{
	int *shortest = &sample->shortest[dim];
	double length = box->side[dim].hi - box->side[dim].lo;

	if (length <= 0 || !try_record(sample, *shortest, length, box, id))
		return false;
	for (int i = dim; i < RT_MOST_LONG; i += sample->ndims)
	{
		if (sample->record[i] < sample->record[*shortest])
			*shortest = i;
	}
	return true;
}

static inline void
keep_if_unusual(RtSample *sample, const RtBox *box, uint64_t id)
{
	if ((box->flags & ~sample->flags_set) != 0 ||
		(~box->flags & ~sample->flags_clear) != 0)
	{
		sample->flags_set |= box->flags;
		sample->flags_clear |= ~box->flags;
		put(sample, sample->room + RT_MOST_RECORDS + sample->nflagged++, box,
			id);
		return;
	}
	for (int d = 0; d < sample->ndims; d++)
	{
		int outermost = RT_MOST_LONG + 2 * d;

		if (try_record(sample, outermost, -box->side[d].lo, box, id) ||
			try_record(sample, outermost + 1, box->side[d].hi, box, id) ||
			try_long(sample, d, box, id))
			return;
	}
}

static void
lower_bar(RtSample *sample, uint64_t bar)
{
	int ndrawn = sample->ndrawn;

	sample->bar = bar;
	sample->ndrawn = 0;
	for (int slot = 0; slot < ndrawn; slot++)
	{
		RtBox box;
		uint64_t id = get(sample, slot, &box);

		if (lot_of(id) < bar)
			put(sample, sample->ndrawn++, &box, id);
		else
			keep_if_unusual(sample, &box, id);
	}
}

void
rt_sample_add(RtSample *sample, const RtBox *box, uint64_t id)
{
	if (lot_of(id) >= sample->bar)
	{
		keep_if_unusual(sample, box, id);
		return;
	}
	put(sample, sample->ndrawn++, box, id);
	while (sample->ndrawn == sample->room)
		lower_bar(sample, sample->bar / 3 * 2);
}

const uint64_t *
rt_sample_finish(RtSample *sample, RtBoxList *boxes)
{
	*boxes = all_slots(sample);
	boxes->count = sample->ndrawn;
	for (int i = 0; i < RT_MOST_RECORDS + sample->nflagged; i++)
	{
		RtBox box;

		if (i >= RT_MOST_RECORDS || sample->record[i] > -INFINITY)
			put(sample, boxes->count++, &box,
				get(sample, sample->room + i, &box));
	}
	return sample->ids;
}

void
rt_sample_merge(RtSample *sample, RtSample *other)
{
	RtBoxList boxes;

	if (other->bar < sample->bar)
		lower_bar(sample, other->bar);
	rt_sample_finish(other, &boxes);
	for (int slot = 0; slot < boxes.count; slot++)
	{
		RtBox box;

		rt_sample_add(sample, &box, get(other, slot, &box));
	}
}
