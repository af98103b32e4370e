/*
 * tolerance.h
 *	  PostgreSQL's fuzzy geometric comparisons, as exact limits.
 *
 * FPle(a, b) is a <= b + 1e-6, with the sum rounded.  For a fixed q, the values
 * v that pass such a comparison form a ray, whose end these functions find to
 * the last bit.  The kernels can then decide a key with plain comparisons.
 * Where no value passes, the result is NaN.
 */
#ifndef RT_TOLERANCE_H
#define RT_TOLERANCE_H

#define RT_TOLERANCE 1.0E-06

extern double rt_tolerant_max_le(double q); /* greatest v with FPle(v, q) */
extern double rt_tolerant_max_lt(double q); /* greatest v with FPlt(v, q) */
extern double rt_tolerant_min_ge(double q); /* least v with FPge(v, q) */
extern double rt_tolerant_min_gt(double q); /* least v with FPgt(v, q) */

#endif /* RT_TOLERANCE_H */
