#include "amplitude/kinds.h"

#include "amplitude/loop/loop.h"
#include "amplitude/tree/diagrams.h"
#include "amplitude/tree/tree.h"

const amplitude_compiler amplitude_compilers[] = {
    [AMPLITUDE_TREE] = {tree_compile, diagrams_exist, NULL, "channel tables"},
    [AMPLITUDE_LOOP] = {loop_compile, loop_diagrams_exist, loop_check_line, "loop channel tables"},
};
