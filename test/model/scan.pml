/*
 * scan.pml
 *	  An index-only scan for a set of rows, which marks the dead ones it meets.
 */

#define STACK 8

inline push(to_block, to_generation, to_level)
{
	link_block[depth] = to_block;
	link_generation[depth] = to_generation;
	link_level[depth] = to_level;
	depth++
}

inline pop_link()
{
	depth--;
	p = link_block[depth];
	generation = link_generation[depth];
	assert(page[p].status != FREE && (p == ROOT || page[p].level == link_level[depth]));
	link_block[depth] = 0;
	link_generation[depth] = 0;
	link_level[depth] = 0;

	if
	:: p != ROOT && page[p].generation != generation && keeps(SCAN_GOES_RIGHT) ->
		assert(page[p].right != NONE);
		push(page[p].right, generation, page[p].level)
	:: else
	fi;
	generation = 0
}

inline visit()
{
	pop_link();
	is_read[p] = serializable;
	unnoticed_rows = unnoticed_rows & ~(page[p].level == 0 -> tight(p) : 0);
	for (ix : 0 .. M - 1)
	{
		if
		:: page[p].key[ix] & query && page[p].level > 0 ->
			push(page[p].child[ix], page[p].child_generation[ix], page[p].level - 1)
		:: page[p].key[ix] & query && page[p].level == 0 && !(page[p].dead & 1 << ix) ->
			assert(!(returned & visible & page[p].key[ix]));
			returned = returned | (page[p].key[ix] & visible);
			dead_met = dead_met | (page[p].key[ix] & dead_rows);
			dead_slots = dead_slots | (page[p].key[ix] & dead_rows -> 1 << ix : 0)
		:: else
		fi
	};
	turnover = (dead_met -> page[p].turnover : 0);
	p = (dead_met -> p : 0)
}

proctype scan(byte query)
{
	byte link_block[STACK], link_generation[STACK], link_level[STACK];
	byte depth, p, generation, visible, returned;
	byte dead_met, dead_slots, turnover;
	bit all_visible;

	d_step
	{
		xmin[SCANNER] = next_xid;
		visible = live_rows & query;
		wanted_rows = (serializable -> query : 0);
		push(ROOT, 0, 0)
	};
	do
	:: cancelled -> break
	:: d_step { !cancelled && depth > 0 && !locked[link_block[depth - 1]]; visit() };
		if
		:: dead_met ->
			/* The visibility map first, and then the turnover, without a lock. */
			all_visible = (dead_met & vacuumed_rows) != 0;
			assert(cancelled || !all_visible ||
				   (page[p].turnover != turnover && keeps(MAP_CHECKS_TURNOVER)));
			d_step
			{
				!locked[p];
				if
				:: !on_standby && page[p].status == LIVE && page[p].level == 0 &&
				   (page[p].turnover == turnover || !keeps(MARK_CHECKS_TURNOVER)) ->
					page[p].dead = page[p].dead | dead_slots;
					check_tree()
				:: else
				fi;
				p = 0; dead_met = 0; dead_slots = 0; turnover = 0; all_visible = 0
			}
		:: else
		fi
	:: !cancelled && depth == 0 ->
		d_step { assert(returned == visible && !unnoticed_rows); scan_is_over = serializable };
		break
	od;
	xmin[SCANNER] = 0
}
