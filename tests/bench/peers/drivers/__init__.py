"""One driver per daemon: how to configure it, and how to see that it has converged."""
