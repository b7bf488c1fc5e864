"""Real daemons on narrow and long paths."""
