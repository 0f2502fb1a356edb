include "wcsp.mzn";

predicate fzn_all_different_int(array[int] of var int: xs) =
    wcsp_all_different(xs);
