"""From a formula as it is printed to the model file's syntax."""
