include "wcsp.mzn";

predicate fzn_disjunctive(array[int] of var int: start, array[int] of var int: duration) =
    forall(d in duration)(d >= 0) /\ wcsp_no_overlap(start, duration, [d > 0 | d in duration]);
