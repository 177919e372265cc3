"""Reading what people paste: each dialect's front end yields statements, and one resolver makes a draft."""
