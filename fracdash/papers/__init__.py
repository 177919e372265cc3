"""Papers as data, the five built-in ones and the users' own, and the code that recomputes their claims."""
