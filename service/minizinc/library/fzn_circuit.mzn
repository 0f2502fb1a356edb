include "wcsp.mzn";

predicate fzn_circuit(array[int] of var int: xs) =
    length(xs) != 1 /\ wcsp_circuit(xs, wcsp_first(xs), false);
