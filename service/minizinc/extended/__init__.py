"""MiniZinc with extended types (Caballero, Stuckey and Tenorio-Fornés), translated to plain MiniZinc.

`extended time = (0..23) ++ [oneDayOrMore];` adds a constant to a type. The paper keeps a value as a standard
part and an extended part, and joins them into one integer to optimise it. Here that integer is the value
throughout, so arrays, sets, comprehensions and the order need no translation of their own.
"""
