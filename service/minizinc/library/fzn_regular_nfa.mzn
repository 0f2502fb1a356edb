include "wcsp.mzn";

predicate fzn_regular_nfa(
    array[int] of var int: xs, int: Q, int: S, array[int, int] of set of int: d, int: q0, set of int: F
) =
    wcsp_regular(xs, wcsp_nfa_arcs(d), q0, F);
