"""The verbs that are not declared commands: one in each module, as `command`."""
