"""How a method behaves over all the tables that a study could give."""
