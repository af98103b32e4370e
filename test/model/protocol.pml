/*
 * protocol.pml
 *	  The locking protocol of src/tree/README.md, for spin.
 *
 * The environment's SCENE picks a starting tree and who works on it, and BROKEN
 * picks a rule to leave out, so that one verifier serves for every run.
 */

/* The rules, each with a scene in which breaking it must show. */
#define SCAN_GOES_RIGHT 1 /* scene 1 */
#define INSERT_CHECKS_FENCE 2 /* scene 9 */
#define WIDEN_CHECKS_FENCE 3 /* scene 9 */
#define INSERT_AVOIDS_RETIRED 4 /* scene 5 */
#define PARENT_IS_RECHECKED 5 /* scene 3 */
#define PARENT_BEFORE_CHILD 6 /* scene 2 */
#define VACUUM_CHASES_SPLITS 7 /* scene 4 */
#define RIGHT_INHERITS_STAMP 8 /* scene 8 */
#define VACUUM_CLEANS_RETIRED 9 /* scene 5 */
#define MAP_CHECKS_TURNOVER 10 /* scene 5 */
#define MARK_CHECKS_TURNOVER 11 /* scene 5 */
#define SPLIT_RAISES_TURNOVER 12 /* scene 4 */
#define REUSE_WAITS 13 /* scene 2 */
#define XID_READ_AFTER_UNLINK 14 /* scene 2 */
#define REUSE_CONFLICTS 15 /* scene 6 */
#define ORPHAN_HAS_NOT_SPLIT 16 /* scene 7 */
#define WIDENING_PASSES_LOCKS 17 /* scene 10 */
#define INHERITED_LOCKS_PASS_ON 18 /* scene 10 */
#define INHERITED_LOCKS_ARE_JOINED 19 /* scene 11 */
#define SPLIT_SHARES_INHERITED_LOCKS 20 /* scene 12 */
#define SPLIT_COPIES_LOCKS 21 /* scene 15 */
#define ROOT_SPLIT_PASSES_LOCKS 22 /* scene 13 */
#define CONDENSE_PASSES_LOCKS 23 /* scene 14 */

#define SCENES 15

#include "pages.pml"
#include "scan.pml"
#include "insert.pml"
#include "vacuum.pml"

#define ALL_ROWS 127

inline add_node(p, node_level)
{
	init_node(p, node_level);
	nblocks = (p < nblocks -> nblocks : p + 1)
}

inline add_leaf(p, rows)
{
	add_node(p, 0);
	page[p].fence = rows | NOTHING;
	live_rows = live_rows | rows;
	for (ix : 0 .. 6)
	{
		if
		:: rows & 1 << ix -> found = free_slot(p); page[p].key[found] = 1 << ix
		:: else
		fi
	}
}

inline adopt(p, c)
{
	found = free_slot(p);
	set_downlink(p, found, c);
	page[p].fence = page[p].fence | page[c].fence
}

inline delete_rows(rows)
{
	dead_rows = rows;
	live_rows = live_rows & ~rows
}

byte scene;

init
{
	c_code { now.scene = atoi(getenv("SCENE")); now.broken = atoi(getenv("BROKEN")); };
	atomic
	{
		if
		:: scene == 1 ->
			/* Two inserters race to widen and split a lone leaf. */
			d_step { add_leaf(ROOT, 7) };
			run insert(1, 8);
			run insert(2, 16)
		:: scene == 2 || scene == 6 ->
			/* Leaves merge, the tree shortens, and splits reuse the pages. */
			d_step
			{
				add_node(ROOT, 1); add_leaf(1, 1); add_leaf(2, 6);
				adopt(ROOT, 1); adopt(ROOT, 2);
				on_standby = scene == 6
			};
			run insert(1, 8);
			run vacuum(2, 0)
		:: scene == 3 ->
			/* The same among inner nodes. */
			d_step
			{
				add_node(ROOT, 2); add_node(1, 1); add_node(2, 1);
				add_leaf(3, 7); add_leaf(4, 8);
				adopt(1, 3); adopt(2, 4); adopt(ROOT, 1); adopt(ROOT, 2)
			};
			run insert(1, 16);
			run vacuum(1, 0)
		:: scene == 4 || scene == 8 ->
			/* Splits move a dead row to blocks that VACUUM has passed. */
			d_step
			{
				add_node(ROOT, 1); add_leaf(3, 7); adopt(ROOT, 3);
				delete_rows(4)
			};
			run insert(1, (scene == 4 -> 8 : 8 | 16 | 32));
			run vacuum(0, 0)
		:: scene == 5 ->
			/* A dead row is copied by a condense, removed, and its TID used again. */
			d_step
			{
				add_node(ROOT, 1); add_leaf(1, 3); add_leaf(2, 4);
				adopt(ROOT, 1); adopt(ROOT, 2);
				delete_rows(2)
			};
			run insert(1, 2);
			run vacuum(1, 1)
		:: scene == 7 ->
			/* Leaves split, and then their full parent, while VACUUM takes one for an orphan. */
			d_step
			{
				add_node(ROOT, 1); add_leaf(1, 7); add_leaf(2, 56);
				adopt(ROOT, 1); adopt(ROOT, 2)
			};
			run insert(1, 64);
			run confirm_orphan(1)
		:: scene == 9 ->
			/* VACUUM tightens what an insert has widened or counts on. */
			d_step
			{
				add_node(ROOT, 1); add_leaf(1, 3); add_leaf(2, 12);
				page[1].fence = page[1].fence | 32;
				adopt(ROOT, 1); adopt(ROOT, 2)
			};
			run insert(1, 16 | 32);
			run vacuum(2, 0)
		:: scene == 10 || scene == 11 ->
			/* Two levels widen to a place where a serializable scan found nothing. */
			d_step
			{
				add_node(ROOT, 2); add_node(1, 1); add_leaf(2, 1);
				adopt(1, 2); adopt(ROOT, 1);
				is_read_by_other = scene == 11
			};
			run insert(1, 16);
			run insert(2, 32)
		:: scene == 12 || scene == 15 ->
			/* A leaf that the scan passed by, or read, splits. */
			d_step
			{
				add_node(ROOT, 1); add_leaf(1, 7);
				page[1].fence = page[1].fence | (scene == 15 -> 16 : 0);
				adopt(ROOT, 1)
			};
			run insert(1, 16);
			run insert(2, 8)
		:: scene == 13 ->
			/* The root that the scan read splits. */
			d_step { add_leaf(ROOT, 7) };
			run insert(1, 16);
			run insert(2, 8)
		:: scene == 14 ->
			/* The leaves that it read or passed by are merged. */
			d_step
			{
				add_node(ROOT, 1); add_leaf(1, 1); add_leaf(2, 2);
				adopt(ROOT, 1); adopt(ROOT, 2);
				page[ROOT].fence = page[ROOT].fence | 16
			};
			run insert(1, 16);
			run vacuum(2, 0)
		fi;
		serializable = scene >= 10;
		run scan((scene == 8 -> 0 : (serializable -> 16 | 32 : ALL_ROWS)))
	}
}
