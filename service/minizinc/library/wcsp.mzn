% The global constraints that the solver takes whole. FlatZinc forgets index sets, so `first` says where one starts.

predicate wcsp_all_different(array[int] of var int: xs);
predicate wcsp_all_different_reif(array[int] of var int: xs, var bool: b);
predicate wcsp_all_different_except(array[int] of var int: xs, int: except);
predicate wcsp_cardinality(array[int] of var int: xs, array[int] of int: cover, array[int] of var int: counts);
predicate wcsp_inverse(array[int] of var int: f, int: first_f, array[int] of var int: g, int: first_g);
predicate wcsp_lex_le(array[int] of var int: xs, array[int] of var int: ys);

% With `optional`, a node that is its own successor stays out.
predicate wcsp_circuit(array[int] of var int: xs, int: first, bool: optional);
predicate wcsp_circuit_reif(array[int] of var int: xs, int: first, bool: optional, var bool: b);

% The tuples lie end to end.
predicate wcsp_table(array[int] of var int: xs, array[int] of int: tuples);
predicate wcsp_table_reif(array[int] of var int: xs, array[int] of int: tuples, var bool: b);

% `arcs` holds a state, a value and the next state for each transition.
predicate wcsp_regular(array[int] of var int: xs, array[int] of int: arcs, int: start, set of int: accepting);
predicate wcsp_regular_reif(
    array[int] of var int: xs, array[int] of int: arcs, int: start, set of int: accepting, var bool: b);

predicate wcsp_no_overlap(
    array[int] of var int: start, array[int] of var int: duration, array[int] of var bool: present);
predicate wcsp_cumulative(
    array[int] of var int: start, array[int] of var int: duration, array[int] of var int: demand, var int: capacity);
predicate wcsp_no_overlap_2d(
    array[int] of var int: x, array[int] of var int: y, array[int] of var int: dx, array[int] of var int: dy,
    array[int] of var bool: present);
predicate wcsp_bin_packing(
    array[int] of var int: bin, array[int] of int: size, array[int] of var int: capacity, int: first);

function int: wcsp_first(array[int] of var int: xs) = if length(xs) = 0 then 1 else min(index_set(xs)) endif;

% `deopt` is undefined for what the compiler knows to be absent.
function var int: wcsp_value(var opt int: x) = if ub(bool2int(occurs(x))) = 1 then deopt(x) else 0 endif;
function var bool: wcsp_value(var opt bool: x) = if ub(bool2int(occurs(x))) = 1 then deopt(x) else false endif;

function array[int] of int: wcsp_arcs(array[int, int] of int: d) =
    [[q, s, d[q, s]][k] | q in index_set_1of2(d), s in index_set_2of2(d) where d[q, s] > 0, k in 1..3];

function array[int] of int: wcsp_nfa_arcs(array[int, int] of set of int: d) =
    [[q, s, r][k] | q in index_set_1of2(d), s in index_set_2of2(d), r in d[q, s] where r > 0, k in 1..3];

% The shorter list comes first where one starts the other. A last item on each side decides that, and ties.
predicate wcsp_lex(array[int] of var int: xs, array[int] of var int: ys, bool: strict) =
    let {
        int: n = min(length(xs), length(ys));
        bool: tie_fails = length(xs) + bool2int(strict) > length(ys);
    } in wcsp_lex_le(
        [array1d(xs)[i] | i in 1..n] ++ [1 | i in 1..1 where tie_fails],
        [array1d(ys)[i] | i in 1..n] ++ [0 | i in 1..1 where tie_fails]);

% `wcsp solve` adds these to a model, so that its result has the model's own names. They constrain nothing.
predicate wcsp_name_bools(array[int] of string: names, array[int] of var bool: xs);
predicate wcsp_name_ints(
    array[int] of string: names, array[int] of var int: xs, array[int] of int: numbers, array[int] of string: labels);
