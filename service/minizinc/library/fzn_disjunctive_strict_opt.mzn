include "wcsp.mzn";

predicate fzn_disjunctive_strict_opt(array[int] of var opt int: start, array[int] of var int: duration) =
    forall(d in duration)(d >= 0) /\ wcsp_no_overlap([wcsp_value(s) | s in start], duration, [occurs(s) | s in start]);
