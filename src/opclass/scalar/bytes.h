/*
 * bytes.h
 *	  The bytes by which strings compare, unless a collation says otherwise.
 */
#ifndef RTREE_BYTES_H
#define RTREE_BYTES_H

#include "compat.h"
#include "utils/varbit.h"

/* Two values are equal if both fields and all of the bytes are. */
typedef struct RtreeBytes
{
	const char *data;
	int length;
	int spare_bits; /* in the last byte */
} RtreeBytes;

static inline RtreeBytes
rtree_plain_bytes(Datum value)
{
	const struct varlena *string = PG_DETOAST_DATUM_PACKED(value);

	return (RtreeBytes){VARDATA_ANY(string), VARSIZE_ANY_EXHDR(string), 0};
}

static inline RtreeBytes
rtree_unpadded_bytes(Datum value)
{
	RtreeBytes bytes = rtree_plain_bytes(value);

	while (bytes.length > 0 && bytes.data[bytes.length - 1] == ' ')
		bytes.length--;
	return bytes;
}

static inline RtreeBytes
rtree_bit_bytes(Datum value)
{
	VarBit *bits = DatumGetVarBitP(value);

	return (RtreeBytes){(const char *) VARBITS(bits), (int) VARBITBYTES(bits),
						(int) VARBITPAD(bits)};
}

#endif /* RTREE_BYTES_H */
