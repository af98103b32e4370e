/*
 * pages.pml
 *	  The model's pages, locks, snapshots and page reuse.
 *
 * A box is a set of rows, as a bit mask, and a row's key is its own bit.  What
 * is done under one share lock is one step.  So is each WAL record, and the
 * tree is checked after every one, which covers a crash at any moment.
 */

#define PAGES 9
#define M 3
#define HEIGHT 3
#define ROOT 0
#define NONE 255

#define FREE 0
#define LIVE 1
#define RETIRED 2

typedef Page
{
	byte status;
	byte level;
	byte generation;
	byte right;
	bit stamped;	/* split during this VACUUM's cycle */
	byte turnover;
	byte fence;
	byte retire_xid;	/* zero until it is recorded */
	byte inherits_from;
	byte dead;		/* slots marked dead */
	byte key[M];	/* zero in an unused slot */
	byte child[M];
	byte child_generation[M]
}

Page page[PAGES];
bit locked[PAGES];
byte nblocks;
bit in_cycle;

byte live_rows;		/* committed, and not deleted */
byte dead_rows;		/* deleted before any snapshot was taken */
byte vacuumed_rows;	/* gone from the heap, whose page is now all-visible */

#define BACKENDS 3
#define SCANNER 0
byte next_xid = 1;
byte xmin[BACKENDS];	/* zero without a snapshot */
bit on_standby;		/* the scanner's snapshot holds nothing back */
bit cancelled;		/* by a recovery conflict */

/* Predicate locks, all of them the scanner's. */
bit serializable;
bit is_read_by_other;	/* some other scan has a lock on every page */
bit is_read[PAGES];
bit inherited_lock[PAGES];
bit scan_is_over;
byte wanted_rows;	/* by the scan, once it has begun */
byte unnoticed_rows;	/* inserted without a conflict, and not yet seen by the scan */

/* The one rule that this run breaks, if any. */
byte broken;
#define keeps(rule) (broken != rule)

/* Scratch, used only within a step. */
hidden byte ix, jx, kx, found, above, pending, rows_seen;
hidden byte todo[PAGES];

#define covers(outer, inner) (((inner) & ~(outer)) == 0)
#define used(p, s) (page[p].key[s] != 0 -> 1 : 0)
#define count(p) (used(p, 0) + used(p, 1) + used(p, 2))
#define tight(p) (page[p].key[0] | page[p].key[1] | page[p].key[2])
#define links(p, s, c) (page[p].key[s] != 0 && page[p].child[s] == c)
#define slot_of(p, c) (links(p, 0, c) -> 0 : (links(p, 1, c) -> 1 : (links(p, 2, c) -> 2 : NONE)))
#define free_slot(p) (page[p].key[0] == 0 -> 0 : (page[p].key[1] == 0 -> 1 : 2))

/* An empty node's box holds this, so that its downlink's slot stays in use. */
#define NOTHING 128

inline lock(p)
{
	d_step { !locked[p]; locked[p] = 1 }
}

inline clear_slot(p, s)
{
	page[p].key[s] = 0;
	page[p].child[s] = 0;
	page[p].child_generation[s] = 0;
	page[p].dead = page[p].dead & ~(1 << s)
}

inline init_node(p, node_level)
{
	page[p].status = LIVE;
	page[p].level = node_level;
	page[p].generation = 0;
	page[p].right = NONE;
	page[p].stamped = 0;
	page[p].turnover = 0;
	page[p].fence = NOTHING;
	page[p].retire_xid = 0;
	page[p].inherits_from = NONE;
	for (kx : 0 .. M - 1) { clear_slot(p, kx) }
}

inline copy_entry(from, s, to)
{
	kx = free_slot(to);
	page[to].key[kx] = page[from].key[s];
	page[to].child[kx] = page[from].child[s];
	page[to].child_generation[kx] = page[from].child_generation[s];
	page[to].fence = page[to].fence | page[from].key[s]
}

inline copy_entries(from, to)
{
	for (jx : 0 .. M - 1)
	{
		if
		:: used(from, jx) -> copy_entry(from, jx, to)
		:: else
		fi
	}
}

inline set_downlink(p, s, c)
{
	kx = s;
	page[p].key[kx] = page[c].fence;
	page[p].child[kx] = c;
	page[p].child_generation[kx] = page[c].generation
}

/* A real box also covers the space between its entries, where rows may come. */
#define space_of(p) (serializable -> page[p].fence : NOTHING)

#define inherits(p) (page[p].inherits_from != NONE && inherited_lock[page[p].inherits_from])

inline pass_down_locks(from, to)
{
	if
	:: is_read[from] || (is_read_by_other && inherits(from)) ->
		inherited_lock[from] = is_read[from] || keeps(INHERITED_LOCKS_ARE_JOINED);
		page[to].inherits_from = from
	:: !is_read[from] && !is_read_by_other && inherits(from) && keeps(INHERITED_LOCKS_PASS_ON) ->
		page[to].inherits_from = page[from].inherits_from
	:: else -> page[to].inherits_from = NONE
	fi
}

/* A row that the scan wants must conflict with its locks, or be seen by it. */
inline check_for_readers(leaf, new_row)
{
	if
	:: !is_read[leaf] && !inherits(leaf) ->
		page[leaf].inherits_from = NONE;
		unnoticed_rows = unnoticed_rows | (new_row & wanted_rows)
	:: else
	fi;
	assert(!(scan_is_over && unnoticed_rows))
}

/* What rtree_check verifies, with heapallindexed. */
inline check_tree()
{
	todo[0] = ROOT;
	pending = 1;
	rows_seen = 0;
	do
	:: pending > 0 ->
		pending--;
		above = todo[pending];
		assert(page[above].status == LIVE && covers(page[above].fence, tight(above)));
		for (ix : 0 .. M - 1)
		{
			if
			:: used(above, ix) && page[above].level > 0 ->
				jx = page[above].child[ix];
				assert(page[jx].level == page[above].level - 1 &&
					   page[jx].fence == page[above].key[ix] &&
					   page[jx].generation == page[above].child_generation[ix]);
				todo[pending] = jx;
				pending++
			:: used(above, ix) && page[above].level == 0 && !(page[above].dead & 1 << ix) ->
				assert(!(rows_seen & page[above].key[ix]));
				rows_seen = rows_seen | page[above].key[ix]
			:: else
			fi
		}
	:: else -> break
	od;
	assert(covers(rows_seen, live_rows))
}

#define holds_back(b, p) (xmin[b] != 0 && xmin[b] <= page[p].retire_xid)
#define is_needed(p) ((!on_standby && holds_back(SCANNER, p)) || holds_back(1, p) || holds_back(2, p))
#define is_reusable(p) (page[p].status == RETIRED && page[p].retire_xid != 0 && \
	(!keeps(REUSE_WAITS) || (page[p].retire_xid < next_xid && !is_needed(p))))

/* Locks the lowest page to be had, or else gives NONE. */
inline allocate(p)
{
	p = NONE;
	for (ix : 1 .. PAGES - 1)
	{
		if
		:: p == NONE && !locked[ix] && (page[ix].status == FREE || is_reusable(ix)) ->
			p = ix;
			locked[ix] = 1;
			cancelled = cancelled || (on_standby && keeps(REUSE_CONFLICTS) &&
				page[ix].status == RETIRED && holds_back(SCANNER, ix));
			page[ix].status = FREE;
			nblocks = (ix < nblocks -> nblocks : ix + 1)
		:: else
		fi
	}
}
