"""What is sampled, with its exact answers."""
