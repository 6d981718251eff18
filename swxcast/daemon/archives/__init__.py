"""Download the public archives that training needs."""
