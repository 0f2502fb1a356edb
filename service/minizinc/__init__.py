"""wcsp as a solver of MiniZinc, and MiniZinc as a front end of the `wcsp` command."""
