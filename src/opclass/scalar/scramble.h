/*
 * scramble.h
 *	  Spreads values that are much alike evenly over a dimension, reversibly.
 *
 * Stored keys depend on every step here.
 */
#ifndef RTREE_SCRAMBLE_H
#define RTREE_SCRAMBLE_H

#define RTREE_SCRAMBLED_BITS 52
#define RTREE_SCRAMBLED_MASK ((UINT64CONST(1) << RTREE_SCRAMBLED_BITS) - 1)

/* 2^52 over the golden ratio, and its inverse modulo 2^52. */
#define SCRAMBLER UINT64CONST(0x9E3779B97F4A7)
#define UNSCRAMBLER UINT64CONST(0xEF733AE3E7317)

/* The salt is what else the key holds, so that it too moves the result. */
static inline uint64
rtree_spread_salt(uint64 salt)
{
	return (salt ^ salt >> 29) * UINT64CONST(0xBF58476D1CE4E5B9) >>
		   (64 - RTREE_SCRAMBLED_BITS);
}

static inline uint64
rtree_scramble(uint64 bits, uint64 salt)
{
	return (bits ^ rtree_spread_salt(salt)) * SCRAMBLER & RTREE_SCRAMBLED_MASK;
}

static inline uint64
rtree_unscramble(uint64 scrambled, uint64 salt)
{
	return (scrambled * UNSCRAMBLER & RTREE_SCRAMBLED_MASK) ^
		   rtree_spread_salt(salt);
}

#endif /* RTREE_SCRAMBLE_H */
