/*
 * rounding.h
 *	  Directed rounding to float4, and doubles as ordered integers.
 */
#ifndef RT_ROUNDING_H
#define RT_ROUNDING_H

#include <stdint.h>
#include <string.h>

#define RT_SIGN_BIT (UINT64_C(1) << 63)

/* The greatest float that is not above value.  NaN stays NaN. */
static inline float
rt_float_below(double value)
{
	float result = (float) value;
	uint32_t bits;
	uint32_t too_high = (double) result > value;

	/* Branch-free, because the test is a coin toss.  Zero keeps its sign. */
	memcpy(&bits, &result, sizeof(bits));
	bits += (bits >> 31) ? too_high : -too_high;
	memcpy(&result, &bits, sizeof(bits));
	return result;
}

/* The least float that is not below value. */
static inline float
rt_float_above(double value)
{
	return -rt_float_below(-value);
}

/* Numbers the doubles in ascending order; neighbours differ by one. */
static inline uint64_t
rt_double_rank(double value)
{
	uint64_t bits;

	memcpy(&bits, &value, sizeof(bits));
	return (bits & RT_SIGN_BIT) ? ~bits : bits | RT_SIGN_BIT;
}

static inline double
rt_double_at_rank(uint64_t rank)
{
	uint64_t bits = (rank & RT_SIGN_BIT) ? rank & ~RT_SIGN_BIT : ~rank;
	double value;

	memcpy(&value, &bits, sizeof(value));
	return value;
}

#endif /* RT_ROUNDING_H */
