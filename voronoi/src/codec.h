/*
 * codec.h
 *		The binary and text forms of a diagram.
 */
#ifndef VORONOI_CODEC_H
#define VORONOI_CODEC_H

#include "diagram.h"

extern bytea *diagram_to_binary(const Diagram *diagram);
extern char *diagram_to_text(const Diagram *diagram);

/* These return a valid diagram, or NULL and the rule that is broken. */
extern DiagramHeader *diagram_from_binary(const char *bytes, Size length,
										  const char **fault);
extern DiagramHeader *diagram_from_text(const char *text, const char **fault);

#endif
