include "wcsp.mzn";

predicate fzn_subcircuit_reif(array[int] of var int: xs, var bool: b) =
    b <-> wcsp_circuit(xs, wcsp_first(xs), true);
