/*
 * pile.c
 *	  Keeps entries in a buffer, and in temporary files when that is full.
 *
 * The server removes the files if the build fails: a private one with its
 * resource owner, a shared one with its set.
 */
#include "postgres.h"

#include <fcntl.h>
#include <limits.h>

#include "commands/tablespace.h"
#include "miscadmin.h"
#include "tree/build/pile.h"
#include "utils/wait_event.h"

typedef struct PileFile
{
	File file;
	int64 count;
	FileSet *set; /* NULL for a private file */
	char name[NAMEDATALEN];
} PileFile;

static int
entries_in(const RtreePile *pile, Size bytes)
{
	return (int) Max(1, Min(bytes / pile->format->entry_size, INT_MAX / 2));
}

/*
 * The pile will keep its entries in memory, while they take no more than that.
 */
void
rtree_pile_init(RtreePile *pile, const RtreeFile *file, int level, Size memory)
{
	*pile = (RtreePile){rtree_format_at(file, level), level,
						.context = CurrentMemoryContext};
	pile->most_buffered = entries_in(pile, memory);
}

static PileFile *
add_file(RtreePile *pile, File file, FileSet *set, const char *name)
{
	MemoryContext caller = MemoryContextSwitchTo(pile->context);
	PileFile *added = palloc(sizeof(PileFile));

	*added = (PileFile){file, .set = set};
	strlcpy(added->name, name, sizeof(added->name));
	pile->files = lappend(pile->files, added);
	MemoryContextSwitchTo(caller);
	return added;
}

static void
write_entries(const RtreePile *pile, PileFile *file, char *entries, int count)
{
	int size = count * pile->format->entry_size;

	CHECK_FOR_INTERRUPTS();
	if (FileWrite(file->file, entries, size,
				  file->count * pile->format->entry_size,
				  WAIT_EVENT_BUFFILE_WRITE) != size)
		ereport(ERROR, (errcode_for_file_access(),
						errmsg("could not write to temporary file \"%s\": %m",
							   FilePathName(file->file))));
	file->count += count;
}

static void
read_entries(const RtreePile *pile, const PileFile *file, int64 first,
			 char *entries, int count)
{
	int size = count * pile->format->entry_size;
	int got;

	CHECK_FOR_INTERRUPTS();
	got = (int) FileRead(file->file, entries, size,
						 first * pile->format->entry_size,
						 WAIT_EVENT_BUFFILE_READ);
	if (got < 0)
		ereport(ERROR, (errcode_for_file_access(),
						errmsg("could not read temporary file \"%s\": %m",
							   FilePathName(file->file))));
	if (got != size)
		ereport(ERROR, (errcode(ERRCODE_IO_ERROR),
						errmsg("temporary file \"%s\" ends too soon",
							   FilePathName(file->file))));
}

static void
sample_entries(const void *entries, int count, void *state)
{
	const RtreePile *pile = state;

	for (int i = 0; i < count; i++)
	{
		const RtreeEntry *entry = rtree_entry_at(pile->format, entries, i);
		RtBox box;

		rtree_entry_box(pile->format, entry, &box);
		rt_sample_add(pile->sample, &box, rtree_entry_id(entry));
	}
}

static void
write_buffer(RtreePile *pile)
{
	int step = entries_in(pile, RTREE_PILE_IO_SIZE);

	if (pile->files == NIL)
	{
		PrepareTempTablespaces();
		add_file(pile, OpenTemporaryFile(false), NULL, "");
	}
	for (int done = 0; done < pile->nbuffered; done += step)
	{
		char *entries =
			(char *) rtree_entry_at(pile->format, pile->buffer, done);
		int count = Min(step, pile->nbuffered - done);

		write_entries(pile, llast(pile->files), entries, count);
		if (pile->sample != NULL)
			sample_entries(entries, count, pile);
	}
	pile->nbuffered = 0;
}

static void
resize_buffer(RtreePile *pile, int room)
{
	Size size = (Size) room * pile->format->entry_size;

	if (pile->buffer == NULL)
		pile->buffer = MemoryContextAllocHuge(pile->context, size);
	else
		pile->buffer = repalloc_huge(pile->buffer, size);
	pile->room = room;
}

