% A ripple-carry adder whose signals may be undefined. Run it with `wcsp solve examples/adder.mzn`.
extended signal = bool ++ [undefined];

function var signal: xor(var signal: a, var signal: b) =
    if sv([a, b]) then a predef(xor) b else undefined endif;
function var signal: /\(var signal: a, var signal: b) =
    if a = false \/ b = false then false elseif sv([a, b]) then true else undefined endif;
function var signal: \/(var signal: a, var signal: b) =
    if a = true \/ b = true then true elseif sv([a, b]) then false else undefined endif;

int: n = 4;
array[1..n] of signal: x = [true, undefined, false, true];  % the lowest bit first
array[1..n] of signal: y = [true, undefined, false, false];
array[1..n + 1] of var signal: carry;
array[1..n + 1] of var signal: total;

constraint carry[1] = false /\ total[n + 1] = carry[n + 1];
constraint forall(i in 1..n)(total[i] = (x[i] xor y[i] xor carry[i]));
constraint forall(i in 1..n)(carry[i + 1] = ((x[i] /\ y[i]) \/ ((x[i] xor y[i]) /\ carry[i])));

solve satisfy;
output ["total = \(total)\n"];
