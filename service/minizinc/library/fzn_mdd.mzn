include "wcsp.mzn";

% The diagram is an automaton that starts at its root and accepts at its true node.
predicate fzn_mdd(
    array[int] of var int: xs, int: N, array[int] of int: level, int: E, array[int] of int: from,
    array[int] of set of int: label, array[int] of int: to
) =
    wcsp_regular(xs, [[from[e], v, to[e]][k] | e in 1..E, v in label[e], k in 1..3], 1, {0});
