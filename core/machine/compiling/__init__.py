"""From a lowered network to bytecode. `program` is the whole; the other modules are its parts."""
