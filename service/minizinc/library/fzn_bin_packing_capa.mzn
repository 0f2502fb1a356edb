include "wcsp.mzn";

predicate fzn_bin_packing_capa(
    array[int] of int: capacity, array[int] of var int: bin, array[int] of int: weight
) =
    wcsp_bin_packing(bin, weight, capacity, wcsp_first(capacity));
