"""What TorchNetwork needs to read, check and borrow a user's torch module."""
