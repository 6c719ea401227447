"""Networks from power-flow programs, read through those programs' own libraries."""
