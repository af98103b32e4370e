/*
 * compat.h
 *		Every difference between the supported server versions.
 */
#ifndef VORONOI_COMPAT_H
#define VORONOI_COMPAT_H

#if PG_VERSION_NUM >= 160000
#include "varatt.h"
#else
/* Input functions could not yet report an error without raising it. */
#define ereturn(context, dummy_value, ...) ereport(ERROR, __VA_ARGS__)
#endif

#endif
