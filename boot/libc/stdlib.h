/* libfdt's headers include this one, and need nothing from it. */
