/* Device tree source, as editors save it. */
#ifndef SQUIB_TOOLS_TREE_SOURCE_H
#define SQUIB_TOOLS_TREE_SOURCE_H

#include "tool.h"

/* UTF-8 with plain newlines and no byte-order mark, if the file is UTF-16 or UTF-32; else as it is.
 */
struct file decode_text(const struct file *file);

/* Runs dtc. */
struct file compile_tree_source(const struct file *file);

#endif
