"""What the two commands share: arguments, messages, progress and the plotting canvas."""
