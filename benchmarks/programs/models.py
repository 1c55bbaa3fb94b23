"""The stove models of the made-up register: the wood that the old stove burnt in t/year, and the new efficiency."""

MODELS = {"Home": (3.7, 0.32), "Family": (4.6, 0.35), "Canteen": (12.0, 0.41), "School": (21.0, 0.44)}
