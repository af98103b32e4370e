/*
 * prefix.c
 *	  Lines for the bounds of ranges that compare byte by byte.
 *
 * A value's position is its first 18 bytes, padded with zeroes, six to a
 * coordinate.  Each finer coordinate is a fraction of the one before, so that
 * it affects the tree only where values share a prefix.  Ties always need a
 * recheck.
 */
#include "postgres.h"

#include "compat/collation.h"
#include "opclass/scalar/bytes.h"
#include "opclass/scalar/internal.h"
#include "utils/fmgroids.h"
#include "utils/uuid.h"

#define PART_BYTES 6
#define NPARTS (1 + RTREE_MAX_FINER)

static RtreePosition
position_prefix(const void *data, size_t length)
{
	uint8 prefix[NPARTS][PART_BYTES] = {0};
	double parts[NPARTS];

	memcpy(prefix, data, Min(length, sizeof(prefix)));
	for (int i = 0; i < NPARTS; i++)
		parts[i] =
			ldexp((double) rtree_read_bytes(prefix[i], PART_BYTES, PART_BYTES),
				  -i * PART_BYTES * BITS_PER_BYTE);
	return (RtreePosition){parts[0], parts[0], false, 2, {parts[1], parts[2]}};
}

static RtreePosition
position_bytes(RtreeBytes bytes)
{
	return position_prefix(bytes.data, bytes.length);
}

static RtreePosition
string_position(Datum value)
{
	return position_bytes(rtree_plain_bytes(value));
}

static RtreePosition
bpchar_position(Datum value)
{
	return position_bytes(rtree_unpadded_bytes(value));
}

static RtreePosition
bit_position(Datum value)
{
	return position_bytes(rtree_bit_bytes(value));
}

static RtreePosition
uuid_position(Datum value)
{
	return position_prefix(DatumGetUUIDP(value)->data, UUID_LEN);
}

static RtreePosition
uint64_position(Datum value)
{
	uint8 bytes[sizeof(uint64)];

	rtree_write_bytes(bytes, sizeof(bytes), DatumGetUInt64(value));
	return position_prefix(bytes, sizeof(bytes));
}

/* Stored keys depend on which functions are here. */
static const struct
{
	Oid compare;
	RtreeLineType line;
	bool is_collated;
} prefix_types[] = {
	{F_UUID_CMP, {.position = uuid_position, .nfiner = 2}, false},
	{F_BTTEXTCMP, {.position = string_position, .nfiner = 2}, true},
	{F_BTTEXT_PATTERN_CMP, {.position = string_position, .nfiner = 2}, false},
	{F_BPCHARCMP, {.position = bpchar_position, .nfiner = 2}, true},
	{F_BTBPCHAR_PATTERN_CMP, {.position = bpchar_position, .nfiner = 2}, false},
	{F_BYTEACMP, {.position = string_position, .nfiner = 2}, false},
	{F_BITCMP, {.position = bit_position, .nfiner = 2}, false},
	{F_VARBITCMP, {.position = bit_position, .nfiner = 2}, false},
	{F_PG_LSN_CMP, {.position = uint64_position, .nfiner = 2}, false},
	{F_XID8CMP, {.position = uint64_position, .nfiner = 2}, false},
};

const RtreeLineType *
rtree_prefix_line(Oid compare, Oid collation)
{
	for (size_t i = 0; i < lengthof(prefix_types); i++)
	{
		if (prefix_types[i].compare == compare &&
			(!prefix_types[i].is_collated ||
			 compat_collates_by_bytes(collation)))
			return &prefix_types[i].line;
	}
	return NULL;
}
