/*
 * traits.h
 *	  Unusual things about a column's key.  The numbers are stored on disk.
 */
#ifndef RT_TRAITS_H
#define RT_TRAITS_H

/* The last dimension's coordinates are float4, whatever the others are. */
#define RT_TRAIT_LAST_FLOAT4 0x01

/* Lengths in one dimension can't be compared with those in another. */
#define RT_TRAIT_OWN_UNITS 0x02

/* On leaves a point has one more coordinate, a float4 that no box bounds. */
#define RT_TRAIT_TAIL 0x04

#endif /* RT_TRAITS_H */
