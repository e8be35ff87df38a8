/* The whole library. It uses no heap, no recursion and no output: see docs/library.md. */
#ifndef SQUIB_FDT_H
#define SQUIB_FDT_H

#include "address.h"
#include "dma.h"
#include "edit.h"
#include "fit.h"
#include "hash.h"
#include "walk.h"

#endif
