include "wcsp.mzn";

predicate fzn_disjunctive_opt(array[int] of var opt int: start, array[int] of var int: duration) =
    wcsp_no_overlap(
        [wcsp_value(s) | s in start], duration, [occurs(start[i]) /\ duration[i] > 0 | i in index_set(start)]);
