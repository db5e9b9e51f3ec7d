"""Write the manual's measured figures from the data in results/published."""
