"""The kinds of claim that the form offers. Each reads what is printed, and sets our result beside it."""
