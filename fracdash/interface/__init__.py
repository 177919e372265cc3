"""What all public functions share: the text of their help, and their answers to a mistaken call."""
