include "wcsp.mzn";

predicate fzn_regular(
    array[int] of var int: xs, int: Q, int: S, array[int, int] of int: d, int: q0, set of int: F
) =
    wcsp_regular(xs, wcsp_arcs(d), q0, F);
