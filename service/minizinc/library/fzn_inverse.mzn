include "wcsp.mzn";

predicate fzn_inverse(array[int] of var int: f, array[int] of var int: invf) =
    if length(f) = length(invf) then wcsp_inverse(f, wcsp_first(f), invf, wcsp_first(invf)) else false endif;
