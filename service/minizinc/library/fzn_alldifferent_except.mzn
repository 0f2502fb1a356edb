include "wcsp.mzn";

predicate fzn_alldifferent_except(array[int] of var int: xs, set of int: except) =
    if card(except) = 0 then wcsp_all_different(xs)
    elseif card(except) = 1 then wcsp_all_different_except(xs, min(except))
    else wcsp_all_different_except([if x in except then min(except) else x endif | x in xs], min(except))
    endif;
