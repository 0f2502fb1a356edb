"""Applies the rules of presolve until none does."""

from wcsp_core.arrays import Ints, Longs
from wcsp_core.kernel.layer import kernel
from wcsp_core.network.presolve.functions import Functions
from wcsp_core.network.presolve.table_rules import revise_table
from wcsp_core.network.presolve.variable_rules import revise_variable


@kernel
def simplify(
    functions: Functions, starts: Longs, scopes: Ints, bold: bool, patience: int, pause: int
) -> bool:
    """True when done; False when the work has reached `pause`. The first call enters the given tables.

    Once the work reaches `patience`, tables are still merged but variables are left alone. Unless `bold`,
    elimination makes binary tables only.
    """
    for table in range(functions.table_count, len(starts) - 1):
        functions.create(scopes[starts[table] : starts[table + 1]], functions.cost_count)
    while functions.gap:
        if functions.work >= pause:
            return False
        if functions.changed_tables.size:
            table = functions.changed_tables.pop()
            if functions.alive[table]:
                revise_table(functions, table)
        elif functions.changed_variables.size and functions.work < patience:
            x = functions.changed_variables.pop()
            if not functions.gone[x]:
                revise_variable(functions, x, bold)
        else:
            break
    return True
