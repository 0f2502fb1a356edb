include "wcsp.mzn";

% The packing bounds each load from below, and the rows bound it from above.
predicate fzn_bin_packing_load(
    array[int] of var int: load, array[int] of var int: bin, array[int] of int: weight
) =
    wcsp_bin_packing(bin, weight, load, wcsp_first(load)) /\ sum(load) = sum(weight)
    /\ forall(b in index_set(load))(load[b] <= sum(i in index_set(bin))(weight[i] * (bin[i] = b)));
