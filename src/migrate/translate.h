/*
 * translate.h
 *	  The same index under another access method.
 */
#ifndef RTREE_TRANSLATE_H
#define RTREE_TRANSLATE_H

#include "migrate/definition.h"

/*
 * Changes a definition's access method, opclasses and options, or raises an
 * error that says why it can't.  Returns sentences on what is left behind, or
 * "".  A key that has no opclass gets the access method's default.
 */
extern char *rtree_translate(IndexDefinition *def, Oid amoid);

#endif /* RTREE_TRANSLATE_H */
