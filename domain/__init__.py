"""The rulebooks as code: values, formulas, aggregates and decisions. No I/O and no clock."""
