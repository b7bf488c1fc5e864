"""mdstd beside other routing and spanning-tree daemons, in private network namespaces."""
