include "wcsp.mzn";

predicate fzn_cumulative_opt(
    array[int] of var opt int: start, array[int] of var int: duration, array[int] of var int: resource,
    var int: capacity
) =
    wcsp_cumulative(
        [wcsp_value(s) | s in start], duration, [occurs(start[i]) * resource[i] | i in index_set(start)], capacity);
