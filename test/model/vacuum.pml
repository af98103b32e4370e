/*
 * vacuum.pml
 *	  VACUUM: removing dead entries in block order, then tightening, condensing
 *	  and shortening the tree.
 */

inline remove_dead(p)
{
	for (ix : 0 .. M - 1)
	{
		if
		:: page[p].level == 0 && page[p].key[ix] & dead_rows &&
		   (page[p].status == LIVE || keeps(VACUUM_CLEANS_RETIRED)) ->
			clear_slot(p, ix);
			page[p].turnover++
		:: else
		fi
	}
}

inline bulk_delete()
{
	in_cycle = 1;
	do
	:: d_step
		{
			block < nblocks && !locked[chased];
			remove_dead(chased);
			if
			:: page[chased].status != FREE && page[chased].stamped &&
			   page[chased].right < block && keeps(VACUUM_CHASES_SPLITS) ->
				chased = page[chased].right
			:: else -> block++; chased = block % PAGES
			fi
		}
	:: block == nblocks -> break
	od;
	skip;
	d_step
	{
		for (ix : 0 .. PAGES - 1)
		{
			assert(page[ix].status != LIVE || page[ix].level > 0 || !(tight(ix) & dead_rows))
		};
		vacuumed_rows = dead_rows;
		dead_rows = 0;
		block = 0;
		chased = 0
	}
}

inline retire(p)
{
	page[p].status = RETIRED;
	locked[p] = 0
}

/* Other transactions come and go at any time. */
inline read_next_xid()
{
	d_step { horizon = next_xid; next_xid++ }
}

/* Locks the first child and the second, if any, of a parent that is locked. */
inline lock_children()
{
	d_step
	{
		first = NONE;
		second = NONE;
		for (ix : 0 .. M - 1)
		{
			if
			:: used(block, ix) && first == NONE -> first = page[block].child[ix]
			:: used(block, ix) && first != NONE && second == NONE -> second = page[block].child[ix]
			:: else
			fi
		}
	};
	lock(first);
	if
	:: second != NONE -> lock(second)
	:: else
	fi
}

inline tighten(p)
{
	page[p].fence = tight(p) | NOTHING;
	found = slot_of(block, p);
	set_downlink(block, found, p);
	locked[p] = 0
}

inline merge()
{
	init_node(fresh, page[first].level);
	if
	:: keeps(CONDENSE_PASSES_LOCKS) -> pass_down_locks(block, fresh)
	:: else
	fi;
	copy_entries(first, fresh);
	copy_entries(second, fresh);
	page[fresh].fence = page[fresh].fence | space_of(block);
	found = slot_of(block, second);
	clear_slot(block, found);
	found = slot_of(block, first);
	set_downlink(block, found, fresh);
	locked[fresh] = 0;
	retire(first);
	retire(second)
}

inline shorten()
{
	for (ix : 0 .. M - 1) { clear_slot(ROOT, ix) };
	copy_entries(first, ROOT);
	page[ROOT].level--;
	page[ROOT].turnover++;
	second = first;
	retire(first)
}

inline condense()
{
	if
	:: !keeps(XID_READ_AFTER_UNLINK) -> locked[block] = 0; read_next_xid(); lock(block)
	:: else
	fi;
	lock_children();
	d_step
	{
		if
		:: second != NONE && count(first) + count(second) <= M -> allocate(fresh)
		:: else -> fresh = NONE
		fi;
		if
		:: fresh != NONE -> merge()
		:: second == NONE && block == ROOT && count(ROOT) == 1 -> shorten()
		:: else ->
			tighten(first);
			if
			:: second != NONE -> tighten(second)
			:: else
			fi;
			first = NONE
		fi;
		page[ROOT].fence = (block == ROOT -> tight(ROOT) | NOTHING : page[ROOT].fence);
		check_tree();
		locked[block] = 0
	};
	if
	:: first != NONE ->
		if
		:: keeps(XID_READ_AFTER_UNLINK) -> read_next_xid()
		:: else
		fi;
		d_step { page[first].retire_xid = horizon; page[second].retire_xid = horizon }
	:: else
	fi;
	d_step { first = 0; second = 0; fresh = 0; horizon = 0 }
}

/* Condenses under any inner nodes, that many times, before and after the pass. */
proctype vacuum(byte steps_before; byte steps_after)
{
	byte block, chased, first, second, fresh, horizon;
	byte steps = steps_before;

	do
	:: atomic
		{
			steps > 0 ->
			steps--;
			select(block : 0 .. PAGES - 1);
			if
			:: page[block].status == LIVE && page[block].level > 0 && !locked[block] ->
				locked[block] = 1
			:: else -> block = NONE
			fi
		};
		if
		:: block != NONE -> condense()
		:: else
		fi;
		block = 0
	:: steps == 0 && dead_rows != 0 -> bulk_delete(); steps = steps_after
	:: else -> break
	od
}

/* Suspects that a leaf is an orphan, and searches for its downlink. */
proctype confirm_orphan(byte leaf)
{
	byte link_block[STACK], link_generation[STACK], link_level[STACK];
	byte depth, p, generation, fence, leaf_generation;
	bit is_linked;

	d_step
	{
		!locked[leaf];
		fence = page[leaf].fence;
		leaf_generation = page[leaf].generation;
		push(ROOT, 0, 0)
	};
	do
	:: d_step
		{
			depth > 0 && !locked[link_block[depth - 1]];
			pop_link();
			for (ix : 0 .. M - 1)
			{
				is_linked = is_linked || links(p, ix, leaf);
				if
				:: page[p].level > 1 && covers(page[p].key[ix], fence) ->
					push(page[p].child[ix], page[p].child_generation[ix], page[p].level - 1)
				:: else
				fi
			};
			p = 0
		}
	:: depth == 0 -> break
	od;
	atomic
	{
		!locked[leaf];
		if
		:: !is_linked && (page[leaf].generation == leaf_generation || !keeps(ORPHAN_HAS_NOT_SPLIT)) ->
			d_step { retire(leaf); check_tree() }
		:: else
		fi
	}
}
