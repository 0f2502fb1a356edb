include "wcsp.mzn";

predicate fzn_table_int(array[int] of var int: xs, array[int, int] of int: tuples) =
    wcsp_table(xs, array1d(tuples));
