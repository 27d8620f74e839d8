"""Truth that the product did not make, and ways to run the product."""
