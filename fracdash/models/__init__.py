"""What a model is: expressions, model files, and a model bound to its values."""
