/*
 * address.h
 *	  The block of addresses that an inet stands for, as a box.
 *
 * An IPv6 address is cut into three coordinates, each a fraction of a step of
 * the one before.  An IPv4 address needs only the first, which is negative.
 * Either way, the addresses under a prefix are exactly those within a box.
 */
#ifndef RTREE_ADDRESS_H
#define RTREE_ADDRESS_H

#include "compat.h"
#include "opclass/scalar/scalar.h"
#include "utils/inet.h"

#define RTREE_ADDRESS_DIMS 3

/* Returns a hash of the bits beyond the prefix, or zero if none is set. */
extern uint8 rtree_address_block(const inet *address, RtInterval *sides);

/* Writes the network whose block that is. */
extern void rtree_block_network(const RtInterval *sides, inet *network);

/* Values are in the order of their blocks' starts, where those differ. */
extern RtreePosition rtree_position_address(Datum value);

#endif /* RTREE_ADDRESS_H */
