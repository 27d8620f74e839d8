"""Qt sinks. They take messages and draw on a timer, so they can never hold up a stream."""
