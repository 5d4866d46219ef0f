"""What the graph ahead of a state tells, which runs would find late or never."""
