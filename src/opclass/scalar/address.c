/*
 * address.c
 *	  The block of addresses that an inet stands for, as a box.
 */
#include "postgres.h"

#include "opclass/scalar/address.h"
#include "opclass/scalar/scramble.h"
#include "port/pg_bitutils.h"

/* Of an IPv6 address, the finer coordinates have this many bits each. */
#define FINER_BITS 43
#define FINER_MASK ((UINT64CONST(1) << FINER_BITS) - 1)
#define FINER_STEP 0x1p-43
#define FIRST_SHIFT (2 * FINER_BITS - 64)

/* An IPv4 address is at the top of the upper half. */
typedef struct Bits
{
	uint64 upper;
	uint64 lower;
} Bits;

/* The bits of a half that lie beyond so many of them. */
static uint64
beyond(int nbits)
{
	return nbits >= 64 ? 0 : PG_UINT64_MAX >> Max(nbits, 0);
}

static void
cut_address(Bits bits, bool is_v4, double *coords)
{
	uint64 middle = bits.upper << (64 - FINER_BITS) | bits.lower >> FINER_BITS;

	if (is_v4)
	{
		coords[0] = (double) (bits.upper >> 32) - 0x1p32;
		coords[1] = coords[2] = 0;
		return;
	}
	coords[0] = (double) (bits.upper >> FIRST_SHIFT);
	coords[1] = (double) (middle & FINER_MASK) * FINER_STEP;
	coords[2] = (double) (bits.lower & FINER_MASK) * FINER_STEP * FINER_STEP;
}

static Bits
join_address(double first, double second, double third)
{
	uint64 middle = rtree_saturate(second / FINER_STEP);

	if (first < 0)
		return (Bits){(uint64) rtree_saturate(first + 0x1p32) << 32, 0};
	return (Bits){(uint64) rtree_saturate(first) << FIRST_SHIFT |
					  middle >> (64 - FINER_BITS),
				  middle << FINER_BITS |
					  rtree_saturate(third / FINER_STEP / FINER_STEP)};
}

uint8
rtree_address_block(const inet *address, RtInterval *sides)
{
	bool is_v4 = ip_family(address) == PGSQL_AF_INET;
	Bits bits = {rtree_read_bytes(ip_addr(address), is_v4 ? 4 : 8, 8),
				 is_v4 ? 0 : rtree_read_bytes(ip_addr(address) + 8, 8, 8)};
	Bits host = {beyond(ip_bits(address)), beyond(ip_bits(address) - 64)};
	double first[RTREE_ADDRESS_DIMS];
	double last[RTREE_ADDRESS_DIMS];

	cut_address((Bits){bits.upper & ~host.upper, bits.lower & ~host.lower},
				is_v4, first);
	cut_address((Bits){bits.upper | host.upper, bits.lower | host.lower}, is_v4,
				last);
	for (int d = 0; d < RTREE_ADDRESS_DIMS; d++)
		sides[d] = (RtInterval){first[d], last[d]};

	if ((bits.upper & host.upper) == 0 && (bits.lower & host.lower) == 0)
		return 0;
	return 1 + rtree_spread_salt(bits.upper ^ bits.lower) % PG_UINT8_MAX;
}

void
rtree_block_network(const RtInterval *sides, inet *network)
{
	Bits first = join_address(sides[0].lo, sides[1].lo, sides[2].lo);
	Bits last = join_address(sides[0].hi, sides[1].hi, sides[2].hi);
	int nfree = pg_popcount64(first.upper ^ last.upper) +
				pg_popcount64(first.lower ^ last.lower);

	memset(network, 0, sizeof(inet));
	ip_family(network) = sides[0].lo < 0 ? PGSQL_AF_INET : PGSQL_AF_INET6;
	ip_bits(network) = Max(ip_maxbits(network) - nfree, 0);
	rtree_write_bytes(ip_addr(network), 8, first.upper);
	rtree_write_bytes(ip_addr(network) + 8, 8, first.lower);
	SET_INET_VARSIZE(network);
}

RtreePosition
rtree_position_address(Datum value)
{
	RtInterval sides[RTREE_ADDRESS_DIMS];

	rtree_address_block(DatumGetInetPP(value), sides);
	return (RtreePosition){
		sides[0].lo, sides[0].lo, false, 2, {sides[1].lo, sides[2].lo}};
}
