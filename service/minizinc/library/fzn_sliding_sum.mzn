% A row for each window: the standard prefix sums have no bounds.
predicate fzn_sliding_sum(int: low, int: up, int: seq, array[int] of var int: xs) =
    forall(i in 0..length(xs) - seq)(sum(j in 1..seq)(array1d(xs)[i + j]) in low..up);
