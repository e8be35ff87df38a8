#include "findings.h"

static uint32_t counts[2];
static bool in_use[DT_MAX_DEPTH];

void report_finding(enum severity severity, const char *subject, const char *finding)
{
    counts[severity]++;
    printf("%s: %s: %s\n", severity == SEVERITY_ERROR ? "error" : "warning", subject, finding);
}

void findings_visit(const struct dt_walk *walk)
{
    in_use[walk->depth] = (walk->depth == 0 || in_use[walk->depth - 1]) &&
                          (dt_walk_enabled(walk, false) || dt_walk_enabled(walk, true));
}

void report_node(const struct dt_walk *walk, enum severity severity, const char *finding)
{
    report_finding(in_use[walk->depth] ? severity : SEVERITY_WARNING, path_of(walk, walk->node),
                   finding);
}

uint32_t findings_count(enum severity severity)
{
    return counts[severity];
}