static void
free_buffer(RtreePile *pile)
{
	if (pile->buffer != NULL)
		pfree(pile->buffer);
	pile->buffer = NULL;
	pile->room = 0;
}

void
rtree_pile_make_room(RtreePile *pile)
{
	int io_room = entries_in(pile, RTREE_PILE_IO_SIZE);

	if (pile->room < pile->most_buffered)
	{
		resize_buffer(pile,
					  Min(Max(io_room, 2 * pile->room), pile->most_buffered));
		return;
	}

	/* Now that not all will fit, a large buffer is of no use. */
	write_buffer(pile);
	if (pile->room > io_room)
	{
		pile->most_buffered = io_room;
		resize_buffer(pile, io_room);
	}
}

/* Moves all entries to files, so that the pile takes no memory. */
void
rtree_pile_set_aside(RtreePile *pile)
{
	if (pile->nbuffered > 0)
		write_buffer(pile);
	free_buffer(pile);
}

/* Shows all entries to a function, some at a time. */
void
rtree_pile_visit(RtreePile *pile, RtreePileVisitor visit, void *state)
{
	int step = entries_in(pile, RTREE_PILE_IO_SIZE);
	char *entries = palloc((Size) step * pile->format->entry_size);
	ListCell *cell;

	rtree_pile_set_aside(pile);
	foreach (cell, pile->files)
	{
		const PileFile *file = lfirst(cell);

		for (int64 done = 0; done < file->count; done += step)
		{
			int count = (int) Min(step, file->count - done);

			read_entries(pile, file, done, entries, count);
			visit(entries, count, state);
		}
	}
	pfree(entries);
}

/* Samples a pile that wasn't sampled as it grew. */
void
rtree_pile_sample(RtreePile *pile, RtSample *sample)
{
	rtree_pile_set_aside(pile);
	pile->sample = sample;
	rtree_pile_visit(pile, sample_entries, pile);
}

/* Frees the pile, and returns its entries in an array. */
void *
rtree_pile_take(RtreePile *pile)
{
	int step = entries_in(pile, RTREE_PILE_IO_SIZE);
	char *entries;
	ListCell *cell;

	resize_buffer(pile, (int) pile->count);
	entries = pile->buffer;
	foreach (cell, pile->files)
	{
		const PileFile *file = lfirst(cell);

		for (int64 done = 0; done < file->count; done += step)
			read_entries(pile, file, done,
						 (char *) rtree_entry_at(pile->format, entries,
												 pile->nbuffered + done),
						 (int) Min(step, file->count - done));
		pile->nbuffered += (int) file->count;
	}
	pile->buffer = NULL;
	rtree_pile_free(pile);
	return entries;
}

static void
close_files(RtreePile *pile, bool keeps_shared)
{
	ListCell *cell;

	foreach (cell, pile->files)
	{
		const PileFile *file = lfirst(cell);

		FileClose(file->file);
		if (file->set != NULL && !keeps_shared)
			FileSetDelete(file->set, file->name, true);
	}
	list_free_deep(pile->files);
	pile->files = NIL;
}

void
rtree_pile_free(RtreePile *pile)
{
	close_files(pile, false);
	free_buffer(pile);
}

/* Makes a new pile write to a file that other processes can open. */
void
rtree_pile_share(RtreePile *pile, FileSet *set, const char *name)
{
	add_file(pile, FileSetCreate(set, name), set, name);
}

/* Frees a shared pile, leaving all its entries in the file. */
void
rtree_pile_hand_over(RtreePile *pile)
{
	rtree_pile_set_aside(pile);
	close_files(pile, true);
}

/* Adds the entries of a pile that was handed over, if any has that name. */
void
rtree_pile_adopt(RtreePile *pile, FileSet *set, const char *name)
{
	File file = FileSetOpen(set, name, O_RDONLY);
	off_t size;

	if (file <= 0)
		return;
	size = FileSize(file);
	if (size < 0)
		ereport(ERROR,
				(errcode_for_file_access(),
				 errmsg("could not determine size of temporary file \"%s\": %m",
						FilePathName(file))));
	add_file(pile, file, set, name)->count = size / pile->format->entry_size;
	pile->count += size / pile->format->entry_size;
}
