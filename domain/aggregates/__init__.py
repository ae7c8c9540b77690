"""The state that events leave. Each aggregate is a class that owns its registers: see `domain.kernel.aggregate`."""
