"""Arrays in, distributions out: the products, with their training and scoring."""
