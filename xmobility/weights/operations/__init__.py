"""What can be done to any weights: transforming and summarizing them."""
