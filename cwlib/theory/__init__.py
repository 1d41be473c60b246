"""The paper's solution for mean-field models: the shallow MADE, its training, chains in m."""
