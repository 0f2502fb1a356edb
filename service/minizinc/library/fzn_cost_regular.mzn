include "wcsp.mzn";

predicate fzn_cost_regular(
    array[int] of var int: xs, int: Q, int: S, array[int, int] of int: d, int: q0, set of int: F,
    array[int, int] of int: c, var int: C
) =
    let {
        int: n = length(xs);
        array[0..n] of var 1..Q: state;
        array[1..n] of var min(c)..max(c): cost;
        array[int] of int: steps = [[q, s, d[q, s], c[q, s]][k] | q in 1..Q, s in 1..S where d[q, s] > 0, k in 1..4];
    } in state[0] = q0 /\ state[n] in F /\ C = sum(cost)
        /\ forall(i in 1..n)(wcsp_table([state[i - 1], array1d(xs)[i], state[i], cost[i]], steps));
