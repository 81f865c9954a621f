"""What the functions return, what a result remembers, and the measures of effect."""
