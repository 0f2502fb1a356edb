include "wcsp.mzn";

predicate fzn_subcircuit(array[int] of var int: xs) =
    wcsp_circuit(xs, wcsp_first(xs), true);
