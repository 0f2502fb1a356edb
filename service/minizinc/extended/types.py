"""An extended type as a range of integers, with the MiniZinc functions that convert and show its values."""

from dataclasses import dataclass

REACH = 10**9
"""How far the standard values of an extended `int` go, to either side."""
_ORDERED = """\
set of int: {T} = ({low}) - {below}..({high}) + {above};
set of int: {T}'standard = ({low})..({high});
array[int] of int: {T}'numbers = {numbers};
array[int] of string: {T}'labels = [{labels}];
function string: {T}'show(var int: x) =
    if fix(x) in array2set({T}'numbers)
    then concat([{T}'labels[i] | i in index_set({T}'numbers) where {T}'numbers[i] = fix(x)])
    else show(fix(x)) endif;
function string: {T}'show(array[$X] of var int: xs) = "[" ++ join(", ", [{T}'show(x) | x in xs]) ++ "]";
function string: {T}'show(var set of int: xs) = "{{" ++ join(", ", [{T}'show(x) | x in fix(xs)]) ++ "}}";
function set of int: {T}'of(set of int: xs) = xs intersect {T}'standard;
"""
_FOR_EACH_INSTANTIATION = """\
function {int}: {T}'of({int}: x) = let {{ constraint x in {T}'standard }} in x;
function array[$X] of {int}: {T}'of(array[$X] of {int}: xs) =
    let {{ constraint forall(x in xs)(x in {T}'standard) }} in xs;
function {part}: {T}'part({int}: x) = {standard_part};
function array[$X] of {part}: {T}'part(array[$X] of {int}: xs) = arrayXd(xs, [{T}'part(x) | x in xs]);
function {int}: {T}'versus({int}: x, {int}: y) =
    if x < ({low}) then -1 elseif x > ({high}) then 1 else x - y endif;
"""


@dataclass(frozen=True)
class ExtendedType:
    """The constants of `below` come just under `low`, and those of `above` just over `high`."""

    name: str
    below: tuple[str, ...]
    low: str
    high: str
    above: tuple[str, ...]
    is_bool: bool

    def helper(self, role: str) -> str:
        """`of` takes a standard value, `part` gives one, and the sign of `versus` compares with one."""
        return f"wcsp_{self.name}_{role}"

    def definitions(self) -> str:
        constants = {name: f"({self.low}) - {len(self.below) - at}" for at, name in enumerate(self.below)}
        constants |= {name: f"({self.high}) + {at + 1}" for at, name in enumerate(self.above)}
        labelled = {**({"false": "0", "true": "1"} if self.is_bool else {}), **constants}
        default = f"max({self.low}, min({self.high}, 0))"
        fields = {
            "T": self.name,
            "low": self.low,
            "high": self.high,
            "below": len(self.below),
            "above": len(self.above),
            "numbers": f"[{', '.join(labelled.values())}]",
            "labels": ", ".join(f'"{name}"' for name in labelled),
            "standard_part": "x = 1"
            if self.is_bool
            else f"if x in {self.name}'standard then x else {default} endif",
        }
        text = _ORDERED.format(**fields) + "".join(
            _FOR_EACH_INSTANTIATION.format(
                int=f"{prefix}int", part=prefix + ("bool" if self.is_bool else "int"), **fields
            )
            for prefix in ("", "var ")
        )
        declared = "".join(f"int: {name} = {number};\n" for name, number in constants.items())
        return declared + text.replace(f"{self.name}'", self.helper(""))
