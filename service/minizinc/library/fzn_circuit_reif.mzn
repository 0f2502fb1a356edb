include "wcsp.mzn";

predicate fzn_circuit_reif(array[int] of var int: xs, var bool: b) =
    b <-> (length(xs) != 1 /\ wcsp_circuit(xs, wcsp_first(xs), false));
